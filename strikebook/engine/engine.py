"""The engine's public face: it sends each command to its rule, and settles the books afterwards."""
# Compiled with mypyc.

from datetime import date
from typing import cast

from strikebook.engine import (
    away,
    bulk_quotes,
    full_opening,
    listing,
    mass_cancels,
    orders,
    products,
    quotes,
    risk,
    rulings,
    series_halts,
    trading_day,
    transfer,
    withdrawals,
)
from strikebook.engine.auctions import conclusion, endings, entry
from strikebook.engine.auctions.auction import Auction
from strikebook.engine.complex import auction as complex_auction
from strikebook.engine.complex import stock
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.crosses import cross_series, cross_strategy
from strikebook.engine.managed import end_timer
from strikebook.engine.pairs import Pair
from strikebook.engine.protections import limit_states, members
from strikebook.engine.rules import Refusal
from strikebook.engine.series import Opening, RouteTimer, SeriesBook
from strikebook.engine.settling import settle
from strikebook.engine.state import State
from strikebook.engine.state_records import class_records, head_of, restore_state
from strikebook.engine.viewing import view_of
from strikebook.model import bulk, commands, member_messages, system_commands, terms
from strikebook.model.message import Command, Event
from strikebook.model.refusals import ENTRY, refusal
from strikebook.model.revisions import FIRST_REVISION, REVISION
from strikebook.model.rulings import RuleOnTrade
from strikebook.model.views import InstrumentView


class Engine:
    """Any number of classes. The same commands always give the same events."""

    def __init__(self, state: State | None = None) -> None:
        self.state = State() if state is None else state

    def __del__(self) -> None:
        self.state.release()

    def copy(self) -> "Engine":
        """An independent engine that goes on exactly as this one would."""
        return Engine(restore_state(head_of(self.state), class_records(self.state)))

    def __copy__(self) -> "Engine":
        """No copy is shallow: two engines cannot share a state, which the first to be freed would empty."""
        return self.copy()

    def __deepcopy__(self, memo: dict[int, object]) -> "Engine":
        return self.copy()

    def apply(self, command: Command) -> list[Event]:
        """Carries out a command. One that the rules refuse is answered with an event, never an exception."""
        state = self.state
        events: list[Event] = []
        state.events = events
        try:
            _dispatch(state, command)
        except Refusal as refused:
            events += refusal(command, refused.text, refused.rule, refused.reason)
        settle(state)
        return events

    def apply_packed(self, command: Command) -> list[Event]:
        """Like `apply`, but the tops of series that a maker's quotes change come as blocks of Tops."""
        if not isinstance(command, (bulk.BulkQuote, commands.MassQuote, commands.CancelQuotes)):
            return self.apply(command)
        state = self.state
        state.packs_tops = True
        try:
            return self.apply(command)
        finally:
            state.packs_tops = False
            state.seal_tops()

    def replay(self, command: Command, revision: int, packed: bool = False) -> list[Event]:
        """Carries out a journaled command under the revision of the rules that first did."""
        if not FIRST_REVISION <= revision <= REVISION:
            raise ValueError(f"this release knows revisions {FIRST_REVISION} to {REVISION} of the rules")
        self.state.revision = revision
        try:
            return self.apply_packed(command) if packed else self.apply(command)
        finally:
            self.state.revision = REVISION

    @property
    def trading_date(self) -> date | None:
        """None until the first MoveTradingDate."""
        return self.state.trading_date

    def has_expired(self, underlying: str, expiry: date) -> bool:
        """Whether a class's series of that expiry are gone for good."""
        return self.state.classes[underlying].has_expired(expiry)

    def stock_symbol(self, underlying: str) -> str:
        """The symbol of a class's underlying, which its stock legs name."""
        return self.state.classes[underlying].stock_symbol

    @property
    def now_ns(self) -> int:
        return self.state.now_ns

    def next_deadline_ns(self) -> int | None:
        """When the next Tick is due."""
        timed = self.state.next_timer()
        return None if timed is None else timed.deadline_ns

    def view(self, instrument: str) -> InstrumentView | None:
        return view_of(self.state, instrument)

    def classes(self) -> list[str]:
        return list(self.state.classes)

    def series(self, underlying: str) -> list[str]:
        return list(self.state.classes[underlying].series)

    def numbers(self, underlying: str) -> dict[str, int]:
        """The number of each series and strategy of a class. There are none before NumberProducts."""
        return {
            book.instrument: book.number for book in self.state.classes[underlying].books() if book.number
        }

    def settings(self, underlying: str) -> dict[str, str]:
        return dict(self.state.classes[underlying].settings.text)

    def status(self, underlying: str) -> str:
        return self.state.classes[underlying].status

    def series_waiting(self, underlying: str) -> tuple[int, int]:
        """How many series of a class wait for a full opening, and how many are halted on their own."""
        option_class = self.state.classes[underlying]
        if not option_class.settings.full_opening:
            return 0, option_class.halted_series
        waiting = sum([1 for series in option_class.series.values() if series.opening is not None])
        return waiting - option_class.halted_series, option_class.halted_series

    def open_orders(self) -> int:
        return sum([len(member.orders) for member in self.state.members.values()])


