"""The fills that members were told of, from the FIX messages that the gateways keep for resends."""

import mmap
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final

import msgpack

from strikebook.errors import InputError
from strikebook.fix import tags
from strikebook.fix.codes import QUOTE_ORDER_ID, ExecTransType, ExecType, MultiLegReportingType, Side
from strikebook.gateway import records
from strikebook.gateway.store import SENT_FOLDER
from strikebook.model.events import Fill
from strikebook.model.prices import format_price, parse_price, parse_size
from strikebook.model.rulings import Corrected
from strikebook.model.terms import BUY, SELL, side_name
from strikebook.transport.files import DamageError, VersionError
from strikebook.transport.journal_reader import read_journal, segments

FillKey = tuple[int, int, int, int, int]  # order id (0 for a quote), trade id, side, quantity, price

_EXEC_TYPES: Final = (ExecType.PARTIALLY_FILLED, ExecType.FILLED, ExecType.TRADE, ExecType.TRADE_CORRECT)
_PRICED: Final = (ExecTransType.NEW, ExecTransType.CORRECT)
# No message that a gateway keeps has a data field, so a checksum is always the end of one.
_MESSAGE: Final = re.compile(rb"8=FIX.*?\x0110=[0-9]{3}\x01", re.DOTALL)
_FILL: Final = re.compile(f"\x01{tags.EXEC_TYPE}=[{''.join(_EXEC_TYPES)}]\x01".encode())
_KEY_TAGS: Final = (tags.ORDER_ID, tags.TRADE_ID, tags.SIDE, tags.LAST_QTY, tags.LAST_PX)


def key_of(fill: Fill | Corrected) -> FillKey:
    return fill.order_id, fill.trade_id, fill.side, fill.quantity, fill.price


def describe(key: FillKey) -> str:
    order_id, trade_id, side, quantity, price = key
    subject = f"order {order_id}" if order_id else "a quote"
    return f"trade {trade_id}, {side_name(side)} {quantity} at {format_price(price)} for {subject}"


def reported_fills(root: Path) -> dict[FillKey, Path]:
    """Each fill or correction, with where it is kept. Legs, busts and status replies are left out."""
    fills: dict[FillKey, Path] = {}
    for gateway in sorted(root.glob("data/gateway*")):
        # A report passes from the journal to its session's file, so on a running gateway this order misses none.
        for data in _journaled(gateway / "journal"):
            fills.update(dict.fromkeys(_fills_in(data, gateway / "journal"), gateway / "journal"))
        for path in sorted(gateway.glob(f"{SENT_FOLDER}/*.fix")):
            # A running gateway removes the file of a session that has been reset.
            with suppress(FileNotFoundError), path.open("rb") as file:
                if os.fstat(file.fileno()).st_size:
                    with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
                        fills.update(dict.fromkeys(_fills_in(mapped, path), path))
    return fills


def _journaled(folder: Path) -> Iterator[bytes]:
    """The messages in each record. A running gateway discards old segments, once their messages are in files."""
    after = 0
    while firsts := segments(folder):
        after = max(after, firsts[0] - 1)
        try:
            for number, payload in read_journal(folder, after):
                after, fields = number, msgpack.unpackb(payload, use_list=False)
                if fields[0] > records.VERSION:
                    raise VersionError(folder, fields[0], records.VERSION)
                yield from records.sent_messages(fields)
            return
        except DamageError:
            if segments(folder)[:1] == firsts[:1]:
                raise


def _fills_in(data: bytes | mmap.mmap, path: Path) -> Iterator[FillKey]:
    at = 0
    while found := _MESSAGE.search(data, at):
        message, at = found[0], found.end()
        if _FILL.search(message):
            fields = dict(field.partition("=")[::2] for field in message.decode("latin-1").split("\x01"))
            is_leg = fields.get(str(tags.MULTI_LEG_REPORTING_TYPE)) == MultiLegReportingType.LEG
            if not is_leg and fields.get(str(tags.EXEC_TRANS_TYPE), ExecTransType.NEW) in _PRICED:
                yield _key(fields, path)


def _key(fields: dict[str, str], path: Path) -> FillKey:
    try:
        order_id, trade_id, side, quantity, price = (fields[str(tag)] for tag in _KEY_TAGS)
        return (
            0 if order_id == QUOTE_ORDER_ID else int(order_id),
            int(trade_id),
            BUY if side == Side.BUY else SELL,
            parse_size(quantity),
            parse_price(price),
        )
    except (KeyError, ValueError):
        raise InputError(path, 0, f"is damaged at message {fields.get(str(tags.MSG_SEQ_NUM), '?')}") from None
