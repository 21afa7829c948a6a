"""The public picture of one class, and its three topics."""
# Compiled with mypyc.

from typing import Any, Final, final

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
from strikebook.model.terms import COMPLEX_AUCTION, FIRM_QUOTE, OPEN

_NO_SIDE: Final = (0, 0, 0, FIRM_QUOTE)


@final
class Topic:
    def __init__(self, market: "Market", feed: str) -> None:
        self.market = market
        self.feed = feed
        self.name = topic_name(feed, market.underlying)
        self.frame = self.name.encode()
        self.last = 0  # the number of the last message in a packet
        self.time_ns = 0
        self.pending: list[WireMessage] = []


@final
class Book:
    """`top` is its last message: type, instrument, and each side's price, size, customer size, condition."""

    def __init__(self, market: "Market", instrument: str) -> None:
        self.market = market
        self.instrument = instrument
        self.is_strategy = is_strategy(instrument)
        self.topic = market.ctom if self.is_strategy else market.tom
        self.top: WireMessage = (TOP, instrument, *_NO_SIDE, *_NO_SIDE)

    def definition(self) -> WireMessage:
        return (STRATEGY if self.is_strategy else SERIES, self.instrument)

    def is_blank(self) -> bool:
        top = self.top
        return bool(not top[3] and not top[7] and top[5] == FIRM_QUOTE and top[9] == FIRM_QUOTE)


@final
class Market:
    """`matcher` has had the class since `since_ns`."""

    def __init__(self, underlying: str, matcher: str, since_ns: int) -> None:
        self.underlying = underlying
        self.matcher = matcher
        self.since_ns = since_ns
        self.status: str = OPEN
        self.settings: dict[str, str] = {}
        self.books: dict[str, Book] = {}
        self.auctions: dict[int, WireMessage] = {}
        self.tom = Topic(self, TOM)
        self.ctom = Topic(self, CTOM)
        self.ais = Topic(self, AIS)
        self.topics = [self.tom, self.ctom, self.ais]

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
            "auctions": list(self.auctions.values()),
            "topics": {topic.feed: (topic.last, topic.time_ns) for topic in self.topics},
        }


def load_market(saved: dict[str, Any]) -> Market:
    market = Market(saved["underlying"], saved["matcher"], saved["since_ns"])
    market.status = saved["status"]
    market.settings = saved["settings"]
    for top in saved["tops"]:
        book = market.books[top[1]] = Book(market, top[1])
        book.top = top
    market.auctions = {auction[2]: auction for auction in saved["auctions"]}
    for topic in market.topics:
        topic.last, topic.time_ns = saved["topics"][topic.feed]
    return market
