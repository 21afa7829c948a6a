"""Reads option symbols: OSI's, and the ones that vendors make from the same four facts."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Final

from strikebook.cluster.chain import cells
from strikebook.model.instruments import MINI_MARK, Series, parse_series

FIRST_OSI_DAY: Final = date(2010, 2, 12)

# Vendors put `O:`, a dot or a dash before an OSI symbol, and pad its root with spaces or underscores.
_OSI: Final = re.compile(r"(?:O:|[.-])?([A-Z][A-Z0-9]{0,5})(?:[./]([A-Z]))?[\s_]*([0-9]{6}[CP][0-9]{8})")
_TICKER: Final = re.compile(r"[.^$_]?([A-Z]{1,6}(?:[./-][A-WYZ])?\d?)(?:\.X)?", re.ASCII)
# A digit is the root's own, as in XYZ1, only where a gap or a whole date follows it.
_ROOT: Final = re.compile(
    r"(?:O:|[.^$_-])?([A-Z]{1,6}(?:[./][A-Z])?(?:\d(?=[ _|]|\d{6}[CP]|\d{4}[A-X]\d))?)[ _|]*(?=[CP]?\d)([ -~]*)",
    re.ASCII,
)
# Five digits of strike could be dollars or thousandths, so those are left to a strike column.
_STRIKE: Final = r"(?P<strike>(?:[1-9]\d{0,3}|0(?=\.))(?:\.\d{1,3})?)"
_TERMS: Final = tuple(
    re.compile(rf"{form}(?:-(?P<venue>\w{{1,2}}))?", re.ASCII)
    for form in (
        rf"(?P<day>\d{{6}}|\d{{8}})[ _|]*(?P<type>[CP])[ _|]*{_STRIKE}",
        rf"(?P<day>\d{{6}}|\d{{8}})[ _|]+{_STRIKE}[ _|]*(?P<type>[CP])",
        rf"(?P<day>\d{{4}})(?P<type>[A-X]){_STRIKE}",  # year and day, then OPRA's letter for month and type
    )
)
_LAST_LIKELY_YEAR: Final = 2049


@dataclass(frozen=True)
class VendorSymbol:
    root: str
    series: str | None = None  # if the symbol gives one, and only one
    venue: str = ""  # the suffix of a row that has one exchange's quote


def osi_symbol(text: str) -> str | None:
    """The unpadded symbol, or None if `text` does not have the shape of one."""
    found = _OSI.fullmatch(text.strip().upper())
    if not found:
        return None
    symbol = found[1] + (found[2] or "") + found[3]
    if not _is_sound(symbol[:-8]) or symbol.endswith("00000000"):
        parse_series(symbol)  # which names the fault
    return symbol


def is_osi(text: str) -> bool:
    return _OSI.fullmatch(text.strip().upper()) is not None


def ticker(text: str) -> str | None:
    """The bare name of an underlying or a root, or None if `text` is something else."""
    found = _TICKER.fullmatch(text.upper())
    return _bare(found[1]) if found else None


def vendor_symbol(text: str) -> VendorSymbol | None:
    """Such as `.XYZ270115C47.5`, `XYZ|20270115|47.50C` or `27 Jan 47.50 (XYZ2715A47.5-E)`."""
    found = _ROOT.fullmatch(text.upper().rpartition("(")[2].removesuffix(")"))
    if not found:
        return None
    for form in _TERMS:
        if terms := form.fullmatch(found[2]):
            expiries, is_call = _expiries(terms["day"], terms["type"])
            strike_mills = cells.scaled(terms["strike"], "strike", 3)
            series = (
                series_symbol(found[1], expiries[0], is_call, strike_mills) if len(expiries) == 1 else None
            )
            return VendorSymbol(_bare(found[1]), series, terms["venue"] or "")
    return VendorSymbol(_bare(found[1]))


def names_a_series(text: str) -> bool:
    with suppress(ValueError):
        return is_osi(text) or bool((symbol := vendor_symbol(text)) and symbol.series)
    return False


def series_symbol(root: str, expiry: date, is_call: bool, strike_mills: int) -> str:
    root = _bare(root)
    return Series(
        root.removesuffix(MINI_MARK), expiry, is_call, strike_mills, root.endswith(MINI_MARK)
    ).symbol


@lru_cache(maxsize=1024)
def _is_sound(all_but_strike: str) -> bool:
    with suppress(ValueError):
        return bool(parse_series(f"{all_but_strike}00001000"))
    return False


def _bare(root: str) -> str:
    return re.sub(r"[./^$_-]", "", root.upper())  # OSI writes BRK.B as BRKB, and ^SPX as SPX


def _expiries(digits: str, letter: str) -> tuple[list[date], bool]:
    """Every day that the digits could be, and whether the series is a call."""
    pairs = [int(digits[at : at + 2]) for at in range(0, len(digits), 2)]
    is_call = letter == "C"
    if len(pairs) == 2:
        is_put, month = divmod(ord(letter) - ord("A"), 12)
        orders, is_call = {(pairs[0], month + 1, pairs[1])}, not is_put
    elif len(pairs) == 3:
        orders = {(pairs[0], pairs[1], pairs[2]), (pairs[2], pairs[0], pairs[1])}
    else:
        orders = {(int(digits[:4]) - 2000, pairs[2], pairs[3]), (int(digits[4:]) - 2000, pairs[0], pairs[1])}
    days = []
    for year, month, day in orders:
        with suppress(ValueError):
            days.append(date(2000 + year, month, day))
    return [day for day in days if FIRST_OSI_DAY.year <= day.year <= _LAST_LIKELY_YEAR], is_call
