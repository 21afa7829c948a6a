"""The fills that members were told of, from the FIX messages that the gateways keep for resends."""

import mmap
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Final

from strikebook.errors import InputError
from strikebook.model.events import Fill
from strikebook.model.prices import format_price, parse_price, parse_size
from strikebook.model.terms import BUY, SELL, side_name

FillKey = tuple[int, int, int, int, int]  # order id (0 for a quote), trade id, side, quantity, price

# No message that a gateway keeps has a data field, so a checksum is always the end of one.
_MESSAGE: Final = re.compile(rb"8=FIX.*?\x0110=[0-9]{3}\x01", re.DOTALL)
_FILL: Final = re.compile(rb"\x01150=[12F]\x01")


def key_of(fill: Fill) -> FillKey:
    return fill.order_id, fill.trade_id, fill.side, fill.quantity, fill.price


def describe(key: FillKey) -> str:
    order_id, trade_id, side, quantity, price = key
    subject = f"order {order_id}" if order_id else "a quote"
    return f"trade {trade_id}, {side_name(side)} {quantity} at {format_price(price)} for {subject}"


def reported_fills(root: Path) -> dict[FillKey, Path]:
    """Each with a file that holds it. Reports of legs, busts and status replies are left out."""
    return {key: path for path in sorted(root.glob("data/*/sent/*.fix")) for key in _fills_in(path)}


def _fills_in(path: Path) -> Iterator[FillKey]:
    if not path.stat().st_size:
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        at = 0
        while found := _MESSAGE.search(data, at):
            message, at = found[0], found.end()
            if _FILL.search(message):
                tags = dict(field.partition("=")[::2] for field in message.decode("latin-1").split("\x01"))
                if tags.get("442") != "2" and tags.get("20", "0") == "0":
                    yield _key(tags, path)


def _key(tags: dict[str, str], path: Path) -> FillKey:
    try:
        order_id = 0 if tags["37"] == "QUOTE" else int(tags["37"])
        side = BUY if tags["54"] == "1" else SELL
        return order_id, int(tags["1003"]), side, parse_size(tags["32"]), parse_price(tags["31"])
    except (KeyError, ValueError):
        raise InputError(path, 0, f"is damaged at message {tags.get('34', '?')}") from None
