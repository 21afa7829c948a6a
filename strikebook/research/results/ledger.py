"""Each party's positions, cash and fees, in micros."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cache

from strikebook.analysis.auctions import multiplier
from strikebook.research.results.executions import EXCHANGE, Execution, Party
from strikebook.research.results.marks import Marks


@dataclass(slots=True)
class Position:
    multiplier: int
    bought: int = 0
    sold: int = 0
    cash: int = 0
    fees: int = 0

    @property
    def quantity(self) -> int:
        return self.bought - self.sold

    def value(self, mark: int) -> int:
        return self.quantity * self.multiplier * mark


class Ledger:
    """Each side of a trade is booked from its own fill, so a sum of zero is evidence and not an identity."""

    def __init__(self) -> None:
        self.positions: defaultdict[Party, dict[str, Position]] = defaultdict(dict)
        self.edges: Counter[Party] = Counter()  # what trades were worth at the marks of their time
        self.fees = 0  # that the exchange has taken, net of rebates

    def book(self, execution: Execution, sign: int = 1) -> None:
        """A sign of -1 undoes it."""
        held = self.positions[execution.party]
        position = held.get(execution.instrument)
        if position is None:
            position = held[execution.instrument] = Position(multiplier(execution.instrument))
        quantity = sign * execution.quantity
        if execution.side > 0:
            position.bought += quantity
        else:
            position.sold += quantity
        position.cash -= execution.side * quantity * position.multiplier * execution.price
        position.fees += sign * execution.fee
        self.fees += sign * execution.fee
        gain = execution.side * (execution.mark - execution.price)
        self.edges[execution.party] += gain * quantity * position.multiplier

    def pnl(self, marks: Marks) -> dict[Party, int]:
        mark = cache(marks.of)
        pnl = {
            party: sum(each.cash - each.fees + each.value(mark(name)) for name, each in held.items())
            for party, held in self.positions.items()
        }
        return pnl | {EXCHANGE: self.fees}
