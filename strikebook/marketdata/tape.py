"""Turns the matchers' events into numbered packets.

Each message is built field by field from a public event. Nothing is passed through whole, so a new event or
a new field stays off the feeds until it is named here.
"""
# Compiled with mypyc.

from collections.abc import Container
from typing import Final, final

from librt.strings import read_i32_le, read_i64_le
from mypy_extensions import i64, u8

from strikebook.marketdata.binary import BinaryFeeds
from strikebook.marketdata.market import Book, Market, Topic
from strikebook.marketdata.packing import packet_of
from strikebook.marketdata.wire import (
    AUCTION,
    AUCTION_END,
    BUST,
    DELISTED,
    LIQUIDITY,
    ROUTE,
    SETTINGS,
    STATUS,
    TRADE,
    VERSION,
    WireMessage,
    pack,
)
from strikebook.model.bulk import TOP_BYTES, Numbered, Tops, symbol_of
from strikebook.model.market_events import (
    AuctionEnded,
    AuctionStarted,
    ClassUpdated,
    Delisted,
    LiquidityNotice,
    Listed,
    RouteNotice,
    RouteSizes,
    StatusChanged,
    Top,
    TopNote,
    Trade,
    TradeBusted,
    TradingDateChanged,
)
from strikebook.model.message import Event, PublicEvent
from strikebook.model.terms import BUY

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
        self.trading_dates: dict[str, str] = {}  # by matcher
        self._touched: list[Topic] = []
        self._half_told: Book | None = None  # one side has changed, and its top waits in case the other does
        self._told_bid = False
        self._binary: BinaryFeeds | None = None  # for the batch in hand
        self._note: TopNote | None = None  # about the next top
        self._route_sizes: RouteSizes | None = None  # of the next notice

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

    def markets_of(self, matchers: Container[str]) -> list[Market]:
        return [market for market in self.markets.values() if market.matcher in matchers]

    def publish(
        self, matcher: str, time_ns: int, events: list[Event], binary: BinaryFeeds | None = None
    ) -> list[Packet]:
        """`binary` is told the same, in the engine's order."""
        self._binary = binary
        if binary is not None:
            binary.now_ns = time_ns
        for event in events:
            if isinstance(event, Tops):
                self._block(matcher, event)
            elif isinstance(event, Top):
                self._top(matcher, event)
            elif isinstance(event, TopNote):
                self._note = None if binary is None else event
            elif isinstance(event, PublicEvent):
                self._tell_waiting_top()
                self._other(matcher, time_ns, event)
        self._tell_waiting_top()
        self._note = None
        packets: list[Packet] = []
        for topic in self._touched:
            self._seal(topic, time_ns, packets)
        self._touched.clear()
        return packets

    def _seal(self, topic: Topic, time_ns: int, packets: list[Packet]) -> None:
        for count, messages in topic.pending.take():
            data = packet_of((VERSION, self.epoch, topic.last + 1, time_ns), messages)
            packets.append(Packet(topic, topic.last + 1, count, data))
            topic.last += count
        topic.time_ns = time_ns

    def _touch(self, topic: Topic) -> None:
        if topic.pending.count == 0:
            self._touched.append(topic)

    def _say(self, topic: Topic | None, message: WireMessage) -> None:
        if topic is not None:
            self._touch(topic)
            topic.pending.add(message)

    def _book(self, matcher: str, instrument: str) -> Book | None:
        book = self.books.get(instrument)
        return book if book is not None and book.market.matcher == matcher else None

    def _block(self, matcher: str, event: Tops) -> None:
        """Reads model.bulk's TOP_LAYOUT in place."""
        market = self.markets.get(event.underlying)
        if market is None or market.matcher != matcher:
            return
        block = event.block
        book: Book | None = None
        last_key: i64 = -1
        at: i64 = 0
        while at < len(block):
            key = read_i64_le(block, at)
            if key != last_key:
                last_key = key
                book = market.by_key.get(key)
                if book is None:
                    book = _find_by_key(market, key)
            if book is not None:
                price = i64(read_i32_le(block, at + 12))
                size = i64(read_i32_le(block, at + 16))
                customers = i64(read_i32_le(block, at + 20))
                self._side(book, block[at + 24] == BUY, price, size, customers, block[at + 25])
            at += TOP_BYTES

    def _top(self, matcher: str, event: Top) -> None:
        book = self._book(matcher, event.instrument)
        if book is not None:
            condition = ord(event.condition[0])
            self._side(book, event.side == BUY, event.price, event.size, event.customer_size, condition)

    def _side(self, book: Book, is_bid: bool, price: i64, size: i64, customers: i64, condition: u8) -> None:
        """A change on one side and then on the other, as a new quote makes, is told as one."""
        completes = book is self._half_told and is_bid != self._told_bid
        if not completes:
            self._tell_waiting_top()
        book.show(is_bid, price, size, customers, condition)
        if self._binary is not None:
            self._binary.top(book, is_bid, self._note)
            self._note = None
        if completes:
            self._tell_waiting_top()
        else:
            self._half_told = book
            self._told_bid = is_bid

    def _tell_waiting_top(self) -> None:
        book = self._half_told
        if book is not None:
            self._touch(book.topic)
            book.write_top()
            self._half_told = None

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
        elif isinstance(event, RouteSizes):
            self._route_sizes = event
        elif isinstance(event, RouteNotice):
            self._route(matcher, event)
        elif isinstance(event, LiquidityNotice):
            self._liquidity(matcher, event)
        elif isinstance(event, ClassUpdated):
            self._settings(matcher, time_ns, event)
        elif isinstance(event, StatusChanged):
            self._status(self._market(matcher, time_ns, event.underlying), event.status)
        elif isinstance(event, Listed):
            self._list(self._market(matcher, time_ns, event.underlying), event.instruments)
        elif isinstance(event, Delisted):
            for instrument in event.instruments:
                self._delist(self._book(matcher, instrument))
        elif isinstance(event, Numbered):
            self._number(self._market(matcher, time_ns, event.underlying), event)
        elif isinstance(event, TradingDateChanged):
            self._move_date(matcher, event.trading_date)

    def _print(
        self, matcher: str, instrument: str, kind: str, trade_id: int, price: int, size: int, condition: str
    ) -> None:
        book = self._book(matcher, instrument)
        if book is None:
            return
        self._say(book.topic, (kind, instrument, trade_id, price, size, condition))
        if self._binary is None:
            return
        if kind == TRADE:
            self._binary.trade(book, trade_id, price, size, condition)
        else:
            self._binary.bust(book, trade_id, price, size, condition)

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
        if self._binary is not None:
            self._binary.auction(book, event)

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
        if self._binary is not None and self._route_sizes is not None:
            self._binary.route(book, event, self._route_sizes)

    def _liquidity(self, matcher: str, event: LiquidityNotice) -> None:
        book = self._book(matcher, event.instrument)
        if book is None:
            return
        message: WireMessage = (
            LIQUIDITY, event.instrument, event.notice_id, event.kind, event.side, event.price,
            event.matched, event.routed, event.unfilled, event.must_fill, event.origin, event.deadline_ns,
        )  # fmt: skip
        self._say(book.market.ais, message)
        if self._binary is not None:
            self._binary.liquidity(book, event)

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
        market.trading_date = self.trading_dates.get(matcher, "")
        return market

    def _settings(self, matcher: str, time_ns: int, event: ClassUpdated) -> None:
        market = self._market(matcher, time_ns, event.underlying)
        if market is not None:
            market.settings = {name: text for name, text in event.settings.items() if name != _NAMES_A_MEMBER}
            self._say(market.ais, (SETTINGS, market.settings))
            if self._binary is not None:
                self._binary.redefine(market)

    def _status(self, market: Market | None, status: str) -> None:
        if market is not None:
            market.set_status(status)
            self._say(market.tom, (STATUS, status))
            self._say(market.ais, (STATUS, status))
            if self._binary is not None:
                self._binary.status(market)

    def _move_date(self, matcher: str, trading_date: str) -> None:
        self.trading_dates[matcher] = trading_date
        moved = self.markets_of((matcher,))
        for market in moved:
            market.trading_date = trading_date
        if self._binary is not None:
            self._binary.move_date(trading_date, moved, list(self.markets.values()))

    def _number(self, market: Market | None, event: Numbered) -> None:
        if market is None:
            return
        changed: list[tuple[Book, int]] = []
        for instrument, number in zip(event.instruments, event.numbers, strict=True):
            book = market.books.get(instrument)
            if book is not None and book.number != number:
                changed.append((book, number))
                if book.number and self._binary is not None:
                    self._binary.give_up_number(book)
        for book, number in changed:
            book.number = number
        if changed and self._binary is not None:
            self._binary.introduce(market, [book for book, _ in changed])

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
            if not book.is_strategy:
                book.market.by_key.clear()
            if self._binary is not None:
                self._binary.retire(book)
            self._say(book.topic, (DELISTED, book.instrument))
            self._say(book.market.ais, (DELISTED, book.instrument))


def _find_by_key(market: Market, key: int) -> Book | None:
    book = market.books.get(symbol_of(market.underlying, key))
    if book is not None:
        market.by_key[key] = book
    return book
