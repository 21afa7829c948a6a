"""What an experiment found: each run's figures, and each setting's paired difference from the first."""

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Final, NamedTuple

from strikebook.analysis.files import make_folder, replacing
from strikebook.analysis.markup import document, text
from strikebook.analysis.text import aligned, printable
from strikebook.research.experiments.intervals import mean_interval
from strikebook.research.results.charts import interval
from strikebook.research.results.frames import save_csv
from strikebook.research.results.page import CAVEAT, heading_of
from strikebook.research.results.results import REPORT
from strikebook.research.results.summary import label

if TYPE_CHECKING:
    import pandas as pd

Figures = Mapping[str, float | None]
Runs = Mapping[str, Mapping[int, Figures]]  # by setting, then seed

_CSV_PLACES: Final = 6


class Difference(NamedTuple):
    """Over the `seeds` in which both runs have the figure. With fewer than two there is no interval."""

    setting: str
    baseline: str
    figure: str
    seeds: int
    baseline_mean: float | None = None
    mean: float | None = None
    difference: float | None = None
    low: float | None = None
    high: float | None = None

    @property
    def excludes_zero(self) -> bool:
        return self.low is not None and self.high is not None and not self.low <= 0 <= self.high


class Findings:
    """The first setting of `runs` is the baseline. `print` shows the differences as a table."""

    def __init__(
        self, runs: Runs, confidence: float, about: Sequence[str] = (), notes: Sequence[str] = ()
    ) -> None:
        self.confidence = confidence
        self.about = tuple(about)
        self.notes = tuple(notes)
        self._runs = runs
        self._figures = list(
            dict.fromkeys(name for seeds in runs.values() for run in seeds.values() for name in run)
        )
        self._baseline, *others = runs
        self._differences = {
            setting: [self._difference(setting, figure) for figure in self._figures] for setting in others
        }

    @cached_property
    def runs(self) -> "pd.DataFrame":
        """A row for each setting and seed, and a column for each figure."""
        import pandas as pd

        frame = pd.DataFrame(self._run_rows(), columns=["setting", "seed", *self._figures])
        return frame.astype(dict.fromkeys(self._figures, "float64"))

    @cached_property
    def differences(self) -> "pd.DataFrame":
        """A row for each figure of each setting but the first, with its interval from `low` to `high`."""
        import pandas as pd

        frame = pd.DataFrame(self._difference_rows(), columns=Difference._fields)
        return frame.astype(dict.fromkeys(Difference._field_defaults, "float64"))

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def as_html(self) -> str:
        parts = [heading_of("Experiment", self.about, self.notes)]
        for setting, differences in self._differences.items():
            rows = [_html_row("th", self._header(setting), "")]
            for each in differences:
                drawn = each.low is not None and each.high is not None
                chart = interval(each.low or 0, each.difference or 0, each.high or 0) if drawn else ""
                rows.append(_html_row("td", _cells(each), chart))
            parts.append(f"<h2>{text(setting)}, against {text(self._baseline)}</h2>")
            parts.append(f'<div class="scroll"><table>{"".join(rows)}</table></div>')
        parts.append(f'<p class="muted">{text(self._legend())} Each is drawn against zero. {CAVEAT}</p>\n')
        return document("Strikebook experiment", "\n".join(parts))

    def write(self, folder: Path | str) -> list[Path]:
        """Writes both tables and the report, and gives their paths."""
        folder = Path(folder)
        make_folder(folder)
        paths = [folder / name for name in ("differences.csv", "runs.csv", REPORT)]
        save_csv(paths[0], Difference._fields, map(_rounded, self._difference_rows()))
        save_csv(paths[1], ("setting", "seed", *self._figures), map(_rounded, self._run_rows()))
        with replacing(paths[2]) as file:
            file.write(self.as_html())
        return paths

    def _difference(self, setting: str, figure: str) -> Difference:
        pairs = [
            (before, after)
            for seed, run in self._runs[setting].items()
            if (before := self._runs[self._baseline][seed].get(figure)) is not None
            and (after := run.get(figure)) is not None
        ]
        known = Difference(setting, self._baseline, figure, len(pairs))
        if not pairs:
            return known
        before_mean, mean = map(statistics.fmean, zip(*pairs, strict=True))
        known = known._replace(baseline_mean=before_mean, mean=mean, difference=mean - before_mean)
        if len(pairs) < 2:
            return known
        low, difference, high = mean_interval([after - before for before, after in pairs], self.confidence)
        return known._replace(difference=difference, low=low, high=high)

    def _run_rows(self) -> list[tuple[object, ...]]:
        return [
            (setting, seed, *map(run.get, self._figures))
            for setting, seeds in self._runs.items()
            for seed, run in seeds.items()
        ]

    def _difference_rows(self) -> list[Difference]:
        return [each for differences in self._differences.values() for each in differences]

    def _header(self, setting: str) -> tuple[str, ...]:
        return (
            "Mean of",
            self._baseline,
            setting,
            "Difference",
            f"{100 * self.confidence:g}% interval",
            "Seeds",
            "",
        )

    def _legend(self) -> str:
        chance = f"{100 * (1 - self.confidence):.3g}%"
        return f"* The interval leaves out zero, as {chance} of intervals do by chance where nothing differs."

    def _lines(self) -> Iterator[str]:
        for setting, differences in self._differences.items():
            yield from aligned([self._header(setting), *map(_cells, differences)], range(1, 6))
            yield ""
        yield self._legend()
        yield from (printable(f"Note: {note}.") for note in self.notes)


def _cells(each: Difference) -> tuple[str, ...]:
    """Every number of a row has the places that show two digits of the interval's width."""
    width = (each.high or 0) - (each.low or 0)
    places = min(max(1 - math.floor(math.log10(width)), 0), _CSV_PLACES) if width else 2

    def shown(value: float | None, sign: str = "") -> str:
        return "-" if value is None else f"{value:{sign if value else ''},.{places}f}"

    span = "-" if each.low is None else f"{shown(each.low, '+')} to {shown(each.high, '+')}"
    means = shown(each.baseline_mean), shown(each.mean), shown(each.difference, "+")
    return label(each.figure), *means, span, str(each.seeds), "*" * each.excludes_zero


def _html_row(tag: str, cells: Sequence[str], chart: str) -> str:
    name, *numbers = map(text, cells)
    inside = "".join(f'<{tag} class="n">{each}</{tag}>' for each in numbers)
    return f"<tr><{tag}>{name}</{tag}>{inside}<{tag}>{chart}</{tag}></tr>\n"


def _rounded(row: tuple[object, ...]) -> tuple[object, ...]:
    return tuple(round(cell, _CSV_PLACES) + 0.0 if isinstance(cell, float) else cell for cell in row)
