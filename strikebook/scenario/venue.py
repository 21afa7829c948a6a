"""Where a scenario is played: an engine in this process, or a cluster."""

from typing import Protocol

from strikebook.cluster.trade_requests import TradeRequest
from strikebook.model.message import Command, Event
from strikebook.model.views import InstrumentView
from strikebook.scenario.script import Away, Case


class Venue(Protocol):
    """Each call returns once everything that it set off is done, replies from away markets included.

    Events use the case's own order ids, members and symbols, and come in the order in which they happened to
    any one order. Expectations rest on Accepted, Rejected, Fill, Cancelled, Replaced, Busted and Corrected; the
    timeline also shows RequestRejected, QuoteAck, QuotesPulled, AuctionStarted, AuctionEnded and RouteNotice.
    """

    def begin(self, case: Case) -> None:
        """Starts afresh: no classes, no orders, away markets up and a broker that fills."""

    def submit(self, command: Command) -> list[Event]:
        """Any of model.commands; or ConfigureClass, ListSeries, Halt, Open, Close, MoveTradingDate,
        DelistClass, HaltSeries, OpenSeries, DelistSeries, CancelByOperator, Withdraw, BlockMember or StockQuote.
        """

    def rule(self, request: TradeRequest) -> list[Event]:
        """The first event is TradeRuled or Refused."""

    def away(self, away: Away) -> list[Event]: ...

    def broker(self, fills: bool) -> None: ...

    def wait(self, ns: int) -> list[Event]:
        """Moves the clock, stopping at each timer on the way."""

    def view(self, instrument: str) -> InstrumentView | None: ...
