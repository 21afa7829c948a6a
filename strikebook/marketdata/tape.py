"""Turns the matchers' events into numbered packets.

Each message is built field by field from a public event. Nothing is passed through whole, so a new event or
a new field stays off the feeds until it is named here.
"""
# Compiled with mypyc.

from typing import Final, final

from strikebook.marketdata.market import Book, Market, Topic
from strikebook.marketdata.wire import (
    AUCTION,
    AUCTION_END,
    BUST,
    DELISTED,
    ROUTE,
    SETTINGS,
    STATUS,
    TOP,
    TRADE,
    VERSION,
    WireMessage,
    pack,
)
from strikebook.model.market_events import (
    AuctionEnded,
    AuctionStarted,
    ClassUpdated,
    Delisted,
    Listed,
    RouteNotice,
    StatusChanged,
    Top,
    Trade,
    TradeBusted,
)
from strikebook.model.message import Event, PublicEvent
from strikebook.model.terms import BUY

PACKET_MESSAGES: Final = 256  # ZeroMQ bounds its queues in packets, so this bounds them in bytes
_NAMES_A_MEMBER: Final = "plmm"


@final
class Packet:
    def __init__(self, topic: Topic, first: int, count: int, data: bytes) -> None:
        self.topic = topic
        self.first = first
        self.count = count
        self.data = data


