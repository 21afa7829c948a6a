"""Works out what each column of a chain holds, from its name and from the cells below it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Final

from strikebook.cluster.chain import cells as cell_text
from strikebook.cluster.chain import symbols
from strikebook.cluster.chain.names import SIDE_OF, Name, meaning, read_name

__all__ = ["Columns", "meaning", "read_header"]

_HEADER_SIGNS: Final = (
    {"symbol"},
    {"expiry", "strike"},
    {"underlying", "bid"},
    {"root", "bid"},
    {"strike", "bid"},
)
_QUOTE_ROLES: Final = frozenset({"bid", "ask", "bid_size", "ask_size", "sizes"})
_NAMING_ROLES: Final = frozenset({"symbol", "root", "underlying"})
_CELLS_WEIGHED: Final = 50  # of each column


@dataclass(frozen=True)
class Columns:
    """Where one series of a row is. `is_call` is None where the row itself says."""

    index: dict[str, int]
    is_call: bool | None = None
    by_position: bool = False  # nothing but being on the left or the right gave `is_call`


def read_header(cells: list[str], above: list[str], sample: Sequence[list[str]] = ()) -> list[Columns]:
    """One `Columns`, or two for calls and puts side by side. Empty if these cells are not a header.

    The rows in `sample` decide among columns whose names claim the same role.
    """
    names = [read_name(cell[: cell_text.MAX_CHARS]) for cell in cells]
    roles = {name.role for name in names}
    if not any(enough <= roles for enough in _HEADER_SIGNS):
        return []
    columns = [_some_cells(sample, at) for at in range(len(cells))]
    names = _one_snapshot(_by_contents(names, columns))
    places: dict[tuple[str, str], list[int]] = {}
    for at, name in enumerate(names):
        if name.role:
            places.setdefault((name.side, name.role), []).append(at)

    def best(role: str, found: list[int]) -> int:
        return min(found, key=lambda at: (not _fits(role, columns[at]), names[at].rank))

    shared = {role: best(role, found) for (side, role), found in places.items() if not side}
    twice = {role: found for (side, role), found in places.items() if not side and len(found) == 2}
    paired = any(len({names[at] for at in twice[role]}) == 1 for role in ("bid", "ask") if role in twice)
    sided = any(side and role in _QUOTE_ROLES for side, role in places)
    if not sided and not paired and ("call", "symbol") not in places:
        return [Columns(shared)]
    first = _first_side(cells, above)
    halves = []
    for position, half in enumerate(("put", "call") if first == "put" else ("call", "put")):
        own = {role: found[position] for role, found in twice.items() if paired or role in _QUOTE_ROLES}
        own |= {role: best(role, found) for (side, role), found in places.items() if side == half}
        if own:
            halves.append(Columns(shared | own, half == "call", paired and not first))
    return halves


def _some_cells(sample: Sequence[list[str]], at: int) -> list[str]:
    spread = sample[:: len(sample) // _CELLS_WEIGHED + 1]
    found = (row[at][: cell_text.MAX_CHARS] for row in spread if at < len(row))
    return [text for text in found if not cell_text.is_blank(text)]


def _mostly(test: Callable[[str], object], column: list[str]) -> bool:
    return 2 * sum(bool(test(text)) for text in column) > len(column)


def _fits(role: str, column: list[str]) -> bool:
    if role == "type":
        return _mostly(lambda text: text.lower() in SIDE_OF, column)
    if role == "quote_date":
        return _mostly(cell_text.possible_dates, column)
    return bool(column)


def _by_contents(names: list[Name], columns: list[list[str]]) -> list[Name]:
    """`symbol`, `ticker` and `root` each name the series in some files and the underlying in others."""
    naming = [at for at, name in enumerate(names) if name.role in _NAMING_ROLES]
    unnamed = [at for at, name in enumerate(names) if not name.role]
    tries = ((naming, symbols.is_osi), (unnamed, symbols.is_osi), (naming, symbols.names_a_series))
    found = ([at for at in among if _mostly(test, columns[at])] for among, test in tries)
    of_series = next(filter(None, found), [])
    judged = list(names)
    for at in naming:
        if names[at].role == "symbol" and _mostly(symbols.ticker, columns[at]):
            judged[at] = names[at]._replace(role="underlying")
        elif names[at].role == "symbol" and of_series and not names[at].side:
            judged[at] = names[at] if not columns[at] and names[at] == names[of_series[0]] else Name()
    for at in of_series:
        judged[at] = names[at]._replace(role="symbol")
    return judged


def _one_snapshot(names: list[Name]) -> list[Name]:
    """Where prices are given for several times of day, keeps the columns of the last."""
    snapshots = {name.snapshot for name in names if name.role in ("bid", "ask")}
    last = "" if "" in snapshots else max(snapshots, default="")  # `eod` sorts after any hour
    covered = _QUOTE_ROLES | {name.role for name in names if name.snapshot == last}
    return [Name() if name.snapshot not in (last, "") and name.role in covered else name for name in names]


def _first_side(cells: list[str], above: list[str]) -> str:
    """Which of calls and puts is on the left, if the header or a banner over it says."""
    for row in (cells, above):
        words = (cell.lower().partition(" ")[0] for cell in row)
        sides = [SIDE_OF[word] for word in words if word in SIDE_OF]
        if len(set(sides)) == 2:
            return sides[0]
    return ""
