"""A parsed scenario. Names are already resolved: steps hold the engine's own commands."""

from dataclasses import dataclass, field, fields

from strikebook.cluster.trade_requests import TradeRequest
from strikebook.model.message import Command
from strikebook.model.settings import ClassSettings
from strikebook.model.system_commands import AwayQuote


@dataclass(frozen=True)
class Wait:
    ns: int


@dataclass(frozen=True)
class NextDay:
    """Every class closes, and opens again on `trading_date`, as YYYY-MM-DD."""

    trading_date: str


@dataclass(frozen=True)
class Away:
    """An away market quotes, and will fill `fills` contracts at most."""

    quote: AwayQuote
    fills: int | None = None


@dataclass(frozen=True)
class Broker:
    """From now on the stock broker fills every stock leg, or fails every one."""

    fills: bool


@dataclass(frozen=True)
class OnTrade:
    """The operator is asked about a trade. With an `order`, it is that order's latest."""

    request: TradeRequest
    order: str = ""


@dataclass(frozen=True)
class Expect:
    """`expect KIND SUBJECT ...`. `expected` is the rest of the line in a standard form."""

    kind: str
    subject: str
    expected: str


Action = Command | Wait | NextDay | Away | Broker | OnTrade | Expect


@dataclass(frozen=True)
class Step:
    line: int
    text: str
    action: Action | None  # None for a line that only names something


@dataclass
class Names:
    """The scenario's own names for instruments and orders. Order ids count from 1."""

    classes: dict[str, str] = field(default_factory=dict)  # name -> underlying
    instruments: dict[str, str] = field(default_factory=dict)  # name -> series or strategy
    orders: dict[str, int] = field(default_factory=dict)  # name -> order id
    owners: dict[int, str] = field(default_factory=dict)  # order id -> member
    parties: set[str] = field(default_factory=set)  # Market Makers and away markets that have quoted
    settings: dict[str, ClassSettings] = field(default_factory=dict)  # by underlying
    dates: list[str] = field(default_factory=list)  # those that `next-day` has given

    def copy(self) -> "Names":
        return Names(*(getattr(self, each.name).copy() for each in fields(self)))

    def label(self, instrument: str) -> str:
        """The first name given to an instrument, or else its symbol."""
        return next((name for name, each in self.instruments.items() if each == instrument), instrument)


@dataclass
class Case:
    """One case, with the file's set-up at the front of its steps."""

    title: str
    line: int
    steps: list[Step]
    setup_steps: int
    names: Names


@dataclass
class Scenario:
    path: str
    cases: list[Case]
