"""The JSON of the API's own answers. A control's answer is declared with the control.

A price is decimal text, and a time is milliseconds since 1970 on the exchange's clock.
"""

from typing import Any, Literal

from typing_extensions import TypedDict

from strikebook.client.orders import Status
from strikebook.client.values import Side
from strikebook.cluster.controls.books import Level


class Problem(TypedDict):
    code: str
    message: str


class Failure(TypedDict):
    error: Problem


class ClassSummary(TypedDict):
    underlying: str
    status: str
    series: int


class Exchange(TypedDict):
    """`members` and `demo_password` are given only with the token. A member named `*` stands for any name."""

    comp_id: str
    clock: str
    now_ms: int
    trading_date: str
    test_controls: bool
    authorized: bool
    members: list[str]
    demo_password: str | None
    classes: list[ClassSummary]


class ProcessHealth(TypedDict):
    name: str
    state: str
    good: bool
    pid: int
    note: str
    uptime_s: float | None
    cpu_s: float | None


class Health(TypedDict):
    processes: list[ProcessHealth]


class Sentences(TypedDict):
    """One plain sentence for each paragraph of the rules."""

    sentences: dict[str, str]


class StockPrice(TypedDict):
    bid: str | None
    ask: str | None


class ChainRow(TypedDict):
    """`bid` and `ask` are this exchange's, and `nbb` and `nbo` the national best."""

    symbol: str
    strike: str
    right: Literal["call", "put"]
    mini: bool
    status: str
    bid: str | None
    bid_size: int
    ask: str | None
    ask_size: int
    nbb: str | None
    nbo: str | None
    last: str | None
    volume: int


class Quotes(TypedDict):
    underlying: str
    status: str
    stock: StockPrice | None
    series: list[ChainRow]


class Chain(Quotes):
    expiries: list[str]
    expiry: str | None


class TapeTrade(TypedDict):
    instrument: str
    trade_id: int
    time_ms: int
    price: str
    quantity: int
    condition: str
    busted: bool


class Tape(TypedDict):
    """The newest trade is first."""

    instrument: str | None
    trades: list[TapeTrade]


class StockPoint(StockPrice):
    time_ms: int


class QuotePoint(StockPoint):
    nbb: str | None
    nbo: str | None


class History(TypedDict):
    """The oldest is first."""

    instrument: str
    trades: list[TapeTrade]
    quotes: list[QuotePoint]
    stock: list[StockPoint]


class Levels(TypedDict):
    """Displayed depth, the best price first."""

    instrument: str
    bids: list[Level]
    asks: list[Level]


class Notice(TypedDict):
    kind: str
    id: int
    instrument: str
    side: str
    quantity: int
    price: str
    started_ms: int


class RunningNotice(Notice):
    """An auction or a timer. `side` is that of the order which started it."""

    ends_ms: int


class EndedAuction(Notice):
    """As on the feeds, it does not say why it ended, since that can give away the price of a response."""

    ended_ms: int
    filled: int
    average_price: str | None


class Share(TypedDict):
    price: str
    quantity: int
    member: str
    origin: str
    role: Literal["initiator", "response", "quote", "order"]
    trade_id: int
    rule: str
    sentence: str


class AllocatedAuction(EndedAuction):
    """Who traded with the order that started the auction, which is `member`'s. `rule` is what ended it."""

    rule: str
    sentence: str
    early: bool
    member: str
    far_price: str | None
    responders: int
    allocations: list[Share]


class ClassAuctions(TypedDict):
    now_ms: int
    running: list[RunningNotice]
    finished: list[EndedAuction]


class TicketFill(TypedDict):
    time_ms: int
    price: str
    quantity: int
    trade_id: int
    market: str
    rule: str
    sentence: str


class TicketOrder(TypedDict):
    """`id` is the ClOrdID. `rule` is the paragraph that rejected or cancelled the order."""

    id: str
    order_id: str
    instrument: str
    side: Side
    quantity: int
    price: str | None
    status: Status
    filled: int
    leaves: int
    average_price: str | None
    text: str
    rule: str
    sentence: str
    fills: list[TicketFill]


class Blotter(TypedDict):
    """`notice` is a sentence if the logon set aside reports that the member had not been sent."""

    member: str
    connected: bool
    notice: str
    orders: list[TicketOrder]


class LoggedOn(TypedDict):
    members: list[str]


class ControlRoute(TypedDict):
    verb: str
    path: str


class ControlArgument(TypedDict):
    name: str
    meaning: str
    required: bool
    default: Any
    type: str
    choices: list[Any]


class ControlEntry(TypedDict):
    name: str
    kind: str
    summary: str
    needs_token: bool
    routes: list[ControlRoute]
    arguments: list[ControlArgument]


class Catalogue(TypedDict):
    controls: list[ControlEntry]
