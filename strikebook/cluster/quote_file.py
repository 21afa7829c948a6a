"""Batches of away and stock quotes, and the file that holds a day of them in time order.

Prices are cents, and times nanoseconds since the epoch. The file is MessagePack: its version, then a record
for each batch. A record names a market and series once, and by number from then on.
"""

from collections.abc import Generator, Iterable
from pathlib import Path
from typing import Final

import msgpack

from strikebook.errors import InputError

OptionTick = tuple[str, str, int, int, int, int]  # market, series, bid, size, ask, size; no side is 0, 0
StockTick = tuple[str, int, int]  # class, bid, ask; 0 < bid <= ask
Batch = tuple[int, list[OptionTick], list[StockTick]]  # all that changed at one time

_HEADER: Final = ("strikebook quotes", 1)
_END: Final = "end"
_FIELDS: Final = 5


def write_batches(path: Path, batches: Iterable[Batch]) -> None:
    numbers: dict[tuple[str, str], int] = {}
    pack = msgpack.Packer().pack
    with path.open("wb") as file:
        file.write(pack(_HEADER))
        for time_ns, quotes, stocks in batches:
            named: list[tuple[str, str]] = []
            fields: list[int] = []
            for quote in quotes:
                if (key := quote[:2]) not in numbers:
                    numbers[key] = len(numbers)
                    named.append(key)
                fields.append(numbers[key])
                fields += quote[2:]
            file.write(pack((time_ns, named, fields, stocks)))
        file.write(pack(_END))


def read_batches(path: Path) -> Generator[Batch, None, None]:
    """Raises InputError."""
    markets: list[str] = []
    series: list[str] = []
    try:
        with path.open("rb") as file:
            records = msgpack.Unpacker(file, use_list=False, read_size=1 << 16)
            if next(records, None) != _HEADER:
                raise InputError(path, 0, "is not a file of quotes that this release wrote")
            for record in records:
                if record == _END:
                    return
                time_ns, named, fields, stocks = record
                for market, symbol in named:
                    markets.append(market)
                    series.append(symbol)
                each = [iter(fields)] * _FIELDS
                quotes = [
                    (markets[at], series[at], bid, bid_size, ask, ask_size)
                    for at, bid, bid_size, ask, ask_size in zip(*each, strict=True)
                ]
                yield time_ns, quotes, list(stocks)
    except OSError as error:
        raise InputError(path, 0, f"cannot be read: {error.strerror}") from None
    except (ValueError, TypeError, IndexError, msgpack.UnpackException):
        raise InputError(path, 0, "is damaged") from None
    raise InputError(path, 0, "is cut short")
