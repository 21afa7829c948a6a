"""The rows of each result table, from a finished recording."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Final

from strikebook.analysis.auctions import improvement, kind_of, multiplier, ratio
from strikebook.analysis.orders import ORIGIN_NAMES, TIME_IN_FORCE_NAMES
from strikebook.model import terms
from strikebook.model.instruments import is_stock
from strikebook.model.prices import format_duration
from strikebook.research.results.executions import AWAY, EXCHANGE, Execution, Party, party_of
from strikebook.research.results.money import MICROS_PER_CENT, dollars, price_of
from strikebook.research.results.recording import Recording

Cells = tuple[Any, ...]

TIMES: Final = frozenset(["time", "end_time"])  # nanoseconds in a row
_COLUMNS: Final = {
    "orders": "time order_id party role ref instrument side quantity price origin type filled average_price"
    " status end_time rule text",
    "fills": "time trade_id order_id party role instrument side quantity price rule origin liquidity fee"
    " market strategy",
    "auctions": "time end_time auction_id kind order_id initiator instrument side quantity stop far_price"
    " responders filled initiator_filled average_price improvement_cents improvement_dollars early rule",
    "positions": "party role instrument bought sold position mark cash value fees pnl",
    "pnl": "party role contracts cash value fees pnl edge",
    "pnl_history": "time party role pnl",
    "markouts": "time trade_id party role instrument side quantity price liquidity",
}
NAMES: Final = tuple(_COLUMNS)
_AVERAGE_PLACES: Final = 4


def markout_cents(execution: Execution, midpoint: int | None) -> float | None:
    """How far the midpoint stands from the price, in the party's favour."""
    return None if midpoint is None else execution.side * (midpoint - execution.price) / MICROS_PER_CENT


@dataclass(frozen=True)
class Tables:
    recording: Recording

    def columns(self, table: str) -> tuple[str, ...]:
        horizons = self.recording.horizons_ns if table == "markouts" else []
        return *_COLUMNS[table].split(), *(f"cents_{format_duration(each)}" for each in horizons)

    def rows(self, table: str) -> Iterator[Cells]:
        make: Callable[[], Iterator[Cells]] = getattr(self, f"_{table}")
        return make()

    def records(self, table: str) -> list[dict[str, Any]]:
        columns = self.columns(table)
        return [dict(zip(columns, row, strict=True)) for row in self.rows(table)]

    def named(self, party: Party) -> tuple[str, str]:
        return party.name, party.role or self.recording.roles.get(party.name, "member")

    def _parties(self) -> list[Party]:
        """Every member, whether it traded or not, and the exchange last."""
        parties = {*self.recording.ledger.positions, *map(Party, self.recording.roles)}
        return [*sorted(parties, key=lambda party: self.named(party)[::-1]), EXCHANGE]

    def _orders(self) -> Iterator[Cells]:
        for each in self.recording.orders.values():
            order = each.order
            party = party_of(order.member, order, self.recording.roles)
            if order.time_in_force is None:
                kind = f"{order.paired}-contra" if order.is_contra else order.paired
            else:
                kind = TIME_IN_FORCE_NAMES.get(order.time_in_force, "")
            yield (
                each.time_ns, order.order_id, *self.named(party), order.name,
                order.instrument, terms.side_name(order.side), order.quantity, price_of(order.price),
                ORIGIN_NAMES.get(order.origin, ""), kind, each.filled, _average(each.notional, each.filled),
                each.status, each.end_ns, each.rule, each.text,
            )  # fmt: skip

    def _fills(self) -> Iterator[Cells]:
        for each in self.recording.executions:
            fill = each.fill
            order_id = None if each.party.role == AWAY else fill.order_id or None
            yield (
                each.time_ns, each.trade_id, order_id, *self._trade(each), fill.rule, each.origin,
                each.liquidity, dollars(each.fee), fill.market, fill.instrument if fill.legs else "",
            )  # fmt: skip

    def _markouts(self) -> Iterator[Cells]:
        horizons = len(self.recording.horizons_ns)
        for each in self.recording.executions:
            cents = [markout_cents(each, midpoint) for midpoint in each.midpoints]
            cents += [None] * (horizons - len(cents))
            yield each.time_ns, each.trade_id, *self._trade(each), each.liquidity, *cents

    def _trade(self, each: Execution) -> Cells:
        side = terms.side_name(each.side)
        return *self.named(each.party), each.instrument, side, each.quantity, dollars(each.price)

    def _auctions(self) -> Iterator[Cells]:
        for start_ns, end_ns, each in self.recording.auctions:
            cents = improvement(each, each.far_price)
            yield (
                start_ns, end_ns, each.auction_id, kind_of(each), each.order_id, each.member, each.instrument,
                terms.side_name(each.side), each.quantity, price_of(each.price), price_of(each.far_price),
                each.responders, each.filled, each.initiator_filled, _average(each.notional, each.filled),
                None if cents is None else round(cents / each.filled, _AVERAGE_PLACES),
                None if cents is None else price_of(cents * multiplier(each.instrument)),
                each.early, each.rule,
            )  # fmt: skip

    def _positions(self) -> Iterator[Cells]:
        for party in self._parties():
            for instrument, each in sorted(self.recording.ledger.positions.get(party, {}).items()):
                mark = self.recording.marks.of(instrument)
                money = _money(each.cash, each.value(mark), each.fees)
                yield (
                    *self.named(party),
                    instrument,
                    each.bought,
                    each.sold,
                    each.quantity,
                    dollars(mark),
                    *money,
                )

    def _pnl(self) -> Iterator[Cells]:
        ledger, marks = self.recording.ledger, self.recording.marks
        for party in self._parties():
            held = ledger.positions.get(party, {})
            contracts = sum(each.bought + each.sold for name, each in held.items() if not is_stock(name))
            cash = sum(each.cash for each in held.values())
            value = sum(each.value(marks.of(name)) for name, each in held.items())
            fees = -ledger.fees if party == EXCHANGE else sum(each.fees for each in held.values())
            yield *self.named(party), contracts, *_money(cash, value, fees), dollars(ledger.edges[party])

    def _pnl_history(self) -> Iterator[Cells]:
        parties = self._parties()
        for sample in self.recording.samples:
            for party in parties:
                yield sample.time_ns, *self.named(party), dollars(sample.pnl.get(party, 0))


def _money(cash: int, value: int, fees: int) -> tuple[Decimal, ...]:
    return tuple(map(dollars, (cash, value, fees, cash + value - fees)))


def _average(notional_cents: int, quantity: int) -> Decimal | None:
    return ratio(notional_cents, 100 * quantity, _AVERAGE_PLACES)
