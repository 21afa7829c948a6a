"""Halting, reopening and delisting one series."""

from typing import Annotated

from typing_extensions import TypedDict

from strikebook.cluster.controls.arguments import OneSeries
from strikebook.cluster.controls.books import BookControls
from strikebook.cluster.controls.changes_made import changes_in
from strikebook.cluster.controls.declaration import ACTION, Means, declared
from strikebook.model.events import QuotesPulled
from strikebook.model.instruments import is_strategy, underlying_of
from strikebook.model.market_events import Delisted
from strikebook.model.message import Command
from strikebook.model.system_commands import DelistSeries, HaltSeries, OpenSeries

_EXAMPLE = "SPY270115C00600000"


class SeriesChange(TypedDict):
    series: str
    status: str  # as `book` now gives it, or delisted
    orders_cancelled: int
    quotes_pulled: int
    strategies_delisted: int


def _change_text(answer: SeriesChange) -> str:
    counts = {
        "Orders cancelled": answer["orders_cancelled"],
        "Quotes pulled": answer["quotes_pulled"],
        "Strategies delisted": answer["strategies_delisted"],
    }
    lines = [f"{what}: {count:,}." for what, count in counts.items() if count]
    return "\n".join([f"{answer['series']} is {answer['status']}.", *lines])


class SeriesControls(BookControls):
    @declared(ACTION, "POST /api/series/{series}/halt", text=_change_text, example=_EXAMPLE)
    def halt_series(self, series: OneSeries) -> SeriesChange:
        """Halt one series, and the strategies that have it as a leg, until `open-series` or the close."""
        return self._change(series, HaltSeries(series))

    @declared(ACTION, "POST /api/series/{series}/open", text=_change_text, example=_EXAMPLE)
    def open_series(
        self,
        series: OneSeries,
        regardless: Annotated[bool, Means("Skip the full opening, and its wait for quotes.")] = False,
    ) -> SeriesChange:
        """Reopen a halted series, at the price that trades the most."""
        return self._change(series, OpenSeries(series, regardless))

    @declared(ACTION, "POST /api/series/{series}/delist", text=_change_text, example=_EXAMPLE)
    def delist_series(self, series: OneSeries) -> SeriesChange:
        """Delist one series and the strategies that have it as a leg, and cancel every order in them."""
        return self._change(series, DelistSeries(series))

    def _change(self, series: str, command: Command) -> SeriesChange:
        events = self.submit(underlying_of(series), [command])
        gone = [name for each in events if isinstance(each, Delisted) for name in each.instruments]
        return {
            "series": series,
            "status": "delisted" if gone else self.book(series, 1)["status"],
            "orders_cancelled": changes_in(events)["orders_cancelled"],
            "quotes_pulled": sum(isinstance(each, QuotesPulled) for each in events),
            "strategies_delisted": sum(map(is_strategy, gone)),
        }
