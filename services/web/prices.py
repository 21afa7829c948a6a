"""Price history: where each series and stock stood at the end of each second in which it moved."""

from array import array
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Final

from strikebook.cluster.controls.tables import dollars
from strikebook.engine import Engine
from strikebook.model.bulk import TOP_LAYOUT, Tops, symbol_of
from strikebook.model.market_events import Delisted, Top
from strikebook.model.message import Command, Event
from strikebook.model.prices import NS_PER_SECOND
from strikebook.model.system_commands import AwayQuote, StockQuote

from . import values
from .shapes import QuotePoint, StockPoint

_MAX_POINTS: Final = 240  # past this, every other point of the older half goes
_MAX_SERIES: Final = 10_000  # past this, a series' history starts when someone asks for it
_SAMPLES_A_SECOND: Final = 300  # when more series than this move, they take turns
_MAX_WATCHED: Final = 64
_NONE: Final = -(1 << 62)


class _Points:
    """Rows of integers, of which the first is a time."""

    def __init__(self, width: int) -> None:
        self._width = width
        self._cells = array("q")

    def add(self, *row: int) -> None:
        width = self._width
        if tuple(self._cells[1 - width :]) == row[1:]:
            return
        if len(self._cells) >= _MAX_POINTS * width:
            rows, half = list(self), _MAX_POINTS // 2
            self._cells = array("q", [cell for kept in rows[:half:2] + rows[half:] for cell in kept])
        self._cells.extend(row)

    def __iter__(self) -> Iterator[list[int]]:
        return (list(self._cells[at : at + self._width]) for at in range(0, len(self._cells), self._width))


class Prices:
    def __init__(self) -> None:
        self._series: dict[str, _Points] = {}
        self._stocks: dict[str, _Points] = {}
        self._moved: dict[str, None] = {}  # in the order in which they will be sampled
        self._watched: deque[str] = deque(maxlen=_MAX_WATCHED)  # these go first
        self._stocks_moved = False

    def note(self, command: Command, events: list[Event]) -> None:
        if type(command) is AwayQuote:
            self._moved[command.instrument] = None
        elif type(command) is StockQuote:
            self._stocks_moved = True
        for event in events:
            if type(event) is Top:
                self._moved[event.instrument] = None
            elif type(event) is Tops:
                for key in dict.fromkeys(top[0] for top in TOP_LAYOUT.iter_unpack(event.block)):
                    self._moved[symbol_of(event.underlying, key)] = None
            elif type(event) is Delisted:
                for instrument in event.instruments:
                    self._series.pop(instrument, None)

    def sample_before(self, time_ns: int, engine: Engine) -> None:
        if time_ns // NS_PER_SECOND != engine.now_ns // NS_PER_SECOND:
            watched = [each for each in self._watched if each in self._moved]
            for instrument in [*watched, *islice(self._moved, _SAMPLES_A_SECOND)]:
                self._moved.pop(instrument, None)
                if instrument in self._series or len(self._series) < _MAX_SERIES:
                    self._sample(instrument, engine)
            if self._stocks_moved:
                self._sample_stocks(engine)

    def quotes(self, instrument: str, engine: Engine) -> list[QuotePoint]:
        if instrument not in self._watched:
            self._watched.append(instrument)
        self._sample(instrument, engine)
        points: list[QuotePoint] = []
        for time_ms, *cells in self._series.get(instrument, ()):
            bid, ask, nbb, nbo = (None if cell == _NONE else dollars(cell) for cell in cells)
            points.append({"time_ms": time_ms, "bid": bid, "ask": ask, "nbb": nbb, "nbo": nbo})
        return points

    def stock(self, underlying: str, engine: Engine) -> list[StockPoint]:
        self._sample_stocks(engine)
        return [
            {"time_ms": time_ms, "bid": values.stock_price(bid), "ask": values.stock_price(ask)}
            for time_ms, bid, ask in self._stocks.get(underlying, ())
        ]

    def _sample(self, instrument: str, engine: Engine) -> None:
        if view := engine.view(instrument):
            bid, ask = view["bid"], view["ask"]
            cells = (bid["price"], ask["price"], bid["national"], ask["national"])
            points = self._series.get(instrument) or self._series.setdefault(instrument, _Points(5))
            points.add(values.ms(engine.now_ns), *(_NONE if cell is None else cell for cell in cells))

    def _sample_stocks(self, engine: Engine) -> None:
        self._stocks_moved = False
        for name, each in engine.state.classes.items():
            if each.stock_bid or each.stock_ask:
                points = self._stocks.setdefault(name, _Points(3))
                points.add(values.ms(engine.now_ns), each.stock_bid, each.stock_ask)
