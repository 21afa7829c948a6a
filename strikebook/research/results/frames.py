"""Rows as a DataFrame or a CSV file. Only a DataFrame needs pandas."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Final

from strikebook.analysis.files import replacing
from strikebook.analysis.text import format_time, write_csv
from strikebook.research.results.tables import TIMES, Cells

if TYPE_CHECKING:
    import pandas as pd

_WHOLE: Final = (
    "trade_id auction_id quantity filled responders initiator_filled bought sold position contracts"
)
_EXACT: Final = "price average_price fee stop far_price improvement_dollars mark cash value fees pnl edge"
_TYPES: Final = {
    **dict.fromkeys(_WHOLE.split(), "int64"),
    **dict.fromkeys(_EXACT.split(), "object"),
    "order_id": "Int64",
    "improvement_cents": "float64",
    "early": "bool",
}


def as_frame(columns: Sequence[str], rows: Iterable[Cells]) -> "pd.DataFrame":
    """A column has the same type whether the table is empty or not. Times keep their nanoseconds."""
    import pandas as pd

    cells = list(zip(*rows, strict=True)) or [()] * len(columns)
    series: dict[str, object] = {}
    for name, values in zip(columns, cells, strict=True):
        if name in TIMES:
            series[name] = pd.to_datetime(pd.Series(values, dtype="Int64"), unit="ns", utc=True)
        else:
            kind = "float64" if name.startswith("cents_") else _TYPES.get(name, "str")
            series[name] = pd.Series(values, dtype=kind)
    return pd.DataFrame(series)


def save_csv(path: Path, columns: Sequence[str], rows: Iterable[Cells]) -> None:
    times = [at for at, name in enumerate(columns) if name in TIMES]

    def written(row: Cells) -> list[object]:
        cells = list(row)
        for at in times:
            cells[at] = None if cells[at] is None else format_time(cells[at])
        return cells

    with replacing(path) as file:
        write_csv(file, columns, map(written, rows))
