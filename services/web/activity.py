"""What has happened in one matcher's classes, from the events that it journaled: the tape and the auctions."""

from collections import Counter, defaultdict, deque
from math import inf
from typing import Final

from strikebook.model import codec
from strikebook.model.instruments import underlying_of
from strikebook.model.market_events import Delisted, Listed, Trade, TradeBusted, TradingDateChanged
from strikebook.model.prices import format_price
from strikebook.transport.records import Record

from . import values
from .auctions import FOLLOWED, AuctionLog
from .shapes import TapeTrade

MAX_TRADES: Final = 500  # kept for each class, and for each instrument
_WANTED: Final = FOLLOWED | {TradeBusted, TradingDateChanged, Listed, Delisted}


class Activity:
    def __init__(self) -> None:
        self.auctions = AuctionLog()
        self.listings = 0  # counts the changes to what is listed
        self.volumes: Counter[str] = Counter()
        self._undated = False  # a journal of the first format has trades before it has a date
        self._first_ids: dict[str, int] = {}  # of the trades that count in each instrument's volume
        self._tapes: dict[str, deque[TapeTrade]] = defaultdict(lambda: deque(maxlen=MAX_TRADES))
        self._latest: dict[str, TapeTrade | None] = {}  # the last to be made that stands, by instrument

    def tape(self, name: str) -> list[TapeTrade]:
        """Today's, of a class or an instrument. The oldest is first."""
        return list(self._tapes.get(name, ()))

    def last(self, instrument: str) -> str | None:
        latest = self._latest.get(instrument)
        return latest["price"] if latest else None

    def note(self, record: Record) -> None:
        events = codec.decode_events(record.encoded_events, _WANTED)
        self._undated |= record.number == 1
        self.auctions.note(record, events)
        earlier: set[tuple[str, int]] = set()  # ruled on, but made before the tape begins
        for event in events:
            if isinstance(event, Trade):
                if (event.instrument, event.trade_id) not in earlier:
                    self._print(event, record.time_ns)
            elif isinstance(event, TradeBusted):
                if event.trade_id >= self._first_ids.get(event.instrument, inf):
                    self._bust(event)
                else:
                    earlier.add((event.instrument, event.trade_id))
            elif isinstance(event, Listed | Delisted):
                self.listings += 1
            elif isinstance(event, TradingDateChanged) and self._undated:
                self._undated = False  # this only names the day of what came before
            elif isinstance(event, TradingDateChanged):
                self.volumes.clear()
                self._tapes.clear()
                self._latest.clear()
                self._first_ids.clear()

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
        self._first_ids.setdefault(trade.instrument, trade.trade_id)
        self.volumes[trade.instrument] += trade.quantity
        self._tapes[trade.instrument].append(printed)
        self._tapes[underlying_of(trade.instrument)].append(printed)
        latest = self._latest.get(trade.instrument)
        if latest is None or latest["trade_id"] <= trade.trade_id:  # a correction keeps its trade's id
            self._latest[trade.instrument] = printed

    def _bust(self, bust: TradeBusted) -> None:
        """A correction is a bust, and then a trade with the same id."""
        self.volumes[bust.instrument] -= bust.quantity
        tape = self._tapes[bust.instrument]
        for printed in tape:
            printed["busted"] |= printed["trade_id"] == bust.trade_id
        standing = (each for each in tape if not each["busted"])
        self._latest[bust.instrument] = max(standing, key=lambda each: each["trade_id"], default=None)
