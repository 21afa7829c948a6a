"""What a run hands to whoever keeps its results. Prices are cents, and times nanoseconds since the epoch."""

from collections.abc import Mapping, Sequence

from strikebook.model.message import Command, Event
from strikebook.research.outside.stream import OptionTick, StockTick


class Recorder:
    """Sees everything, as the exchange's journal would. Each method does nothing until it is overridden."""

    def on_start(self, time_ns: int, roles: Mapping[str, str]) -> None:
        """`roles` gives each member's: `maker`, `customer`, `initiator`, `responder`, or `agent` for a user's."""

    def on_market(self, time_ns: int, quotes: Sequence[OptionTick], stocks: Sequence[StockTick]) -> None:
        """The outside market has moved. This comes before any event that the move causes."""

    def on_command(self, time_ns: int, command: Command, events: Sequence[Event]) -> None:
        """Every command, in the engine's order, but for Ticks and outside quotes that caused no event."""

    def on_end(self, time_ns: int) -> None:
        """The classes have closed, and no auction or route is open."""
