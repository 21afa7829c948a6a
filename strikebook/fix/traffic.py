"""A session's latest messages in both directions, for an operator to read.

Keeping them costs one copy into a buffer. Nothing is cut up or parsed until someone asks.
"""

# Compiled with mypyc.

from typing import Final, final

import msgpack
from librt.strings import BytesWriter, read_i64_le, write_i64_le
from mypy_extensions import i64

from strikebook.fix import tags
from strikebook.fix.codes import MsgType
from strikebook.fix.framing import Framer
from strikebook.fix.message import LARGEST_MESSAGE_BYTES, SECRET_TAGS, Message

KEPT_BYTES: Final = 128 * 1024  # in each of two buffers; a full one takes the place of the one before it
MASK: Final = "***"

_IN: Final = 0
_OUT: Final = 1
_NOTE: Final = 2
_LOGON: Final = 3  # kept as masked fields, so that no password stays in memory
_HEAD_BYTES: Final = 16  # the time, then four times the length plus the kind
# Lengths and sums, which would tell something of a secret. SecureData's length is the tag before it.
_TELLING: Final = (tags.BODY_LENGTH, tags.CHECK_SUM, tags.RAW_DATA_LENGTH, tags.SECURE_DATA - 1)


@final
class Entry:
    """A message's `fields`, or a note's `text`. `number` rises from one entry to the next."""

    def __init__(
        self, number: int, time_ns: int, direction: str, fields: list[tuple[int, str]], text: str
    ) -> None:
        self.number = number
        self.time_ns = time_ns
        self.direction = direction
        self.fields = fields
        self.text = text


@final
class Traffic:
    def __init__(self) -> None:
        self._earlier = b""
        self._latest = BytesWriter()
        self._forgotten_bytes = 0

    def received(self, message: Message, now_ns: int) -> None:
        if message.msg_type == MsgType.LOGON:
            self._add(_LOGON, msgpack.packb(masked(message)), now_ns)
        else:
            self._add(_IN, message.raw, now_ns)

    def sent(self, messages: bytes, now_ns: int) -> None:
        if messages:
            self._add(_OUT, messages, now_ns)

    def note(self, text: str, now_ns: int) -> None:
        self._add(_NOTE, text[:300].encode("utf-8", "replace"), now_ns)

    def read(self, limit: int, after: int) -> list[Entry]:
        """The last `limit` entries whose numbers are above `after`, oldest first."""
        kept = self._earlier + self._latest.getvalue()
        writes: list[tuple[int, int]] = []
        start = 0
        while start < len(kept):
            end = start + _HEAD_BYTES + int(read_i64_le(kept, start + 8)) // 4
            writes.append((start, end))
            start = end
        entries: list[Entry] = []
        while writes and len(entries) < limit:
            start, end = writes.pop()
            if self._forgotten_bytes + end <= after:
                break
            entries = _entries_of(kept[start:end], self._forgotten_bytes + start + 1) + entries
        return [entry for entry in entries if entry.number > after][-limit:]

    def _add(self, kind: int, data: bytes, now_ns: int) -> None:
        latest = self._latest
        if len(latest) >= KEPT_BYTES:
            self._forgotten_bytes += len(self._earlier)
            self._earlier = latest.getvalue()
            latest.truncate(0)
        write_i64_le(latest, i64(now_ns))
        write_i64_le(latest, i64(len(data) * 4 + kind))
        latest.write(data)


def _entries_of(write: bytes, number: int) -> list[Entry]:
    time_ns = int(read_i64_le(write, 0))
    kind, data = int(read_i64_le(write, 8)) % 4, write[_HEAD_BYTES:]
    if kind == _NOTE:
        return [Entry(number, time_ns, "note", [], data.decode())]
    if kind == _LOGON:
        return [Entry(number, time_ns, "in", [(each[0], each[1]) for each in msgpack.unpackb(data)], "")]
    framer = Framer(LARGEST_MESSAGE_BYTES)
    framer.feed(data)
    entries: list[Entry] = []
    message = framer.next()
    while message is not None:
        entries.append(Entry(number, time_ns, "in" if kind == _IN else "out", masked(message), ""))
        number += len(message.raw)
        message = framer.next()
    return entries


def masked(message: Message) -> list[tuple[int, str]]:
    """Its fields, with no password."""
    fields = message.pairs()
    if not any(tag in SECRET_TAGS for tag, _ in fields):
        return fields
    return [(tag, MASK if tag in SECRET_TAGS else value) for tag, value in fields if tag not in _TELLING]
