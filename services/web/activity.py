"""What has happened in one matcher's classes, from the events that it journaled: the tape and the auctions."""

from collections import Counter, defaultdict, deque
from typing import Final

from strikebook.model import codec
from strikebook.model.instruments import underlying_of
from strikebook.model.market_events import Delisted, Listed, Trade, TradeBusted, TradingDateChanged
from strikebook.model.prices import format_price
from strikebook.transport.records import Record

from . import values
from .auctions import OF_AUCTIONS, AuctionLog
from .shapes import TapeTrade

MAX_TRADES: Final = 500  # kept for each class, and for each instrument
_WANTED: Final = OF_AUCTIONS | {Trade, TradeBusted, TradingDateChanged, Listed, Delisted}


class Activity:
    def __init__(self) -> None:
        self.auctions = AuctionLog()
        self.listings = 0  # counts the changes to what is listed
        self.volumes: Counter[str] = Counter()
        self._tapes: dict[str, deque[TapeTrade]] = defaultdict(lambda: deque(maxlen=MAX_TRADES))

    def tape(self, name: str) -> list[TapeTrade]:
        """Today's, of a class or an instrument. The oldest is first."""
        return list(self._tapes.get(name, ()))

    def last(self, instrument: str) -> str | None:
        standing = (each for each in reversed(self._tapes.get(instrument, ())) if not each["busted"])
        return next((each["price"] for each in standing), None)

    def note(self, record: Record) -> None:
        events = codec.decode_events(record.encoded_events, _WANTED)
        self.auctions.note(record, events)
        for event in events:
            if isinstance(event, Trade):
                self._print(event, record.time_ns)
            elif isinstance(event, TradeBusted):
                self._bust(event)
            elif isinstance(event, Listed | Delisted):
                self.listings += 1
            elif isinstance(event, TradingDateChanged):
                self.volumes.clear()
                self._tapes.clear()

    def _print(self, trade: Trade, time_ns: int) -> None:
        printed: TapeTrade = {
            "instrument": trade.instrument,
            "trade_id": trade.trade_id,
            "time_ms": values.ms(time_ns),
            "price": format_price(trade.price),
            "quantity": trade.quantity,
            "condition": trade.condition,
            "busted": False,
        }
        self.volumes[trade.instrument] += trade.quantity
        self._tapes[trade.instrument].append(printed)
        self._tapes[underlying_of(trade.instrument)].append(printed)

    def _bust(self, bust: TradeBusted) -> None:
        """A correction is a bust, and then a trade with the same id."""
        for printed in reversed(self._tapes.get(bust.instrument, ())):
            if printed["trade_id"] == bust.trade_id and not printed["busted"]:
                printed["busted"] = True
                self.volumes[bust.instrument] -= bust.quantity
                return
