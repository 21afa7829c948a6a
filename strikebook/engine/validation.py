"""What every order, pair and quote must satisfy, whatever else its own rule asks."""
# Compiled with mypyc.

from typing import Final

from mypy_extensions import i64

from strikebook.engine import rules
from strikebook.engine.book import Book
from strikebook.engine.complex.definition import strategy_for
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.order import Member
from strikebook.engine.rules import Refusal
from strikebook.engine.series import SeriesBook
from strikebook.engine.state import State, not_listed
from strikebook.model import terms
from strikebook.model.instruments import is_strategy
from strikebook.model.prices import format_price
from strikebook.model.refusals import ENTRY
from strikebook.model.revisions import LEG_SIZE_LIMIT

_ORIGIN_BITS: Final[int] = sum([1 << origin for origin in terms.ORIGINS.values()])
_TIME_IN_FORCE_BITS: Final[int] = sum([1 << time for time in terms.TIMES_IN_FORCE.values()])


def book_for(state: State, instrument: str) -> tuple[Book, int]:
    """An instrument's book, and -1 if it is written with the book's sides reversed, else 1."""
    series = state.series_named(instrument)
    if series is not None:
        return series, 1
    if not is_strategy(instrument):
        raise not_listed(instrument)
    return strategy_for(state, instrument)


def check_may_enter(member: Member, book: Book) -> None:
    if member.blocked:
        raise Refusal(rules.KILL_SWITCH, "the operator has blocked this member")
    if not book.option_class.is_open and book.option_class.status == terms.CLOSED:
        raise Refusal(rules.OPENING, f"{book.option_class.underlying} is closed", terms.EXCHANGE_CLOSED)


def check_order(member: Member, order_id: int, side: int, quantity: int, origin: int) -> None:
    if order_id <= member.highest_id and (order_id <= 0 or order_id in member.orders):
        raise Refusal(ENTRY, f"order id {order_id} is in use or not positive", terms.DUPLICATE_ORDER)
    if side != terms.BUY and side != terms.SELL:
        raise Refusal(ENTRY, f"{side} is not a side")
    if not _is_among(origin, _ORIGIN_BITS):
        raise Refusal(ENTRY, f"{origin} is not an origin")
    check_size(quantity)


def check_time_in_force(time_in_force: int) -> None:
    if not _is_among(time_in_force, _TIME_IN_FORCE_BITS):
        raise Refusal(ENTRY, f"{time_in_force} is not a time in force", terms.UNSUPPORTED)


def check_size(quantity: int) -> None:
    if not 0 < quantity <= terms.MAX_SIZE:
        raise Refusal(ENTRY, f"the size must be from 1 to 999,999, not {quantity}", terms.OVER_LIMIT)


def check_leg_sizes(strategy: Strategy, quantity: int) -> None:
    if strategy.max_size < quantity <= terms.MAX_SIZE and strategy.state.revision >= LEG_SIZE_LIMIT:
        raise Refusal(
            ENTRY,
            f"the size must be {strategy.max_size:,} at most, since no leg may be for more than "
            f"{terms.MAX_SIZE:,} contracts or {terms.MAX_SHARES:,} shares",
            terms.OVER_LIMIT,
        )


def check_price(book: Book, price: int, in_pennies: bool) -> None:
    """Rule 510. Net prices are signed pennies, and auctions are in pennies whatever the class's ticks."""
    in_series = isinstance(book, SeriesBook)
    lowest = 1 if in_series else -terms.MAX_PRICE
    if not lowest <= price <= terms.MAX_PRICE:
        limits = f"from {format_price(lowest)} to {format_price(terms.MAX_PRICE)}"
        raise Refusal(ENTRY, f"the price must be {limits}, not {format_price(price)}", terms.OVER_LIMIT)
    settings = book.option_class.settings
    if in_series and not in_pennies and not settings.on_tick(price):
        raise Refusal(rules.TICKS, f"{format_price(price)} is not on a tick ({settings.text['ticks']})")


def _is_among(value: int, bits: i64) -> bool:
    return 0 <= value < 16 and bits >> i64(value) & 1 == 1
