"""What a connection has yet to send, resends included.

A resend may be as long as the trading day, so it is read from the store a page at a time, as the peer takes
it. New messages wait behind it, which keeps the stream in sequence. A burst too large to hold, such as the
reports of a mass cancel, is read back from the store in the same way.
"""

# Compiled with mypyc.

from typing import Final

from strikebook.fix import tags
from strikebook.fix.codes import Boolean, MsgType
from strikebook.fix.message import TRAILER_BYTES, Message, end_of, parse
from strikebook.fix.store import Store
from strikebook.fix.timestamps import format_timestamp
from strikebook.fix.writer import Envelope, encode

PAGE_MESSAGES: Final = 256
_DUPLICATE_OF: Final = encode([(tags.POSS_DUP_FLAG, Boolean.YES)]) + b"%d=" % tags.ORIG_SENDING_TIME
_CHUNK_BYTES: Final = 64 * 1024
_RESEND_COST_BYTES: Final = 64 * 1024  # what a resend or backlog counts for, so that they too are bounded


class Resend:
    """Covers `first` to `last` exactly once: with each message that was kept, and gap fills between."""

    def __init__(self, store: Store, envelope: Envelope, first: int, last: int) -> None:
        self._store = store
        self._envelope = envelope
        self._uncovered = first
        self._unread = first
        self._last = last

    def next_page(self, now_ns: int) -> bytes:
        """Empty once the range is covered."""
        page: list[bytes] = []
        while not page and self._unread <= self._last:
            stop = min(self._unread + PAGE_MESSAGES, self._last + 1)
            for raw in self._store.load(self._unread, stop - 1):
                message = parse(raw)
                self._fill_gap(page, message.seq, now_ns)
                page.append(self._duplicate(message, now_ns))
                self._uncovered = message.seq + 1
            self._unread = stop
        if self._unread > self._last:
            self._fill_gap(page, self._last + 1, now_ns)
        return b"".join(page)

    def _fill_gap(self, page: list[bytes], new_seq: int, now_ns: int) -> None:
        if self._uncovered < new_seq:
            body = encode(
                [
                    (tags.POSS_DUP_FLAG, Boolean.YES),
                    (tags.ORIG_SENDING_TIME, format_timestamp(now_ns).decode()),
                    (tags.NEW_SEQ_NO, new_seq),
                    (tags.GAP_FILL_FLAG, Boolean.YES),
                ]
            )
            page.append(self._envelope.wrap(MsgType.SEQUENCE_RESET, self._uncovered, body, now_ns))
            self._uncovered = new_seq

    def _duplicate(self, message: Message, now_ns: int) -> bytes:
        body = message.raw[end_of(message.find(tags.SENDING_TIME)) + 1 : -TRAILER_BYTES]
        # The clock may have been put back since. A peer counts and discards a message whose 122 is after its 52.
        first_sent = min(message.get_bytes(tags.SENDING_TIME), format_timestamp(now_ns))
        flags = _DUPLICATE_OF + first_sent + b"\x01"
        return self._envelope.wrap(message.msg_type, message.seq, flags + body, now_ns)


class Backlog:
    """Messages that have not been sent yet, left in the store until the peer has room for them."""

    def __init__(self, store: Store, first: int) -> None:
        self.last = first
        self._store = store
        self._unread = first

    def next_page(self, now_ns: int) -> bytes:
        first, self._unread = self._unread, min(self._unread + PAGE_MESSAGES, self.last + 1)
        return b"".join(self._store.load(first, self._unread - 1)) if first <= self.last else b""


class Outbox:
    def __init__(self) -> None:
        self.size_bytes = 0  # in memory
        self._items: list[bytes | Resend | Backlog] = []
        self._taken = 0

    def add(self, raw: bytes) -> None:
        self._items.append(raw)
        self.size_bytes += len(raw)

    def add_resend(self, resend: Resend) -> None:
        self._items.append(resend)
        self.size_bytes += _RESEND_COST_BYTES

    def add_stored(self, store: Store, seq: int) -> None:
        latest = self._items[-1] if len(self._items) > self._taken else None
        if isinstance(latest, Backlog) and latest.last == seq - 1:
            latest.last = seq
        else:
            self._items.append(Backlog(store, seq))
            self.size_bytes += _RESEND_COST_BYTES

    def has_backlog(self) -> bool:
        return len(self._items) > self._taken and isinstance(self._items[-1], Backlog)

    def has_pages(self) -> bool:
        """Whether anything is still to be read from the store."""
        return any(not isinstance(item, bytes) for item in self._items[self._taken :])

    def clear(self) -> None:
        self._items.clear()
        self._taken = 0
        self.size_bytes = 0

    def abandon_resends(self) -> None:
        """For when the store is about to be reset, or to pass to another connection."""
        waiting = self._items[self._taken :]
        self.clear()
        for item in waiting:
            if isinstance(item, bytes):
                self.add(item)

    def take(self, now_ns: int) -> bytes:
        """About 64 KB of whole messages, or what there is."""
        items = self._items
        chunk: list[bytes] = []
        size = 0
        while self._taken < len(items) and size < _CHUNK_BYTES:
            item = items[self._taken]
            if isinstance(item, bytes):
                data = item
                self._taken += 1
                self.size_bytes -= len(data)
            else:
                data = item.next_page(now_ns)
                if not data:
                    self._taken += 1
                    self.size_bytes -= _RESEND_COST_BYTES
            chunk.append(data)
            size += len(data)
        if self._taken >= len(items) >> 1:
            del items[: self._taken]
            self._taken = 0
        return b"".join(chunk)
