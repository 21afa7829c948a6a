"""Says what the tape is told in MIAX's binary form: one channel each of ToM, cToM and AIS.

All that it remembers can be had again from the datagrams that it made and its `ledger`, so a feed that
restarts goes on with the same session. To add a message, give it a layout, a method here and a call in the tape.
"""
# Compiled with mypyc.

from collections.abc import Callable
from typing import Any, Final, final

from strikebook.marketdata import binary_layouts as layouts
from strikebook.marketdata import binary_tops as tops
from strikebook.marketdata import definitions, last_values, mach, wire
from strikebook.marketdata.binary_ids import Ids
from strikebook.marketdata.binary_layouts import UNITS_PER_CENT, side_letter
from strikebook.marketdata.last_values import Unstamped
from strikebook.marketdata.mach import Channel
from strikebook.marketdata.market import Book, Market
from strikebook.model import terms
from strikebook.model.instruments import is_stock, parse_strategy
from strikebook.model.market_events import AuctionStarted, LiquidityNotice, RouteNotice, RouteSizes, TopNote
from strikebook.model.prices import NS_PER_SECOND
from strikebook.sesm.packets import padded

# Given a trading date, which may be unknown and so empty, and a class's `close-time`: the close as HH:MM:SS.
CloseOf = Callable[[str, str], str]

_ORIGINS: Final = {
    terms.MARKET_MAKER: b"1",
    terms.AWAY_MARKET_MAKER: b"2",
    terms.BROKER: b"3",
    terms.FIRM: b"4",
    terms.CUSTOMER: b"5",
    terms.PRO_CUSTOMER: b"6",
}
_LIQUIDITY_KINDS: Final = {
    terms.REFRESH_PAUSE: b"L",
    terms.EXPOSURE: b"E",
    terms.OPENING_IMBALANCE: b"O",
    terms.OPENING_ROUTE: b"R",
}
_NO_MEMBER: Final = b"    "


