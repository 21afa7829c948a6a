"""Reads quote bars in the layout of QuantConnect's Lean: a headerless CSV for each series, zipped or not."""

import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from functools import partial
from itertools import pairwise
from operator import itemgetter
from pathlib import Path, PurePosixPath
from typing import IO, Final

from strikebook.cluster.calendar import instant_ns
from strikebook.cluster.chain import cells
from strikebook.cluster.chain.builder import series_symbol
from strikebook.cluster.chain.rows import DELIMITERS, split_rows
from strikebook.errors import InputError
from strikebook.model.prices import NS_PER_MS, NS_PER_SECOND
from strikebook.research.outside.cleaning import stock_name
from strikebook.research.outside.day import CUT_SHORT, OUT_OF_ORDER, Reading, Row
from strikebook.textfile import decode_text, lines_of

MAX_MEMBER_BYTES: Final = 16 << 20  # a day of one symbol's bars of a second takes half of this
_BAR_NS: Final = {"minute": 60 * NS_PER_SECOND, "second": NS_PER_SECOND}
_BARS: Final = re.compile(
    r"(?P<day>\d{8})_(?P<ticker>[a-z0-9.]+)_(?P<bar>minute|second)_quote"
    r"(?:_(?:american|european)_(?P<type>call|put)_(?P<strike>\d{1,12})_(?P<expiry>\d{8}))?\.csv",
    re.IGNORECASE,
)
_ZIP: Final = re.compile(r"(?P<day>\d{8})_quote(?P<style>_american|_european)?\.zip", re.IGNORECASE)
_PLAIN: Final = re.compile(r"[0-9,\n]*")
_CELLS: Final = 11
_TIME, _BID, _BID_SIZE, _ASK, _ASK_SIZE = _USED = 0, 4, 5, 9, 10  # the closes
_BLANK: Final = -1
_DAY_MS: Final = 86_400_000
_MAX_NUMBER: Final = 10**15

_Member = tuple[re.Match[str], str, Callable[[], IO[bytes]]]  # its name's parts, where it is, and its opener


def is_lean(path: Path) -> bool:
    return bool(_BARS.fullmatch(path.name) or _ZIP.fullmatch(path.name))


def holds_lean(path: Path) -> bool:
    """Whether it is a zip of Lean's quote bars, whatever it has been named."""
    with open_zip(path) as archive:
        return any(_BARS.fullmatch(PurePosixPath(name).name) for name in archive.namelist())


def with_stock(path: Path) -> list[Path]:
    """One zip of options, and its stock's if that is where Lean keeps it."""
    *above, kind, country, bar, ticker, name = ("",) * 5 + path.resolve().parts
    stock = Path(*above, "equity", country, bar, ticker, f"{name[:8]}_quote.zip")
    return [path, stock] if kind == "option" and stock.is_file() else [path]


def read_lean(files: list[Path], wanted: date | None, underlying: str, reading: Reading) -> Iterator[Row]:
    """Only one day's files are read, since their names give their dates."""
    files = [each for each in files if not underlying or _may_hold(each, underlying)]
    for path in files:
        named = _ZIP.fullmatch(path.name)
        names = [named] if named else (name for name, _, _ in _members([path], ""))
        reading.days |= {_date(each["day"], path) for each in names if each["style" if named else "type"]}
    if not reading.days:
        return
    day = wanted or min(reading.days)
    tickers: set[str] = set()
    read: set[str] = set()  # a zip may have been unpacked beside itself
    for options in (True, False):
        for name, where, opener in _members(files, f"{day:%Y%m%d}"):
            ticker = stock_name(name["ticker"])
            is_chosen = underlying in ("", ticker) if options else ticker in tickers
            if bool(name["type"]) == options and is_chosen and name[0] not in read:
                tickers.add(ticker)
                read.add(name[0])
                known_ns = instant_ns(day, time.min) + _BAR_NS[name["bar"].lower()]
                rows = _rows(_text(opener, where), where, _symbol(name, where), known_ns, reading)
                yield from _carried(list(rows), reading)


def _may_hold(path: Path, underlying: str) -> bool:
    """In Lean's own tree, a zip's folder is named for its ticker."""
    return path.parent.parent.name not in _BAR_NS or stock_name(path.parent.name) == underlying


@contextmanager
def open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        archive = zipfile.ZipFile(path)
    except OSError as error:
        raise InputError(path, 0, f"cannot be read: {error.strerror}") from None
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(path, 0, "is not a whole zip; it may have been cut short") from None
    with archive:
        yield archive


def _members(files: Iterable[Path], day: str) -> Iterator[_Member]:
    for path in files:
        if name := _BARS.fullmatch(path.name):
            if name["day"].startswith(day):
                yield name, str(path), partial(_open_file, path)
        elif not _ZIP.fullmatch(path.name) or path.name.startswith(day):
            with open_zip(path) as archive:
                for member in archive.infolist():
                    name = _BARS.fullmatch(PurePosixPath(member.filename).name)
                    if name and name["day"].startswith(day):
                        yield name, f"{path}/{name[0]}", partial(archive.open, member)