@final
class Tape:
    """Numbers run on for as long as the `epoch` does, which is as long as the feed keeps its folder."""

    def __init__(self, epoch: int) -> None:
        self.epoch = epoch
        self.markets: dict[str, Market] = {}
        self.topics: dict[str, Topic] = {}
        self.books: dict[str, Book] = {}
        self._touched: list[Topic] = []
        self._half_told: Book | None = None  # the last message was its top, for a change on one side
        self._told_side = 0

    def add(self, market: Market) -> None:
        self.markets[market.underlying] = market
        self.books.update(market.books)
        for topic in market.topics:
            self.topics[topic.name] = topic

    def positions(self) -> dict[str, int]:
        return {name: topic.last for name, topic in self.topics.items()}

    def snapshot(self, topic: Topic) -> bytes:
        """A packet whose number is that of the last message that it accounts for."""
        return pack((VERSION, self.epoch, topic.last, topic.time_ns, topic.market.picture(topic)))

    def publish(self, matcher: str, time_ns: int, events: list[Event]) -> list[Packet]:
        for event in events:
            if isinstance(event, Top):
                self._top(matcher, event)
            elif isinstance(event, PublicEvent):
                self._half_told = None
                self._other(matcher, time_ns, event)
        self._half_told = None
        packets: list[Packet] = []
        for topic in self._touched:
            self._seal(topic, time_ns, packets)
        self._touched.clear()
        return packets

    def _seal(self, topic: Topic, time_ns: int, packets: list[Packet]) -> None:
        for at in range(0, len(topic.pending), PACKET_MESSAGES):
            messages = topic.pending[at : at + PACKET_MESSAGES]
            data = pack((VERSION, self.epoch, topic.last + 1, time_ns, messages))
            packets.append(Packet(topic, topic.last + 1, len(messages), data))
            topic.last += len(messages)
        topic.time_ns = time_ns
        topic.pending.clear()

    def _say(self, topic: Topic | None, message: WireMessage) -> None:
        if topic is not None:
            if not topic.pending:
                self._touched.append(topic)
            topic.pending.append(message)

    def _book(self, matcher: str, instrument: str) -> Book | None:
        book = self.books.get(instrument)
        return book if book is not None and book.market.matcher == matcher else None

    def _top(self, matcher: str, event: Top) -> None:
        """A change on one side and then on the other, as a new quote makes, is told as one."""
        book = self._book(matcher, event.instrument)
        if book is None:
            return
        old = book.top
        price, size, customers, condition = event.price, event.size, event.customer_size, event.condition
        if event.side == BUY:
            book.top = (TOP, old[1], price, size, customers, condition, old[6], old[7], old[8], old[9])
        else:
            book.top = (TOP, old[1], old[2], old[3], old[4], old[5], price, size, customers, condition)
        if book is self._half_told and event.side != self._told_side:
            book.topic.pending[-1] = book.top
            self._half_told = None
        else:
            self._say(book.topic, book.top)
            self._half_told = book
            self._told_side = event.side

    def _other(self, matcher: str, time_ns: int, event: PublicEvent) -> None:
        if isinstance(event, Trade):
            self._print(
                matcher, event.instrument, TRADE, event.trade_id, event.price, event.quantity, event.condition
            )
        elif isinstance(event, TradeBusted):
            self._print(
                matcher, event.instrument, BUST, event.trade_id, event.price, event.quantity, event.condition
            )
        elif isinstance(event, AuctionStarted):
            self._auction(matcher, event)
        elif isinstance(event, AuctionEnded):
            self._auction_end(matcher, event)
        elif isinstance(event, RouteNotice):
            self._route(matcher, event)
        elif isinstance(event, ClassUpdated):
            self._settings(matcher, time_ns, event)
        elif isinstance(event, StatusChanged):
            self._status(self._market(matcher, time_ns, event.underlying), event.status)
        elif isinstance(event, Listed):
            self._list(self._market(matcher, time_ns, event.underlying), event.instruments)
        elif isinstance(event, Delisted):
            for instrument in event.instruments:
                self._delist(self._book(matcher, instrument))

    def _print(
        self, matcher: str, instrument: str, kind: str, trade_id: int, price: int, size: int, condition: str
    ) -> None:
        book = self._book(matcher, instrument)
        if book is not None:
            self._say(book.topic, (kind, instrument, trade_id, price, size, condition))

    def _auction(self, matcher: str, event: AuctionStarted) -> None:
        book = self._book(matcher, event.instrument)
        if book is None:
            return
        message: WireMessage = (
            AUCTION, event.instrument, event.auction_id, event.kind,
            event.side, event.price, event.quantity, event.origin, event.deadline_ns,
        )  # fmt: skip
        book.market.auctions[event.auction_id] = message
        self._say(book.market.topic_of_auction(event.instrument, event.kind), message)
        self._say(book.market.ais, message)

    def _auction_end(self, matcher: str, event: AuctionEnded) -> None:
        """The paragraph that ended it is left out, since it can give away the price of a response."""
        book = self._book(matcher, event.instrument)
        if book is None or book.market.auctions.pop(event.auction_id, None) is None:
            return
        message: WireMessage = (AUCTION_END, event.instrument, event.auction_id, event.kind)
        self._say(book.market.topic_of_auction(event.instrument, event.kind), message)
        self._say(book.market.ais, message)

    def _route(self, matcher: str, event: RouteNotice) -> None:
        book = self._book(matcher, event.instrument)
        if book is None:
            return
        message: WireMessage = (
            ROUTE, event.instrument, event.notice_id,
            event.side, event.price, event.quantity, event.origin, event.deadline_ns,
        )  # fmt: skip
        self._say(book.market.ais, message)

    def _market(self, matcher: str, time_ns: int, underlying: str) -> Market | None:
        """The class, unless it has moved on to another matcher.

        A feed that is catching up reads two matchers' journals in no set order, so the later claim wins.
        """
        market = self.markets.get(underlying)
        if market is None:
            market = Market(underlying, matcher, time_ns)
            self.add(market)
        elif market.matcher != matcher:
            if time_ns < market.since_ns:
                return None
            for book in list(market.books.values()):
                self._delist(book)
            market.auctions.clear()
            market.matcher = matcher
        market.since_ns = time_ns
        return market

    def _settings(self, matcher: str, time_ns: int, event: ClassUpdated) -> None:
        market = self._market(matcher, time_ns, event.underlying)
        if market is not None:
            market.settings = {name: text for name, text in event.settings.items() if name != _NAMES_A_MEMBER}
            self._say(market.ais, (SETTINGS, market.settings))

    def _status(self, market: Market | None, status: str) -> None:
        if market is not None:
            market.status = status
            self._say(market.tom, (STATUS, status))
            self._say(market.ais, (STATUS, status))

    def _list(self, market: Market | None, instruments: tuple[str, ...]) -> None:
        if market is None:
            return
        for instrument in instruments:
            if instrument not in market.books:
                book = Book(market, instrument)
                market.books[instrument] = book
                self.books[instrument] = book
                self._say(book.topic, book.definition())
                self._say(market.ais, book.definition())

    def _delist(self, book: Book | None) -> None:
        if book is not None:
            del self.books[book.instrument]
            del book.market.books[book.instrument]
            self._say(book.topic, (DELISTED, book.instrument))
            self._say(book.market.ais, (DELISTED, book.instrument))
