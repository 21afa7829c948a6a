"""The steps of the full opening (Rule 503): a pause, valid quotes, and then any imbalance and routing.

A series that has yet to open is reviewed whenever its book or its ABBO changes, and when its timer ends.
"""
# Compiled with mypyc.

from typing import Final

from strikebook.engine import rules
from strikebook.engine.complex.limits import assign_waiting_collars
from strikebook.engine.opening import open_at, open_series
from strikebook.engine.opening_price import Match, valid_quotes
from strikebook.engine.order import ABSENT
from strikebook.engine.protections import self_trade
from strikebook.engine.routing import route
from strikebook.engine.series import Opening, SeriesBook
from strikebook.model.market_events import LiquidityNotice
from strikebook.model.prices import NS_PER_SECOND
from strikebook.model.terms import BUY, HALTED, MIXED_ORIGINS, OPENING_IMBALANCE, OPENING_ROUTE, SELL

LONE_QUOTE_WAIT_NS: Final = 120 * NS_PER_SECOND

# Its stages, besides the two that AIS announces.
PAUSED: Final = "paused"
AWAITING_QUOTES: Final = "awaiting-quotes"
AWAITING_STOCK: Final = "awaiting-stock"


def begin(book: SeriesBook) -> None:
    """The underlying has opened."""
    pause_ns = book.option_class.settings.opening_pause_ns
    opening = _enter(book, PAUSED if pause_ns else AWAITING_QUOTES, pause_ns or LONE_QUOTE_WAIT_NS)
    opening.lone_quote_ns = book.state.now_ns + LONE_QUOTE_WAIT_NS
    book.touch()


def hold(book: SeriesBook) -> None:
    """Halts the series on its own. No review moves it on from this stage."""
    abandon(book)
    _enter(book, HALTED, 0)
    book.option_class.halted_series += 1


def abandon(book: SeriesBook) -> None:
    if book.opening is not None:
        if book.is_halted():
            book.option_class.halted_series -= 1
        book.opening.running = False
        book.opening = None


def open_regardless(book: SeriesBook) -> None:
    """The operator's way out: the simple rule, whatever the quotes."""
    abandon(book)
    open_series(book)
    _tell_strategies(book)


def review(opening: Opening) -> None:
    book, stage = opening.book, opening.stage
    if stage == HALTED:
        return
    if book.option_class.band_state:  # Rule 530
        if stage != AWAITING_STOCK:
            _enter(book, AWAITING_STOCK, 0)
    elif not book.option_class.settings.full_opening:
        open_regardless(book)
    elif stage == AWAITING_STOCK:
        begin(book)
    elif stage != PAUSED and _is_ready(opening):
        match = _match(book)
        if stage == AWAITING_QUOTES:
            if match.is_clean() and match.is_in_quote_range():
                _open(match)
            else:
                _start_imbalance(match, 0)
        elif stage == OPENING_IMBALANCE:
            _announce(opening, match, match.heavier_side(), match.price)
        elif match.is_clean():
            _open(match)


def end_timer(opening: Opening) -> None:
    book = opening.book
    if not opening.takes_responses() or not _is_ready(opening):
        _enter(book, AWAITING_QUOTES, opening.lone_quote_ns - book.state.now_ns)
        book.touch()
        return
    match = _match(book)
    if not match.is_clean():
        side = BUY if match.routings(BUY) else SELL
        routings = match.routings(side)
        if routings and opening.stage == OPENING_IMBALANCE:
            timer = _enter(book, OPENING_ROUTE, book.option_class.settings.route_timer_ns)
            _announce(timer, match, side, abs(book.on(-side).away))
            return
        for order, size in routings:
            route(order, rules.OPENING_ROUTE, size)
        match = _match(book)
    if match.is_clean():
        _open(match)
    elif opening.repeats < book.option_class.settings.imbalance_repeats:
        _start_imbalance(match, opening.repeats + 1)
    else:
        match.find_price(True)
        _open(match)


def _is_ready(opening: Opening) -> bool:
    """The ABBO is not crossed, and there are valid quotes enough once no member could meet itself."""
    book = opening.book
    self_trade.cancel_crossed(book.orders())
    quotes = valid_quotes(book)
    if not quotes or book.bids.away > -book.asks.away:
        return False
    return (
        len(quotes) > 1
        or quotes[0][0].member.name == book.option_class.settings.plmm
        or max(book.bids.away, book.asks.away) != ABSENT
        or book.state.now_ns >= opening.lone_quote_ns
    )


def _match(book: SeriesBook) -> Match:
    match = Match(book)
    match.find_price(False)
    return match


def _enter(book: SeriesBook, stage: str, period_ns: int) -> Opening:
    """Each stage is a timer of its own. Only those that AIS announces run for a period of 0."""
    opening = Opening(book, stage)
    last = book.opening
    if last is not None:
        last.running = False
        opening.lone_quote_ns, opening.repeats = last.lone_quote_ns, last.repeats
    book.opening = opening
    if period_ns > 0 or opening.takes_responses():
        book.state.start_timer(opening, period_ns)
    return opening


def _start_imbalance(match: Match, repeats: int) -> None:
    opening = _enter(match.book, OPENING_IMBALANCE, match.book.option_class.settings.imbalance_timer_ns)
    opening.repeats = repeats
    _announce(opening, match, match.heavier_side(), match.price)


def _announce(opening: Opening, match: Match, side: int, price: int) -> None:
    """Sends the notice, unless this timer's last had the same figures."""
    routings = match.routings(side)
    routed = sum([size for _, size in routings])
    here = match.size_at(side, match.price) - routed if match.price else 0
    matched = max(0, min(match.volume, here))
    unfilled, must_fill = max(0, here - matched), match.must_fill(side, routings)
    figures = [side, price, matched, routed, unfilled, must_fill]
    if figures != opening.told:
        opening.told = figures
        opening.book.state.emit(
            LiquidityNotice(
                opening.book.instrument, 0, opening.stage, side, price, matched, routed, unfilled, must_fill,
                MIXED_ORIGINS, opening.deadline_ns,
            )
        )  # fmt: skip


def _open(match: Match) -> None:
    book = match.book
    abandon(book)
    open_at(book, match.price, match.volume, match.through_range())
    _tell_strategies(book)


def _tell_strategies(book: SeriesBook) -> None:
    """A strategy opens with the last of its legs."""
    book.touch()
    if book.watch is not None:
        for strategy in sorted(book.watch.strategies, key=lambda each: each.sequence):
            assign_waiting_collars(strategy)
            strategy.touch()
