"""The feeds of a simulated exchange, made by the feed process's own tape and read by the client's own decoder."""

from collections.abc import Sequence
from typing import Final

from strikebook.client import feed_messages
from strikebook.client.feed_book import Book
from strikebook.marketdata import wire
from strikebook.marketdata.tape import Tape
from strikebook.model.instruments import is_strategy, underlying_of
from strikebook.model.market_events import Top
from strikebook.model.message import Event
from strikebook.model.terms import BUY, FIRM_QUOTE, SELL
from strikebook.research.prices import Recent

_MATCHER: Final = "kernel"


class Feeds:
    """Series' tops are most of a feed. They become messages only if an agent listens to them, or asks."""

    def __init__(self, horizon_ns: int) -> None:
        self.tells_tops = False
        self._tape = Tape(1)
        self._book = Book(wire.FEEDS)  # to drop what one feed repeats of another
        self._tops = {side: Recent[Top](horizon_ns) for side in (BUY, SELL)}

    def note_top(self, time_ns: int, top: Top) -> bool:
        """Returns whether it must be published too."""
        self._tops[top.side].put(top.instrument, time_ns, top)
        return self.tells_tops or is_strategy(top.instrument)

    def publish(self, time_ns: int, events: list[Event]) -> Sequence[feed_messages.Message]:
        messages = []
        for packet in self._tape.publish(_MATCHER, time_ns, events):
            topic = packet.topic
            for number, each in enumerate(wire.unpack(packet.data)[4], packet.first):
                message = feed_messages.decode((topic.feed, topic.market.underlying, number, time_ns), each)
                if message is not None and self._book.apply(message):
                    messages.append(message)
        return messages

    def top(self, series: str, time_ns: int) -> feed_messages.Top:
        """As it stood at that time."""
        fields: list[object] = [wire.TOP, series]
        for side in self._tops.values():
            top = side.at(series, time_ns)
            fields += (
                (top.price, top.size, top.customer_size, top.condition) if top else (0, 0, 0, FIRM_QUOTE)
            )
        message = feed_messages.decode((wire.TOM, underlying_of(series), 0, time_ns), tuple(fields))
        assert isinstance(message, feed_messages.Top)
        return message
