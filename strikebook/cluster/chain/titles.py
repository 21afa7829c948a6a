"""Reads what a chain says outside its columns: in its file's name, its title lines and its headings."""

import re
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Final

from strikebook.cluster.chain import cells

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
_MAX_DATE_WORDS: Final = 4  # Friday, January 15, 2027


class Headings:
    """The expiry and the type that hold for the rows below, where those do not give their own."""

    def __init__(self, titles: list[list[str]], title: str, path: Path) -> None:
        self.expiry = _stated_expiry(title) or _stated_expiry(path.stem)
        self.is_call: bool | None = None
        for row in titles:
            self._note_type(row)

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


def underlying_named_by(title: str, path: Path) -> str:
    names = [name for form in _TITLE_TICKERS for name in re.findall(form, title, re.MULTILINE)]
    names += [found[0].upper()] if (found := _FILE_TICKER.match(path.stem)) else []
    return next((name for name in names if not _NOT_TICKER.fullmatch(name)), "")


def trading_date_in(title: str) -> date | None:
    """The first date: a later line may already be the heading of an expiry, as in thinkorswim's files."""
    lines = _AFTER_EXPIRY_WORD.sub("", title).split("\n")
    return next(filter(None, map(cells.find_date, lines)), None)


def stock_quote_in(title: str) -> tuple[str, str] | None:
    """Cboe's title has `Bid: 380.87,Ask: 380.88`."""
    quote = re.search(r"Bid:\s*(\d+(?:\.\d+)?),Ask:\s*(\d+(?:\.\d+)?)", title)
    return (quote[1], quote[2]) if quote else None


def _stated_expiry(text: str) -> date | None:
    """Such as `Expires Jan 15, 2027`, or the `exp-2027-01-15` in the name of Barchart's files."""
    found = _AFTER_EXPIRY_WORD.search(text)
    return cells.find_date(found[1]) if found else None
