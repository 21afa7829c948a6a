"""What the exchange has said, one object for each thing, in the order in which it was said."""

from dataclasses import dataclass
from decimal import Decimal

from strikebook.client.errors import RejectedError
from strikebook.client.orders import Fill, Order, Request
from strikebook.client.values import Side


@dataclass(frozen=True, slots=True)
class Accepted:
    order: Order


@dataclass(frozen=True, slots=True)
class Rejected:
    order: Order
    error: RejectedError


@dataclass(frozen=True, slots=True)
class Cancelled:
    """While `leaves` is above 0, that many contracts are at away markets and may yet fill."""

    order: Order
    quantity: int
    leaves: int
    rule: str
    request: Request | None = None  # the cancel that asked for it


@dataclass(frozen=True, slots=True)
class Replaced:
    order: Order
    quantity: int
    price: Decimal | None
    leaves: int
    request: Request | None = None


@dataclass(frozen=True, slots=True)
class Busted:
    """A fill is void, by a ruling or because its stock leg failed. The quantity does not reopen."""

    fill: Fill


@dataclass(frozen=True, slots=True)
class Corrected:
    """The exchange has adjusted a fill's price. `fill` takes the place of the one with its trade id."""

    fill: Fill


@dataclass(frozen=True, slots=True)
class Answered:
    """Quotes, a mass cancel or a risk setting were handled, or any request was refused: see its `error`."""

    request: Request


@dataclass(frozen=True, slots=True)
class QuotesPulled:
    """The exchange removed the member's quotes in a class, or in one `instrument` of it, unasked."""

    underlying: str
    rule: str
    instrument: str = ""


@dataclass(frozen=True, slots=True)
class SideBlocked:
    """Single Side Protection has blocked a side, or has left it out of a quote. `reset_side` lifts it."""

    instrument: str
    side: Side
    rule: str


@dataclass(frozen=True, slots=True)
class MonitorNotice:
    """From the Risk Protection Monitor. `action` is `warn`, `block`, `cancel` or `lifted`."""

    kind: str  # `orders` or `contracts`
    maximum: int
    window_ns: int
    action: str
    count: int


Report = (
    Accepted
    | Rejected
    | Fill
    | Cancelled
    | Replaced
    | Busted
    | Corrected
    | Answered
    | QuotesPulled
    | SideBlocked
    | MonitorNotice
)
