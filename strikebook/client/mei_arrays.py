"""Packs columns of numbers into the entries of bulk quotes."""
# Compiled with mypyc.

from typing import Any, Final

from librt.strings import BytesWriter, write_i32_le
from mypy_extensions import i32

from strikebook.model.bulk import PRICE_UNITS_PER_CENT

_MAX_FIELD: Final = 0xFFFF_FFFF
_BID: Final = b"B\0\0"
_OFFER: Final = b"A\0\0"


def pack_quotes(products: Any, bids: Any, bid_sizes: Any, asks: Any, ask_sizes: Any) -> bytes:
    """Two entries for each product, the bid first. Prices are whole cents. Raises ValueError.

    A column is a sequence of integers, or anything with the buffer protocol, such as an `array` or numpy's.
    """
    numbers = _column("products", products, 1, -1)
    count = len(numbers)
    bid, bid_size = (
        _column("bids", bids, PRICE_UNITS_PER_CENT, count),
        _column("bid_sizes", bid_sizes, 1, count),
    )
    ask, ask_size = (
        _column("asks", asks, PRICE_UNITS_PER_CENT, count),
        _column("ask_sizes", ask_sizes, 1, count),
    )
    out = BytesWriter()
    for at in range(count):
        _write(out, numbers[at], bid[at], bid_size[at], _BID)
        _write(out, numbers[at], ask[at], ask_size[at], _OFFER)
    return out.getvalue()


def _column(name: str, column: Any, scale: int, count: int) -> list[int]:
    try:
        values: list[Any] = memoryview(column).tolist()
    except (TypeError, NotImplementedError):
        values = list(column)
    if count >= 0 and len(values) != count:
        raise ValueError(f"there are {count} products and {len(values)} {name}")
    scaled: list[int] = []
    for value in values:
        whole: int = value if type(value) is int else int(value) if hasattr(value, "__index__") else -1
        if not 0 <= whole * scale <= _MAX_FIELD:
            unit = " of cents" if scale > 1 else ""
            raise ValueError(
                f"{name} must be whole numbers{unit} from 0 to {_MAX_FIELD // scale:,}, not {value!r}"
            )
        scaled.append(whole * scale)
    return scaled


def _write(out: BytesWriter, product: int, price: int, size: int, side: bytes) -> None:
    write_i32_le(out, _signed(product))
    write_i32_le(out, _signed(price))
    write_i32_le(out, _signed(size))
    out.write(side)


def _signed(value: int) -> i32:
    return i32(value - (1 << 32) if value >> 31 else value)
