"""Says the native feeds' messages again in MIAX's binary form.

It reads what was published, never the matchers' events, so it can give away nothing that they do not.
"""
# Compiled with mypyc.

from typing import Final, final

from strikebook.marketdata import binary_layouts as layouts
from strikebook.marketdata import wire
from strikebook.marketdata.binary_layouts import Channel
from strikebook.marketdata.market import Market
from strikebook.marketdata.wire import WireMessage
from strikebook.model import terms
from strikebook.model.instruments import is_stock, is_strategy, parse_series, parse_strategy
from strikebook.model.prices import parse_price
from strikebook.model.settings import DEFAULTS

_VERSIONS: Final = {wire.TOM: "TOM2.5", wire.CTOM: "CTOM1.3", wire.AIS: "AIS2.6"}
_INCREMENTS: Final = {"penny": b"P", "penny-nickel": b"N", "nickel-dime": b"D"}
_ORIGINS: Final = {
    terms.MARKET_MAKER: b"1",
    terms.AWAY_MARKET_MAKER: b"2",
    terms.BROKER: b"3",
    terms.FIRM: b"4",
    terms.CUSTOMER: b"5",
    terms.PRO_CUSTOMER: b"6",
}
_UNITS_PER_CENT: Final = 100
_MAX_U2: Final = 0xFFFF
_MAX_I2: Final = 0x7FFF
_MAX_U4: Final = 0xFFFF_FFFF
_NO_MEMBER: Final = b"    "


@final
class _Product:
    def __init__(self, number: int, instrument: str) -> None:
        self.number = number
        self.is_strategy = is_strategy(instrument)
        self.bid: WireMessage = (0, 0, 0, terms.FIRM_QUOTE)
        self.ask: WireMessage = self.bid