def _dispatch(state: State, command: Command) -> None:
    """The busiest commands come first. Compiled, each test is one pointer comparison."""
    if isinstance(command, commands.NewOrder):
        orders.enter_order(state, command)
    elif isinstance(command, commands.Cancel):
        orders.cancel_order(state, command)
    elif isinstance(command, commands.MassQuote):
        quotes.enter_quotes(state, command)
    elif isinstance(command, bulk.BulkQuote):
        bulk_quotes.enter_bulk_quote(state, command)
    elif isinstance(command, commands.Replace):
        orders.replace_order(state, command)
    elif isinstance(command, commands.PairedOrder):
        _enter_pair(Pair(state, command))
    elif isinstance(command, commands.MassCancel):
        mass_cancels.mass_cancel(state, command)
    elif isinstance(command, commands.CancelQuotes):
        mass_cancels.cancel_quotes(state, command)
    elif isinstance(command, commands.Disconnect):
        mass_cancels.disconnect(state, command)
    elif isinstance(command, commands.SetRisk):
        risk.set_risk(state, command)
    elif isinstance(command, commands.ResetRisk):
        risk.reset_risk(state, command)
    else:
        _dispatch_system(state, command)


def _dispatch_system(state: State, command: Command) -> None:
    if isinstance(command, system_commands.Tick):
        _tick(state, command.now_ns)
    elif isinstance(command, system_commands.AwayQuote):
        away.take_quote(state, command)
    elif isinstance(command, system_commands.MarketStatus):
        away.take_status(state, command)
    elif isinstance(command, system_commands.RouteFill):
        away.take_fill(state, command)
    elif isinstance(command, system_commands.RouteDone):
        away.take_done(state, command)
    elif isinstance(command, system_commands.RouteUnknown):
        away.take_unknown(state, command)
    elif isinstance(command, system_commands.StockQuote):
        stock.take_quote(state, command)
        limit_states.follow_stock(state, command)
    elif isinstance(command, system_commands.StockResult):
        stock.take_result(state, command)
    elif isinstance(command, system_commands.ConfigureClass):
        listing.configure_class(state, command)
    elif isinstance(command, system_commands.ListSeries):
        listing.list_series(state, command)
    elif isinstance(command, system_commands.Halt):
        limit_states.halt(state, command)
    elif isinstance(command, system_commands.Open):
        limit_states.open_unless_limited(state, command)
    elif isinstance(command, system_commands.Close):
        trading_day.close(state, command)
    elif isinstance(command, system_commands.MoveTradingDate):
        trading_day.move_date(state, command)
    elif isinstance(command, system_commands.BlockMember):
        mass_cancels.block_member(state, command)
    elif isinstance(command, system_commands.Withdraw):
        withdrawals.withdraw(state, command)
    elif isinstance(command, system_commands.DelistClass):
        withdrawals.delist_class(state, command)
    elif isinstance(command, system_commands.HaltSeries):
        series_halts.halt_series(state, command)
    elif isinstance(command, system_commands.OpenSeries):
        series_halts.open_series(state, command)
    elif isinstance(command, system_commands.DelistSeries):
        series_halts.delist_series(state, command)
    elif isinstance(command, system_commands.CancelByOperator):
        orders.cancel_for_operator(state, command)
    elif isinstance(command, RuleOnTrade):
        rulings.rule_on_trade(state, command)
    elif isinstance(command, system_commands.ExportClass):
        transfer.export_class(state, command)
        members.recount(state)
    elif isinstance(command, system_commands.ImportClass):
        transfer.import_class(state, command)
        members.recount(state)
    elif isinstance(command, bulk.NumberProducts):
        products.number_products(state, command)
    elif isinstance(command, member_messages.ConfigureMember):
        members.configure(state, command)
    elif isinstance(command, member_messages.ResetSide):
        members.reset_side(state, command)
    elif isinstance(
        command,
        (
            member_messages.ResetMonitor,
            member_messages.OpenElsewhere,
            member_messages.CountedElsewhere,
            member_messages.TriggeredElsewhere,
        ),
    ):
        members.update_limits(state, command)
    else:
        raise Refusal(ENTRY, f"{type(command).__name__} is not a command")


def _enter_pair(pair: Pair) -> None:
    kind = pair.command.kind
    if kind == terms.PRIME:
        entry.start_prime(pair)
    elif kind == terms.SOLICITATION:
        entry.start_solicitation(pair)
    elif kind != terms.CUSTOMER_CROSS and kind != terms.QCC:
        raise Refusal(ENTRY, f"{kind[:40]!r} is not a kind of paired order", terms.UNSUPPORTED)
    elif isinstance(pair.book, SeriesBook):
        cross_series(pair, pair.book)
    else:
        cross_strategy(pair, cast(Strategy, pair.book))


def _tick(state: State, now_ns: int) -> None:
    state.now_ns = max(state.now_ns, now_ns)
    while (due := state.next_timer()) is not None and due.deadline_ns <= state.now_ns:
        if isinstance(due, RouteTimer):
            end_timer(due)
        elif isinstance(due, Opening):
            full_opening.end_timer(due)
        else:
            auction = cast(Auction, due)
            if auction.kind == terms.COMPLEX_AUCTION:
                complex_auction.conclude(auction)
            else:
                conclusion.conclude(auction, endings.ending(auction, endings.TIMER_END))
        settle(state)
