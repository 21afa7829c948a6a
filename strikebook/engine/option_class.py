"""One option root: its books, settings and counters. No trade involves two classes."""
# Compiled with mypyc.

from __future__ import annotations

from collections import deque
from datetime import date
from typing import TYPE_CHECKING, final

from mypy_extensions import i64

from strikebook.engine import quote_table
from strikebook.engine.order import Member, Order
from strikebook.engine.state import State
from strikebook.model.message import Event
from strikebook.model.settings import OPTIONAL, ClassSettings, names_in
from strikebook.model.terms import OPEN

if TYPE_CHECKING:
    from strikebook.engine.book import Book
    from strikebook.engine.complex.strategy import Strategy
    from strikebook.engine.series import Route, SeriesBook


@final
class RiskManager:
    """One maker's aggregate risk manager in one class."""

    def __init__(self, member: Member, option_class: OptionClass, percent: int, window_ns: int) -> None:
        member.has_risk_manager = True
        self.member = member
        self.option_class = option_class
        self.percent = percent
        self.window_ns = window_ns
        self.fills: deque[tuple[int, int]] = deque()  # time, and the part of the quote that was filled
        self.total = 0
        self.engaged = False


@final
class OptionClass:
    def __init__(self, state: State, underlying: str, settings: ClassSettings) -> None:
        self.state = state
        self.underlying = underlying
        self.settings = settings
        self.expired_through = date.min  # the last expiry date whose close the class has seen
        self.status = OPEN
        self.is_open = True
        self.series: dict[str, SeriesBook] = {}
        self.strategies: dict[str, Strategy] = {}
        self.stock_strategies: list[Strategy] = []  # those with a stock leg and live interest
        self.stock_bid = 0  # in units of 0.0001; 0 is no price
        self.stock_ask = 0
        self.band_state = ""  # why the stock is not trading freely: see `protections.limit_states`
        self.awaits_stock = False  # it opens once the stock is
        self.risk_managers: dict[str, RiskManager] = {}
        self.routes: dict[int, Route] = {}
        self.busts: dict[int, list[Event]] = {}  # by stock order: what to say if the broker fails
        self.last_sequence: i64 = 0
        self.last_trade_id = 0
        self.last_notice_id = 0  # auctions and Route Notifications share the feeds' id space
        self.last_route_id = 0
        self.rulings = 0  # how many trades have been ruled on: see `rulings`
        self.halted_series = 0  # how many are halted on their own: see `series_halts`

    @property
    def stock_symbol(self) -> str:
        return self.settings.underlying or self.underlying

    def settings_text(self) -> dict[str, str]:
        """The settings, as events and records give them."""
        text = self.settings.text
        opted_in = any(text[name] != default for name, default in OPTIONAL.items())
        return {
            name: text[name] for name in names_in(self.state.revision) if opted_in or name not in OPTIONAL
        }

    def has_expired(self, expiry: date) -> bool:
        today = self.state.trading_date
        return expiry <= self.expired_through or (today is not None and expiry < today)

    def set_status(self, status: str) -> None:
        self.status = status
        self.is_open = status == OPEN

    def books(self) -> list[Book]:
        books: list[Book] = list(self.series.values())
        books.extend(self.strategies.values())
        return books

    def orders_of(self, member: Member) -> list[Order]:
        """A member's open orders in this class, in the order of their ids."""
        orders = [order for order in member.orders.values() if order.book.option_class is self]
        return sorted(orders, key=lambda order: order.order_id)

    def quoted_by(self, member: Member) -> list[Book]:
        """The books in which a maker has a quote, in the order of their names."""
        books = {quote.book for quote in member.quotes.values() if quote.book.option_class is self}
        books.update(member.quoted.get(self.underlying, []))
        return sorted(books, key=lambda book: book.instrument)

    def release(self) -> None:
        """Lets go of every order, for a class that is being discarded."""
        for book in self.books():
            quote_table.discard(book)
            for order in book.orders():
                order.near.remove(order)
            book.auction = None
            for near in (book.bids, book.asks):
                near.timer = None
                near.derived.clear()
        for strategy in self.strategies.values():
            strategy.derived.clear()
        self.routes.clear()

    def next_sequence(self) -> i64:
        self.last_sequence += 1
        return self.last_sequence

    def next_trade_id(self) -> int:
        self.last_trade_id += 1
        return self.last_trade_id

    def next_notice_id(self) -> int:
        self.last_notice_id += 1
        return self.last_notice_id

    def next_route_id(self) -> int:
        self.last_route_id += 1
        return self.last_route_id