@final
class BinaryFeeds:
    """One session. Product numbers and sequence numbers last as long as it does."""

    def __init__(self, session: int, now_ns: int) -> None:
        self.channels = {feed: Channel(session) for feed in wire.FEEDS}
        self._session = session
        self._now_ns = now_ns
        self._products: dict[str, _Product] = {}
        self._last_product = 0
        for feed, channel in self.channels.items():
            channel.signal(layouts.SESSION_START)
            self._state(feed, b"S")

    def end(self, now_ns: int) -> None:
        self._now_ns = now_ns
        for feed, channel in self.channels.items():
            self._state(feed, b"C")
            channel.signal(layouts.SESSION_END)

    def refresh(self, market: Market, now_ns: int) -> None:
        """A class's definitions, status and tops in full, for a handler that joined late."""
        self._now_ns = now_ns
        for book in market.books.values():
            self._define(market, book.instrument)
        self._status(market, market.status)
        for book in market.books.values():
            if not book.is_blank():
                self._top(book.top, True)

    def publish(self, market: Market, feed: str, time_ns: int, messages: tuple[WireMessage, ...]) -> None:
        """Definitions and halts are taken from the product's own feed, and go out on all that need them."""
        self._now_ns = time_ns
        for message in messages:
            kind: str = message[0]
            if feed == wire.AIS:
                self._notice(market, kind, message)
            elif kind == wire.TOP:
                self._top(message, False)
            elif kind in (wire.TRADE, wire.BUST):
                self._trade(message)
            elif kind in (wire.SERIES, wire.STRATEGY):
                if message[1] not in self._products:
                    self._define(market, message[1])
            elif kind == wire.DELISTED:
                self._define(market, message[1], b"I")
                self._products.pop(message[1], None)
            elif kind == wire.STATUS:
                self._status(market, message[1])

    def _say(self, feed: str, kind: bytes, fields: bytes) -> None:
        self.channels[feed].say(self._now_ns, kind, fields)

    def _say_on_all(self, kind: bytes, fields: bytes) -> None:
        for channel in self.channels.values():
            channel.say(self._now_ns, kind, fields)

    def _state(self, feed: str, status: bytes) -> None:
        self._say(feed, b"S", layouts.STATE.pack(_padded(_VERSIONS[feed], 8), self._session, status))

    def _status(self, market: Market, status: str) -> None:
        letter = b"O" if status == terms.OPEN else b"H"
        self._say_on_all(b"H", layouts.STATUS.pack(_padded(market.underlying, 11), letter, b"M", 0, 0))

    def _product(self, market: Market, instrument: str) -> _Product | None:
        """Defines it first if need be: one batch may both list a product and name it on another feed."""
        if instrument not in self._products:
            self._define(market, instrument)
        return self._products.get(instrument)

    def _define(self, market: Market, instrument: str, active: bytes = b"A") -> None:
        legs = parse_strategy(instrument) if is_strategy(instrument) else []
        if any(abs(ratio) > _MAX_U2 for ratio, _ in legs):
            return  # the format has two bytes for a leg's shares
        product = self._products.get(instrument)
        is_new = product is None
        if product is None:
            self._last_product += 1
            product = self._products[instrument] = _Product(self._last_product, instrument)
        if not legs:
            self._say_on_all(b"P", _series_fields(market, product.number, instrument, active))
            return
        underlying = _padded(market.underlying, 11)
        fields = layouts.STRATEGY.pack(
            product.number, underlying, active, b"N" if is_new else b"U", len(legs)
        )
        for ratio, symbol in legs:
            leg = None if is_stock(symbol) or symbol not in market.books else self._product(market, symbol)
            fields += layouts.LEG.pack(leg.number if leg else 0, abs(ratio), _side(ratio))
        self._say(wire.CTOM, b"C", fields)
        self._say(wire.AIS, b"C", fields)

    def _top(self, message: WireMessage, repeat: bool) -> None:
        product = self._products.get(message[1])
        if product is None:
            return
        bid, ask = message[2:6], message[6:10]
        if repeat or bid != product.bid:
            self._one_side(product, True, bid[0], bid[1], bid[2], bid[3])
        if repeat or ask != product.ask:
            self._one_side(product, False, ask[0], ask[1], ask[2], ask[3])
        product.bid, product.ask = bid, ask

    def _one_side(
        self, product: _Product, is_bid: bool, price: int, size: int, customers: int, condition: str
    ) -> None:
        compact = size <= _MAX_U2 and abs(price) <= (_MAX_I2 if product.is_strategy else _MAX_U2)
        letter = condition.encode()
        if product.is_strategy:
            feed = wire.CTOM
            layout = layouts.STRATEGY_TOP if compact else layouts.WIDE_STRATEGY_TOP
            kind = (b"b" if is_bid else b"o") if compact else (b"e" if is_bid else b"f")
        else:
            feed = wire.TOM
            layout = layouts.TOP if compact else layouts.WIDE_TOP
            kind = (b"B" if is_bid else b"O") if compact else (b"b" if is_bid else b"o")
            if customers and condition == terms.FIRM_QUOTE:
                letter = b"B"
        if not compact:
            price *= _UNITS_PER_CENT
        self._say(
            feed,
            kind,
            layout.pack(product.number, price, min(size, _MAX_U4), min(customers, _MAX_U4), letter),
        )

    def _trade(self, message: WireMessage) -> None:
        """cToM has no bust: that of a strategy shows as the busts of its legs."""
        kind, instrument, trade_id, cents, size, condition = message
        product = self._products.get(instrument)
        if product is None:
            return
        number, price, letter = product.number, cents * _UNITS_PER_CENT, condition.encode()
        trade_id &= _MAX_U4
        if product.is_strategy:
            if kind == wire.TRADE:
                self._say(wire.CTOM, b"t", layouts.STRATEGY_TRADE.pack(number, trade_id, price, size, letter))
        elif kind == wire.TRADE:
            self._say(wire.TOM, b"T", layouts.TRADE.pack(number, trade_id, 0, 0, 0, price, size, letter))
        else:
            self._say(wire.TOM, b"X", layouts.BUST.pack(number, trade_id, 0, price, size, letter))

    def _notice(self, market: Market, kind: str, message: WireMessage) -> None:
        if kind == wire.AUCTION:
            _, instrument, event_id, mechanism, side, cents, size, origin, _ = message
        elif kind == wire.ROUTE:
            _, instrument, event_id, side, cents, size, origin, _ = message
            mechanism = ""
        else:
            return
        product = self._product(market, instrument)
        if product is None:
            return
        number, price, who = product.number, cents * _UNITS_PER_CENT, _ORIGINS[origin]
        event_id &= _MAX_U4
        if product.is_strategy:
            letter, matched, imbalance = (
                (b"C", 0, size) if mechanism == terms.COMPLEX_AUCTION else (b"P", size, 0)
            )
            fields = layouts.STRATEGY_EVENT.pack(
                number, letter, event_id, _side(side), price, matched, imbalance, _NO_MEMBER, who
            )
            self._say(wire.AIS, b"l", fields)
        else:
            letter, matched, routable = (b"R", 0, size) if kind == wire.ROUTE else (b"P", size, 0)
            fields = layouts.EVENT.pack(
                number, letter, event_id, price, _side(side), matched, routable, 0, 0, _NO_MEMBER, who
            )
            self._say(wire.AIS, b"L", fields)


def _series_fields(market: Market, number: int, instrument: str, active: bytes) -> bytes:
    series = parse_series(instrument)
    settings = DEFAULTS | market.settings
    increment = _INCREMENTS[settings["ticks"]]
    return layouts.SERIES.pack(
        number, _padded(series.underlying, 11), _padded(series.root, 6),
        series.expiry.strftime("%Y%m%d").encode(), series.strike_mills * 10, b"C" if series.is_call else b"P",
        b"09:30:00", b"16:00:00", b"N", b"N", active, increment, increment, b" ",
        parse_price(settings["priority-width"]) * _UNITS_PER_CENT,
    )  # fmt: skip


def _padded(text: str, width: int) -> bytes:
    return text.ljust(width).encode()


def _side(sign: int) -> bytes:
    return b"B" if sign > 0 else b"A"