@final
class BinaryFeeds:
    """Of the exchange's `channels`, the one at `place`. A book is left out until it has a number."""

    def __init__(self, close_of: CloseOf, place: int = 0, channels: int = 1) -> None:
        self.channels = {feed: Channel(feed) for feed in wire.FEEDS}
        self.now_ns = 0  # of the batch in hand
        self._tom = self.channels[wire.TOM]
        self._ctom = self.channels[wire.CTOM]
        self._ais = self.channels[wire.AIS]
        self._close_of = close_of
        self._trading_date = ""
        self._date_changed = False
        self._exposing = False  # the next auction has been announced already, as a cLEP Auction
        self._trade_ids = Ids(place, channels)
        self._busted_id = 0
        self._event_ids = Ids(place, channels)

    @property
    def session(self) -> int:
        return self._tom.session

    def begin(self, session: int, markets: list[Market]) -> None:
        """Starts a session that follows on from none, with these classes as they stand."""
        for channel in self.channels.values():
            self._start(channel, session)
        for market in markets:
            self._trading_date = max(self._trading_date, market.trading_date)
            self.introduce(market, list(market.books.values()))

    def move_date(self, trading_date: str, moved: list[Market], markets: list[Market]) -> None:
        """The first of a channel's matchers to reach a new date ends the session, and starts the next."""
        if trading_date > self._trading_date:
            if self._trading_date:
                self._roll(moved, markets)
            self._trading_date = trading_date
            self._date_changed = True
        for market in moved:
            self.redefine(market)

    def repeat(self, feed: str) -> None:
        """Definitions, statuses and tops in full, for a handler that joined late and has no port to ask."""
        channel = self.channels[feed]
        self._say_each(channel, channel.values.picture())

    def introduce(self, market: Market, books: list[Book]) -> None:
        """These books have new numbers."""
        for book in books:
            if not book.is_strategy:
                self._define(book)
        for book in books:
            if book.is_strategy:
                self._define(book)
        if not self._tom.values.fields(last_values.STATUSES, _underlying(market)):
            self.status(market)
        for book in books:
            if not book.is_blank():
                self.top(book, True, None)
                self.top(book, False, None)

    def redefine(self, market: Market) -> None:
        """Sends the definitions that a class's settings or date have changed."""
        for book in market.books.values():
            self._define(book)

    def retire(self, book: Book) -> None:
        fields = self._definition(book)
        if fields:
            self._say_definition(book, definitions.made_inactive(fields, book.is_strategy))

    def give_up_number(self, book: Book) -> None:
        """When matchers change places, another book may have taken the number already."""
        if self._definition(book) == self._fields(book):
            self.retire(book)

    def status(self, market: Market) -> None:
        """MIAX has no code for a close or a pre-opening. Only the operator halts a class."""
        if market.status == terms.OPEN:
            letter, expected_ns = b"R" if market.was_halted else b"O", self.now_ns
        elif market.was_halted:
            letter, expected_ns = b"H", 0
        else:
            return
        underlying, cause = _underlying(market), b"M" if market.was_halted else b"A"
        fields = layouts.STATUS.pack(underlying, letter, cause, *divmod(expected_ns, NS_PER_SECOND))
        if fields != self._tom.values.fields(last_values.STATUSES, underlying):  # classes may share a stock
            for channel in self.channels.values():
                channel.say(self.now_ns, b"H", fields)

    def top(self, book: Book, is_bid: bool, note: TopNote | None) -> None:
        if not self._is_sent(book):
            return
        if note is not None and note.instrument != book.instrument:
            note = None
        new_customer, professional = (
            note is not None and note.new_customer,
            note is not None and note.professional,
        )
        price, size, customers, condition = book.shown(is_bid)
        if condition == terms.FIRM_QUOTE and not book.is_strategy and (customers or professional):
            condition = "B"
        side = price, size, customers, condition.encode()
        kind, fields = tops.one_side(book.is_strategy, book.number, is_bid, side, new_customer)
        (self._ctom if book.is_strategy else self._tom).say(self.now_ns, kind, fields)

    def trade(self, book: Book, trade_id: int, cents: int, size: int, condition: str) -> None:
        if not self._is_sent(book):
            return
        number, price = book.number, cents * UNITS_PER_CENT
        trade_id = self._trade_ids.unique(book.market.underlying, trade_id)
        if book.is_strategy:
            letter = b"L" if condition == terms.TRADE_LEGGING else b"S"
            self._ctom.say(
                self.now_ns, b"t", layouts.STRATEGY_TRADE.pack(number, trade_id, price, size, letter)
            )
        else:
            letter = _trade_condition(book.market, condition)
            corrects = trade_id == self._busted_id  # an adjusted trade is printed directly after its bust
            self._busted_id = 0
            fields = layouts.TRADE.pack(
                number, trade_id, int(corrects), trade_id if corrects else 0, 0, price, size, letter
            )
            self._tom.say(self.now_ns, b"T", fields)

    def bust(self, book: Book, trade_id: int, cents: int, size: int, condition: str) -> None:
        """cToM has no bust: that of a strategy shows as the busts of its legs."""
        if self._is_sent(book) and not book.is_strategy:
            trade_id = self._trade_ids.unique(book.market.underlying, trade_id)
            letter = _trade_condition(book.market, condition)
            self._busted_id = trade_id
            fields = layouts.BUST.pack(book.number, trade_id, 0, cents * UNITS_PER_CENT, size, letter)
            self._tom.say(self.now_ns, b"X", fields)

    def auction(self, book: Book, event: AuctionStarted) -> None:
        if self._exposing:
            self._exposing = False
            return
        kind, matched, imbalance = b"P", event.quantity, 0
        if event.kind == terms.COMPLEX_AUCTION:
            # Its price goes no further than the far top, so nothing behind that top can pair off.
            far_price, far_size, _, _ = book.shown(event.side != terms.BUY)
            against = far_size if event.side * event.price >= event.side * far_price else 0
            kind, matched, imbalance = b"C", min(event.quantity, against), event.quantity - against
        self.notice(
            book, kind, event.auction_id, event.side, event.price, event.origin, matched, 0, imbalance
        )

    def route(self, book: Book, event: RouteNotice, sizes: RouteSizes) -> None:
        imbalance = event.quantity - sizes.matched - sizes.routed
        self.notice(
            book, b"R", event.notice_id, event.side, event.price, event.origin,
            sizes.matched, sizes.routed, imbalance, sizes.must_fill,
        )  # fmt: skip

    def liquidity(self, book: Book, event: LiquidityNotice) -> None:
        self._exposing = event.kind == terms.EXPOSURE
        self.notice(
            book, _LIQUIDITY_KINDS[event.kind], event.notice_id, event.side, event.price, event.origin,
            event.matched, event.routed, event.unfilled, event.must_fill,
        )  # fmt: skip

    def notice(
        self,
        book: Book,
        kind: bytes,
        own_id: int,
        side: int,
        cents: int,
        origin: int,
        matched: int,
        routed: int,
        imbalance: int,
        must_fill: int = 0,
    ) -> None:
        """Any event of AIS. An opening's id is 0, and a mixture of origins is any value that is no origin."""
        if not self._is_sent(book):
            return
        event_id = self._event_ids.unique(book.market.underlying, own_id) if own_id else 0
        number, price, letter, who = (
            book.number,
            cents * UNITS_PER_CENT,
            side_letter(side),
            _ORIGINS.get(origin, b" "),
        )
        if book.is_strategy:
            fields = layouts.STRATEGY_EVENT.pack(
                number, kind, event_id, letter, price, matched, max(imbalance, -(1 << 31)), _NO_MEMBER, who
            )
        else:
            fields = layouts.EVENT.pack(
                number, kind, event_id, price, letter, matched, routed, imbalance, must_fill, _NO_MEMBER, who
            )
        self._ais.say(self.now_ns, b"l" if book.is_strategy else b"L", fields)

    def ledger(self) -> tuple[Any, ...]:
        """What the datagrams do not tell."""
        return self._trading_date, self._trade_ids.grants(), self._event_ids.grants()

    def take_changed_ledger(self) -> tuple[Any, ...] | None:
        if not (self._date_changed or self._trade_ids.changed or self._event_ids.changed):
            return None
        self._date_changed = self._trade_ids.changed = self._event_ids.changed = False
        return self.ledger()

    def load_ledger(self, ledger: tuple[Any, ...]) -> None:
        self._trading_date = ledger[0]
        self._trade_ids.load(list(ledger[1]))
        self._event_ids.load(list(ledger[2]))

    def _roll(self, moved: list[Market], markets: list[Market]) -> None:
        for channel in self.channels.values():
            for market in markets:
                if market.status == terms.CLOSED:
                    channel.values.held[last_values.STATUSES].pop(_underlying(market), None)
        for market in moved:
            self._note_new_hours(market)
        session = self.session % mach.MAX_SESSION + 1
        for channel in self.channels.values():
            picture = channel.values.picture()
            self._state(channel, b"C")
            channel.end()
            self._start(channel, session)
            self._say_each(channel, picture)
        self._trade_ids.load([])
        self._event_ids.load([])

    def _note_new_hours(self, market: Market) -> None:
        """So that a session's first definitions are those of its own day."""
        for book in market.books.values():
            if book.number and not book.is_strategy:
                message = layouts.STAMP.pack(b"P", 0) + self._fields(book)
                for channel in self.channels.values():
                    channel.values.note(0, message)

    def _start(self, channel: Channel, session: int) -> None:
        channel.start(session)
        self._state(channel, b"S")

    def _state(self, channel: Channel, state: bytes) -> None:
        version = padded(layouts.VERSIONS[channel.feed], 8)
        channel.say(self.now_ns, b"S", layouts.STATE.pack(version, channel.session, state))

    def _say_each(self, channel: Channel, messages: list[Unstamped]) -> None:
        for kind, fields in messages:
            channel.say(self.now_ns, kind, fields)

    def _is_sent(self, book: Book) -> bool:
        return bool(self._definition(book)) if book.is_strategy else book.number != 0

    def _definition(self, book: Book) -> bytes:
        """The fields that were last sent under its number."""
        subject = last_values.STRATEGIES if book.is_strategy else last_values.SERIES
        return self._ais.values.fields(subject, book.number.to_bytes(4, "little"))

    def _define(self, book: Book) -> None:
        if book.number:
            fields = self._fields(book)
            if fields and fields != self._definition(book):
                self._say_definition(book, fields)

    def _say_definition(self, book: Book, fields: bytes) -> None:
        for channel in self.channels.values():
            if not book.is_strategy:
                channel.say(self.now_ns, b"P", fields)
            elif channel is not self._tom:
                channel.say(self.now_ns, b"C", fields)

    def _fields(self, book: Book) -> bytes:
        market = book.market
        if not book.is_strategy:
            close = self._close_of(market.trading_date, definitions.setting(market.settings, "close-time"))
            return definitions.series_fields(book.number, book.instrument, market.settings, close, True)
        legs: list[tuple[int, int]] = []
        for ratio, symbol in parse_strategy(book.instrument):
            leg = market.books.get(symbol)
            if leg is None and not is_stock(symbol):
                return b""
            legs.append((ratio, 0 if leg is None else leg.number))
        underlying = definitions.underlying_symbol(market.underlying, market.settings)
        return definitions.strategy_fields(book.number, underlying, legs, True, True)


def _underlying(market: Market) -> bytes:
    return padded(definitions.underlying_symbol(market.underlying, market.settings), 11)


def _trade_condition(market: Market, condition: str) -> bytes:
    """`J` is for a reopening after a halt, and not for the day's opening."""
    opened_the_day = condition == terms.TRADE_OPENING and not market.was_halted
    return (terms.TRADE_AUTOMATIC if opened_the_day else condition).encode()
