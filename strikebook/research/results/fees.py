"""A fee table: a CSV file of dollars a contract, in which the first row that matches a fill applies."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from pathlib import Path
from typing import Final
from unicodedata import normalize

from strikebook.cluster.chain import cells
from strikebook.cluster.chain.rows import DELIMITERS, Row, split_rows
from strikebook.errors import InputError
from strikebook.model import terms
from strikebook.model.instruments import check_underlying
from strikebook.research.results.executions import ADD, LIQUIDITY, REMOVE
from strikebook.research.results.money import PLACES
from strikebook.textfile import lines_of, read_text

CONDITIONS: Final = ("member", "class", "origin", "liquidity")
MAX_BYTES: Final = 1 << 20
MAX_ROWS: Final = 1000
MAX_FEE: Final = 20  # dollars; far above any schedule's, so more is surely cents
_MAX_TITLE_ROWS: Final = 50
_COLUMNS: Final = {name: name for name in (*CONDITIONS, "fee")} | {
    "feepercontract": "fee",
    "feeusd": "fee",
    "capacity": "origin",
    "underlying": "class",
    "symbol": "class",
}
_WORDS: Final = {
    "origin": {name: name for name in terms.ORIGINS}
    | {"prioritycustomer": "customer", "marketmaker": "mm", "brokerdealer": "broker"},
    "liquidity": {name: name for name in LIQUIDITY} | {"maker": ADD, "taker": REMOVE},
}
_ANY: Final = ("*", "any", "all")
_REBATE: Final = re.compile(r"\$? ?(?:[-\u2212\u2013](.+)|\((.+)\))|(.+)-")

Key = tuple[str, ...]  # a value for each of CONDITIONS; in a row, an empty one matches anything


@dataclass(frozen=True)
class FeeRow:
    line: int
    key: Key
    micros: int

    def covers(self, key: Key) -> bool:
        return all(mine in ("", theirs) for mine, theirs in zip(self.key, key, strict=True))


class FeeTable:
    """With no rows, everything is free."""

    def __init__(self, rows: Collection[FeeRow] = (), notes: Collection[str] = ()) -> None:
        self.rows = tuple(rows)
        self.notes = tuple(notes)
        self._found: dict[Key, int] = {}

    def fee(self, member: str, option_class: str, origin: str, liquidity: str) -> int:
        """Micros a contract. A rebate is below zero."""
        key = member.lower(), option_class, origin, liquidity
        if key not in self._found:
            self._found[key] = next((row.micros for row in self.rows if row.covers(key)), 0)
        return self._found[key]

    def strangers(self, members: Collection[str], classes: Collection[str]) -> Iterator[str]:
        """A note for each row that names a member or a class that the run does not have."""
        known = {"member": {name.lower() for name in members}, "class": classes}
        for row in self.rows:
            for column, name in zip(CONDITIONS, row.key, strict=True):
                if name and column in known and name not in known[column]:
                    yield f"line {row.line} of the fee table names the {column} {name}, which is not in this run"


def read_fees(path: Path | str) -> FeeTable:
    """Raises InputError."""
    path = Path(path)
    (line, header), body = _header_and_body(normalize("NFKC", read_text(path, MAX_BYTES)), path)
    rows: list[FeeRow] = []
    try:
        columns, ignored = _columns(header)
        notes = [f"the fee table's column {name[:40]!r} is ignored" for name in ignored]
        for line, row in body:
            if row == header or row[0].startswith(("#", "```")):
                continue
            if len(rows) == MAX_ROWS:
                raise ValueError(f"the table is over the limit of {MAX_ROWS:,} rows")
            if any(row[len(header) :]):
                raise ValueError(f"the row has {len(row)} cells, but the header has {len(header)}")
            values = {name: row[at] if at < len(row) else "" for name, at in columns.items()}
            key = tuple(_condition(name, values.get(name, "")) for name in CONDITIONS)
            micros = _micros(values["fee"])
            if earlier := next((each for each in rows if each.covers(key)), None):
                cause = f"the row can never apply, because line {earlier.line} matches all that it does"
                raise ValueError("; ".join([cause, *(notes or ["put the narrower row first"])]))
            rows.append(FeeRow(line, key, micros))
    except ValueError as error:
        raise InputError(path, line, str(error)) from None
    if not rows:
        raise InputError(path, 0, "has no fees under its header")
    return FeeTable(rows, notes)


def _word(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower())


def _header_and_body(text: str, path: Path) -> tuple[Row, Iterator[Row]]:
    """The header is the row with `fee` that names the most columns, since a title may have that word too."""
    found = []
    for delimiter in DELIMITERS:
        for at, (_, row) in enumerate(
            islice(split_rows(lines_of(text, path), delimiter, path), _MAX_TITLE_ROWS)
        ):
            names = {_COLUMNS[word] for word in map(_word, row) if word in _COLUMNS}
            if "fee" in names:
                found.append((-len(names), -len(row), at, DELIMITERS.index(delimiter)))
    if not found:
        cause = f"has no header row with a `fee` column; the others may be {', '.join(CONDITIONS)}"
        raise InputError(path, 0, cause)
    *_, at, choice = min(found)
    rows = islice(split_rows(lines_of(text, path), DELIMITERS[choice], path), at, None)
    return next(rows), rows


def _columns(header: list[str]) -> tuple[dict[str, int], list[str]]:
    """Where each known column is, and the names of the others."""
    columns: dict[str, int] = {}
    ignored = []
    for at, written in enumerate(header):
        word = _word(written[: cells.MAX_CHARS])
        if word in _COLUMNS:
            if columns.setdefault(_COLUMNS[word], at) != at:
                raise ValueError(f"there are two `{_COLUMNS[word]}` columns")
        elif near := get_close_matches(word, CONDITIONS, 1, 0.75):
            raise ValueError(f"there is no column {written[:40]!r}; did you mean {near[0]}?")
        elif word and word not in ("note", "notes", "comment", "description"):
            ignored.append(written)
    return columns, ignored


def _condition(column: str, text: str) -> str:
    if not text or text == "*" or (column in _WORDS and (cells.is_blank(text) or text.lower() in _ANY)):
        return ""
    if column == "member":
        if not text.isascii():  # it is not shown, since the file's code page is not known
            raise ValueError("the member's name has a character that is not ASCII, which no member's has")
        return text.lower()
    if column == "class":
        check_underlying(text.upper())
        return text.upper()
    if _word(text) not in _WORDS[column]:
        choices = ", ".join(dict.fromkeys(_WORDS[column].values()))
        raise ValueError(f"the {column} {text[:40]!r} is not one of {choices}")
    return _WORDS[column][_word(text)]


def _micros(text: str) -> int:
    """No fee reaches a thousand, so a comma in one is a decimal comma."""
    if not text:
        raise ValueError("the row has no fee; write 0 if it is free")
    if re.fullmatch(r"\$ *-", text):  # a spreadsheet's accounting format for zero
        return 0
    rebate = _REBATE.fullmatch(text)
    size = next(filter(None, rebate.groups())) if rebate else text
    try:
        amount = cells.number(size.replace(",", "."), "fee")
    except ValueError:
        raise ValueError(f"the fee {text[:40]!r} is not dollars a contract, such as 0.45 or -0.21") from None
    if amount > MAX_FEE:
        raise ValueError(f"the fee {text[:40]!r} is over ${MAX_FEE} a contract; write dollars, such as 0.45")
    return (-1 if rebate else 1) * cells.scaled(size.replace(",", "."), "fee", PLACES)
