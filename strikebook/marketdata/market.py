"""The public picture of one class, and its three topics."""
# Compiled with mypyc.

from typing import Any, Final, final

from mypy_extensions import i64, u8

from strikebook.marketdata.packing import Pending, head_of_top, write_side
from strikebook.marketdata.wire import (
    AIS,
    CTOM,
    SERIES,
    SETTINGS,
    STATUS,
    STRATEGY,
    TOM,
    TOP,
    WireMessage,
    topic_name,
)
from strikebook.model.instruments import is_strategy
from strikebook.model.terms import CLOSED, COMPLEX_AUCTION, HALTED, OPEN

_FIRM: Final = 65  # FIRM_QUOTE, as a byte


@final
class Topic:
    def __init__(self, market: "Market", feed: str) -> None:
        self.market = market
        self.feed = feed
        self.name = topic_name(feed, market.underlying)
        self.frame = self.name.encode()
        self.last = 0  # the number of the last message in a packet
        self.time_ns = 0
        self.pending = Pending()


@final
class Book:
    """Its top is kept in machine integers, so that a change makes no object. `number` is 0 until it has one."""

    def __init__(self, market: "Market", instrument: str) -> None:
        self.market = market
        self.instrument = instrument
        self.is_strategy = is_strategy(instrument)
        self.topic = market.ctom if self.is_strategy else market.tom
        self.number = 0
        self._head = head_of_top(instrument)
        self._bid: i64 = 0
        self._bid_size: i64 = 0
        self._bid_customers: i64 = 0
        self._ask: i64 = 0
        self._ask_size: i64 = 0
        self._ask_customers: i64 = 0
        self._bid_condition: u8 = _FIRM
        self._ask_condition: u8 = _FIRM

    @property
    def top(self) -> WireMessage:
        """Its last message: type, instrument, and each side's price, size, customer size and condition."""
        return (TOP, self.instrument, *self.shown(True), *self.shown(False))

    def shown(self, is_bid: bool) -> tuple[int, int, int, str]:
        if is_bid:
            return self._bid, self._bid_size, self._bid_customers, chr(self._bid_condition)
        return self._ask, self._ask_size, self._ask_customers, chr(self._ask_condition)

    def show(self, is_bid: bool, price: i64, size: i64, customers: i64, condition: u8) -> None:
        if is_bid:
            self._bid = price
            self._bid_size = size
            self._bid_customers = customers
            self._bid_condition = condition
        else:
            self._ask = price
            self._ask_size = size
            self._ask_customers = customers
            self._ask_condition = condition

    def write_top(self) -> None:
        """Adds `top` to its topic's pending messages."""
        out = self.topic.pending.next()
        out.write(self._head)
        write_side(out, self._bid, self._bid_size, self._bid_customers, self._bid_condition)
        write_side(out, self._ask, self._ask_size, self._ask_customers, self._ask_condition)

    def definition(self) -> WireMessage:
        return (STRATEGY if self.is_strategy else SERIES, self.instrument)

    def is_blank(self) -> bool:
        firm = self._bid_condition == _FIRM and self._ask_condition == _FIRM
        return firm and self._bid_size == 0 and self._ask_size == 0


@final
class Market:
    """`matcher` has had the class since `since_ns`."""

    def __init__(self, underlying: str, matcher: str, since_ns: int) -> None:
        self.underlying = underlying
        self.matcher = matcher
        self.since_ns = since_ns
        self.status: str = OPEN
        self.was_halted = False  # since it last closed; a halt that follows a close is the pre-opening
        self.trading_date = ""
        self.settings: dict[str, str] = {}
        self.books: dict[str, Book] = {}
        self.by_key: dict[int, Book] = {}  # those that blocks of tops have named
        self.auctions: dict[int, WireMessage] = {}
        self.tom = Topic(self, TOM)
        self.ctom = Topic(self, CTOM)
        self.ais = Topic(self, AIS)
        self.topics = [self.tom, self.ctom, self.ais]

    def set_status(self, status: str) -> None:
        if status == CLOSED or (status == HALTED and self.status == OPEN):
            self.was_halted = status == HALTED
        self.status = status

    def picture(self, topic: Topic) -> list[WireMessage]:
        """The messages that take a subscriber who has nothing to where `topic` stands now."""
        everything = topic is self.ais
        messages: list[WireMessage] = []
        if everything:
            messages.append((SETTINGS, self.settings))
        if topic is not self.ctom:
            messages.append((STATUS, self.status))
        for book in self.books.values():
            if everything or book.topic is topic:
                messages.append(book.definition())
            if book.topic is topic and not book.is_blank():
                messages.append(book.top)
        for auction in self.auctions.values():
            if everything or self.topic_of_auction(auction[1], auction[3]) is topic:
                messages.append(auction)
        return messages

    def topic_of_auction(self, instrument: str, kind: str) -> Topic | None:
        """Where its RFR goes besides AIS. The notice of a Complex Auction is no RFR."""
        if kind == COMPLEX_AUCTION:
            return None
        return self.ctom if is_strategy(instrument) else self.tom

    def dump(self) -> dict[str, object]:
        return {
            "underlying": self.underlying,
            "matcher": self.matcher,
            "since_ns": self.since_ns,
            "status": self.status,
            "settings": self.settings,
            "tops": [book.top for book in self.books.values()],
            "numbers": [book.number for book in self.books.values()],
            "was_halted": self.was_halted,
            "trading_date": self.trading_date,
            "auctions": list(self.auctions.values()),
            "topics": {topic.feed: (topic.last, topic.time_ns) for topic in self.topics},
        }


def load_market(saved: dict[str, Any]) -> Market:
    market = Market(saved["underlying"], saved["matcher"], saved["since_ns"])
    market.status = saved["status"]
    market.settings = saved["settings"]
    for top in saved["tops"]:
        book = market.books[top[1]] = Book(market, top[1])
        book.show(True, top[2], top[3], top[4], ord(top[5]))
        book.show(False, top[6], top[7], top[8], ord(top[9]))
    # Format 1 has none of these.
    for book, number in zip(market.books.values(), saved.get("numbers", ()), strict=False):
        book.number = number
    market.was_halted = saved.get("was_halted", market.status == HALTED)
    market.trading_date = saved.get("trading_date", "")
    market.auctions = {auction[2]: auction for auction in saved["auctions"]}
    for topic in market.topics:
        topic.last, topic.time_ns = saved["topics"][topic.feed]
    return market
