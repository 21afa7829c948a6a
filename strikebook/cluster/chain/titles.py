"""Reads what a chain says outside its columns: in its file's name, its title lines and its headings."""

import re
from contextlib import suppress
from datetime import date
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import Final

from strikebook.cluster.chain import cells
from strikebook.cluster.chain.names import read_name

_NOT_TICKER: Final = re.compile(
    r"CALLS?|PUTS?|CHAIN|DATA|QUOTES?|TABLE|BOOK|SHEET|TEST|FILE|MY|NEW|THE|ALL|CSV|USD|ETF|CBOE|E[DS]?T|UTC"
)
_TITLE_TICKERS: Final = (
    r"(?i:symbol|ticker|underlying|for)[:,\s]+([A-Z]{1,5})\b",
    r"\(([A-Z]{1,5})\)",
    r"\b([A-Z]{1,5})\s+(?i:option|chain|quote)",
    r"^([A-Z]{1,5})(?:,|\s\(|$)",
)
# Such as `SPY.csv`, `SPY_2027-01-15.csv` or `spy_quotedata.csv`, but not `export.csv` or `a.csv`.
_FILE_TICKER: Final = re.compile(r"[A-Z]{1,5}(?![A-Za-z])|[a-z]{1,5}(?=[-_ .]+(?:opt|chain|quote|20\d\d))")
_AFTER_EXPIRY_WORD: Final = re.compile(r"(?<![a-z])exp(?:ir[a-z]+)?(?![a-z])(.{1,32})", re.IGNORECASE)
_OTHER_DAY: Final = r"(?<![a-z])(?:exp(?:ir[a-z]+)?|div(?:idends?)?|earnings)(?![a-z])"
_AFTER_OTHER_DAY: Final = re.compile(rf"{_OTHER_DAY}.{{1,32}}", re.IGNORECASE)
_PRICE: Final = re.compile(r"\$?\d[\d.,]*")
# What stands before the stock's last price: a word for it, or a name such as `XYZ (Xyz Inc)`.
_LAST_SALE: Final = re.compile(r"(?i:last|price)|\^?[A-Z.]{1,6} \(.+\)")
_MAX_TITLE_CELLS: Final = 50
_MAX_DATE_WORDS: Final = 4  # Friday, January 15, 2027


class Titles:
    """What the lines above the header say. `expiry` and `is_call` hold for rows that do not give their own."""

    def __init__(self, rows: list[list[str]], path: Path) -> None:
        self._rows = [[cell[: cells.MAX_CHARS] for cell in row[:_MAX_TITLE_CELLS]] for row in rows]
        title = "\n".join(map(_joined, self._rows))
        self.underlying = _underlying_named_by(title, path)
        self.expiry = _stated_expiry(title) or _stated_expiry(path.stem)
        self.is_call: bool | None = None
        for row in rows:
            self._note_type(row)

    def trading_dates(self, expiries: set[date], day_first: bool | None) -> set[date]:
        """What the first date could be, leaving aside dividends, earnings and the headings of expiries."""
        for above, row in pairwise([[], *self._rows]):
            labelled = zip_longest(above[: len(row)] if len(above) > 1 else [], row, fillvalue="")
            line = _joined([cell for label, cell in labelled if not _names_another_day(label)])
            line = _AFTER_OTHER_DAY.sub("", line)
            days = cells.possible_dates(line)
            if days and (not days <= expiries or re.search(r"\d:\d\d|(?i:date|as of)", line)):
                if len(days) > 1 and day_first is not None:
                    return {day for day in days if day == cells.quote_day(line, day_first)}
                return _likeliest(days, min(expiries))
        return set()

    def stock_quote(self) -> tuple[str, str] | None:
        """From `Bid: 50.09`, from `Bid` beside or above its price, or failing those from the last sale."""
        found: dict[str, str] = {}
        for row, below in pairwise([*self._rows, []]):
            for at, cell in enumerate(row):
                label, _, rest = cell.partition(":")
                beside = [rest.strip(), *row[at + 1 : at + 2], *below[at : at + 1]]
                role = "stock_price" if _LAST_SALE.fullmatch(label) else read_name(label).role
                if price := next(filter(_PRICE.fullmatch, beside), None):
                    found.setdefault(role.removeprefix("stock_"), price)
        if "bid" in found and "ask" in found and re.search("[1-9]", found["bid"]):
            return found["bid"], found["ask"]
        return (found["price"], found["price"]) if "price" in found else None

    def note(self, row: list[str]) -> None:
        """Takes in a remark between rows. A date within a sentence, such as a download's, is no expiry."""
        self._note_type(row)
        text = " ".join(filter(None, row))[: cells.MAX_CHARS]
        bare = cells.find_date(text) if len(text.split()) <= _MAX_DATE_WORDS else None
        self.expiry = _stated_expiry(text) or bare or self.expiry

    def with_year(self, text: str) -> date | None:
        """The heading's expiry, if `text` is that day with no year: Nasdaq's rows say only `Jan 15`."""
        if self.expiry is None or cells.find_date(text):
            return None
        return self.expiry if cells.find_date(f"{text} {self.expiry.year}") == self.expiry else None

    def _note_type(self, row: list[str]) -> None:
        with suppress(ValueError):
            self.is_call = cells.is_call("".join(row).lower().removesuffix(" options"))


def _underlying_named_by(title: str, path: Path) -> str:
    names = [name for form in _TITLE_TICKERS for name in re.findall(form, title, re.MULTILINE)]
    names += [found[0].upper()] if (found := _FILE_TICKER.match(path.stem)) else []
    return next((name for name in names if not _NOT_TICKER.fullmatch(name)), "")


def _joined(row: list[str]) -> str:
    return ",".join(filter(None, row))[: cells.MAX_CHARS]


def _names_another_day(label: str) -> bool:
    return re.search(_OTHER_DAY, label, re.IGNORECASE) is not None and not re.search(r"\d", label)


def _likeliest(days: set[date], first_expiry: date) -> set[date]:
    """A chain is saved before its first expiry, and its dates are seldom on a weekend."""
    days = {day for day in days if day <= first_expiry} or days
    return {day for day in days if day.isoweekday() <= 5} or days


def _stated_expiry(text: str) -> date | None:
    """Such as `Expires Jan 15, 2027`, or the `exp-2027-01-15` in the name of Barchart's files."""
    found = _AFTER_EXPIRY_WORD.search(text)
    return cells.find_date(found[1]) if found else None
