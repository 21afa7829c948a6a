"""The fills that makers were told of over MEI, from the sequenced messages that its gateway keeps."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final

import msgpack

from strikebook.analysis.orders import legs_of
from strikebook.analysis.sent import FillKey
from strikebook.errors import InputError
from strikebook.gateway.mei.sent import RECENT, SENT_FOLDER, SUFFIX, messages_in
from strikebook.mei import codes, layouts
from strikebook.model.bulk import PRICE_UNITS_PER_CENT
from strikebook.model.events import Fill
from strikebook.model.terms import BUY, SELL
from strikebook.sesm.packets import BadPacketError, fields
from strikebook.transport.files import DamageError
from strikebook.transport.journal_reader import read_journal, segments
from strikebook.transport.snapshots import read_snapshot, snapshot_numbers

_ID_MASK: Final = 0xFFFF_FFFF


def keys_of(fill: Fill) -> list[FillKey]:
    """MEI gives no order id, and reports a strategy leg by leg."""
    legs = legs_of(fill)
    return [(0, trade_id & _ID_MASK, side, quantity, price) for _, side, quantity, price, trade_id in legs]


def reported_fills(root: Path) -> dict[FillKey, Path]:
    """Those of options, each with where it is kept."""
    folder = root / "data" / "mei"
    # A message passes from the journal to a snapshot or a file, so on a running gateway this order misses none.
    fills = dict.fromkeys(_fills_in(_recent(folder), folder), folder)
    for path in sorted(folder.glob(f"{SENT_FOLDER}/*{SUFFIX}")):
        with suppress(FileNotFoundError):
            fills |= dict.fromkeys(_fills_in(messages_in(path.read_bytes()), path), path)
    return fills


def _recent(folder: Path) -> Iterator[bytes]:
    for record in _records(folder):
        for table, _, row in msgpack.unpackb(record, use_list=False)[1]:
            if table == RECENT and row is not None:
                yield from row[1]


def _records(folder: Path) -> Iterator[bytes]:
    journal, snapshots = folder / "journal", folder / "snapshots"
    while firsts := segments(journal):
        try:
            yield from (payload for _, payload in read_journal(journal, firsts[0] - 1))
            break
        except DamageError:
            if segments(journal)[:1] == firsts[:1]:  # else the gateway has discarded a segment meanwhile
                raise
    for number in snapshot_numbers(snapshots) if firsts else ():
        with suppress(DamageError, FileNotFoundError):
            yield from read_snapshot(snapshots, number)


def _fills_in(messages: Iterator[bytes], path: Path) -> Iterator[FillKey]:
    try:
        for message in messages:
            if message.startswith(b"EN"):
                trade_id, _, _, price, side, size = fields(layouts.FILL, message)[8:]
                yield 0, trade_id, BUY if side == codes.BOUGHT else SELL, size, price // PRICE_UNITS_PER_CENT
    except BadPacketError as error:
        raise InputError(path, 0, f"is damaged: {error}") from None
