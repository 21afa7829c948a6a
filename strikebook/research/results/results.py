"""The results of one run."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Final

from strikebook.analysis.files import make_folder, replacing
from strikebook.analysis.text import json_text
from strikebook.research.results import page
from strikebook.research.results.frames import as_frame, save_csv
from strikebook.research.results.recording import Recording
from strikebook.research.results.summary import Summary, summarize
from strikebook.research.results.tables import NAMES, Tables

if TYPE_CHECKING:
    import pandas as pd

REPORT: Final = "report.html"
_MORE_PLACES: Final = 10


class Results:
    """Prices and money are exact, as `Decimal` dollars, and times are UTC. docs/experiments.md has the columns.

    `about` says what was run, and `notes` what the user should know of it.
    """

    def __init__(self, recording: Recording, about: Sequence[str] = (), notes: Sequence[str] = ()) -> None:
        self._tables = Tables(recording)
        self.about = tuple(about)
        self.notes = tuple(notes)

    @cached_property
    def orders(self) -> "pd.DataFrame":
        """Each order and how it ended. Standard quotes are not orders."""
        return self._frame("orders")

    @cached_property
    def fills(self) -> "pd.DataFrame":
        """Each party's side of each trade, with the rule that decided it. A strategy has a row for each leg."""
        return self._frame("fills")

    @cached_property
    def auctions(self) -> "pd.DataFrame":
        return self._frame("auctions")

    @cached_property
    def positions(self) -> "pd.DataFrame":
        """What each party holds at the close in each instrument that it traded."""
        return self._frame("positions")

    @cached_property
    def pnl(self) -> "pd.DataFrame":
        """Each party's profit or loss, with away markets and the exchange, so that it sums to zero."""
        return self._frame("pnl")

    @cached_property
    def pnl_history(self) -> "pd.DataFrame":
        """Each party's profit or loss at even steps through the run."""
        return self._frame("pnl_history")

    @cached_property
    def markouts(self) -> "pd.DataFrame":
        """For each row of `fills`, how far the outside midpoint stood in the party's favour some time later."""
        return self._frame("markouts")

    @cached_property
    def summary(self) -> Summary:
        return summarize(self._tables)

    def figures(self) -> dict[str, float | None]:
        """The summary as floats, with its means and percentages not rounded for reading."""
        precise = summarize(self._tables, _MORE_PLACES)
        return {name: None if value is None else float(value) for name, value in precise.items()}

    def as_html(self) -> str:
        """One page that has no script and fetches nothing."""
        return page.as_html(self._tables, self.summary, self.about, self.notes)

    def write(self, folder: Path | str) -> list[Path]:
        """Writes a CSV file for each table, the summary and the report, and gives their paths."""
        folder = Path(folder)
        make_folder(folder)
        for name in NAMES:
            save_csv(folder / f"{name}.csv", self._tables.columns(name), self._tables.rows(name))
        summary = {"version": 1, "about": self.about, "notes": self.notes, "summary": self.summary}
        texts = {"summary.json": json_text(summary, indent=True) + "\n", REPORT: self.as_html()}
        for name, text in texts.items():
            with replacing(folder / name) as file:
                file.write(text)
        return [folder / name for name in (*(f"{each}.csv" for each in NAMES), *texts)]

    def _frame(self, name: str) -> "pd.DataFrame":
        return as_frame(self._tables.columns(name), self._tables.rows(name))