def _open_file(path: Path) -> IO[bytes]:
    return path.open("rb")


def _text(opener: Callable[[], IO[bytes]], where: str) -> str:
    try:
        with opener() as file:
            data = file.read(MAX_MEMBER_BYTES + 1)
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(where, 0, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_MEMBER_BYTES:
        raise InputError(where, 0, f"is over the limit of {MAX_MEMBER_BYTES:,} bytes")
    return decode_text(data, where)


def _date(digits: str, where: Path | str) -> date:
    try:
        if digits.startswith("20"):
            return datetime.strptime(digits, "%Y%m%d").date()
    except ValueError:
        pass
    raise InputError(where, 0, f"has {digits} in its name, which is not a date from 2000 to 2099")


def _symbol(name: re.Match[str], where: str) -> str:
    if not name["type"]:
        return stock_name(name["ticker"])
    try:
        is_call = cells.is_call(name["type"])
        return series_symbol(name["ticker"], _date(name["expiry"], where), is_call, int(name["strike"]) // 10)
    except ValueError as error:
        raise InputError(where, 0, str(error)) from None


def _rows(text: str, where: str, symbol: str, known_ns: int, reading: Reading) -> Iterator[Row]:
    """A row's time is the start of its bar, and its closes are known only at the bar's end."""
    rows = _split(text, where)
    for line, row in rows:
        if len(row) < _CELLS and line > 1 and next(rows, None) is None:
            reading.counts[CUT_SHORT] += 1
            return
        if len(row) != _CELLS and (len(row) < _CELLS or any(row[_CELLS:])):
            raise InputError(where, line, f"has {len(row)} cells, and a quote bar has {_CELLS}")
        try:
            start_ms, bid, ask = int(row[_TIME]), int(row[_BID] or _BLANK), int(row[_ASK] or _BLANK)
            bid_size, ask_size = int(row[_BID_SIZE] or 0), int(row[_ASK_SIZE] or 0)
        except ValueError:
            raise InputError(where, line, "has no time, or a number that is too long") from None
        if start_ms >= _DAY_MS:
            raise InputError(where, line, f"the time {row[_TIME][:40]} is not milliseconds since midnight")
        if bid + ask + bid_size + ask_size > _MAX_NUMBER:
            raise InputError(where, line, "has a number that is too long")
        yield known_ns + start_ms * NS_PER_MS, symbol, "", bid, bid_size, ask, ask_size


def _carried(rows: list[Row], reading: Reading) -> Iterator[Row]:
    """A bar lacks a side that was not quoted again during it. That side stands, until the other reaches it."""
    reading.counts[OUT_OF_ORDER] += sum(row[0] < before[0] for before, row in pairwise(rows))
    bid = bid_size = ask = ask_size = carried = 0
    for time_ns, symbol, venue, new_bid, new_bid_size, new_ask, new_ask_size in sorted(
        rows, key=itemgetter(0)
    ):
        if new_bid != _BLANK:
            bid, bid_size = new_bid, new_bid_size
        elif 0 < new_ask <= bid:
            bid = bid_size = 0
        if new_ask != _BLANK:
            ask, ask_size = new_ask, new_ask_size
        elif ask <= new_bid:
            ask = ask_size = 0
        carried += (new_bid == _BLANK and bid > 0) or (new_ask == _BLANK and ask > 0)
        yield time_ns, symbol, venue, bid, bid_size, ask, ask_size
    reading.counts["kept the earlier price in bars with a blank side, as Lean does"] += carried


def _split(text: str, where: str) -> Iterator[tuple[int, list[str]]]:
    """Lean's own files are only digits and commas. One that a spreadsheet has saved takes longer."""
    lines = lines_of(text, where)
    if _PLAIN.fullmatch(text):
        split = ((line, each.rstrip("\n").split(",")) for line, each in enumerate(lines, 1))
        yield from (each for each in split if any(each[1]))
        return
    delimiter, in_titles = max(DELIMITERS, key=text.count), True
    for line, row in split_rows(lines, delimiter, Path(where)):
        in_titles = in_titles and sum(map(str.isdigit, row)) < 2
        if in_titles or row[0].startswith("# "):
            continue
        try:
            for at in _USED if len(row) >= _CELLS else ():
                row[at] = (
                    "" if cells.is_blank(row[at]) else str(cells.size(row[at], "cell", delimiter == ";"))
                )
        except ValueError as error:
            raise InputError(where, line, str(error)) from None
        yield line, row
    if in_titles and text.strip():
        raise InputError(where, 1, "has no row that starts with a time in milliseconds")
