"""A journal in a JetStream stream, with one writer at a time.

Every write names the sequence number that it expects to follow. So only a process that has seen everything
can write, and a claim by one process makes every later write by another fail. That alone keeps records safe.
The lease only decides when a claim is worth making: each write renews it, and silence lets it lapse.
"""

import os
import time
from contextlib import suppress
from typing import Final, NamedTuple

import msgpack

from strikebook.transport.files import DamageError, RestartError, VersionError
from strikebook.transport.jetstream import ConflictError, JetStream, UnavailableError

VERSION: Final = 1
_MAX_READ_AHEAD: Final = 64
_RENEWALS_PER_LEASE: Final = 5
_RETRY_S: Final = 0.05


class LeaseLostError(RestartError):
    """This process may no longer write. Its last write may or may not have been stored."""


class _Entry(NamedTuple):
    """One part of record `number` or, with no parts, a renewal made before that record."""

    version: int
    after: int  # the sequence number that its writer expected it to follow
    writer: str  # empty when the lease is being given up
    floor: int  # the writer's last record when it claimed: nobody with fewer may claim
    number: int
    part: int = 0
    parts: int = 0
    data: bytes = b""


class ReplicatedLog:
    """`local_record` is the last record that this process already has. Reading starts at that one."""

    def __init__(self, stream: JetStream, name: str, lease_s: float, local_record: int) -> None:
        self.last_record = 0  # the stream's, as far as it has been read or written
        self._stream = stream
        self._name = name
        self._lease_s = lease_s
        self._local_record = local_record
        self._incarnation = os.urandom(8).hex()
        self._sequence = -1  # until the place to start from has been found
        self._latest: _Entry | None = None
        self._parts: list[bytes] = []
        self._read_ahead = 1
        self._heard_s = time.monotonic()
        self._renewed_s: float | None = None  # when the last acknowledged write was sent

    def read(self) -> tuple[list[tuple[int, bytes]], bool]:
        """The next whole records, and whether there may be more. Raises UnavailableError."""
        if self._sequence < 0:
            self._sequence = self._find(self._local_record)
        messages = self._stream.read(self._sequence, self._read_ahead)
        self._read_ahead = max(1, min(_MAX_READ_AHEAD, 2 * len(messages)))
        records = []
        for sequence, data in messages:
            self._sequence = sequence
            self._heard_s = time.monotonic()
            if (entry := self._decode(sequence, data)) and (payload := self._take(entry)) is not None:
                records.append((entry.number, payload))
        return records, bool(messages)

    def claim(self, may_begin: bool) -> bool:
        """Takes the lease if it is free. Call it only after a `read` that found nothing more."""
        latest = self._latest
        if latest is None:
            free = may_begin
        else:
            # A lease in this process's own name is a dead one's: the lock on the data folder proves it.
            lapsed = latest.writer in ("", self._name) or time.monotonic() - self._heard_s > self._lease_s
            free = lapsed and self._local_record >= latest.floor
        if free:
            with suppress(ConflictError):
                self._publish(self._entry(self.last_record + 1))
        return self._renewed_s is not None

    def holds_lease(self) -> bool:
        return self._renewed_s is not None and time.monotonic() - self._renewed_s < self._lease_s

    def append(self, number: int, payload: bytes) -> None:
        """Returns once a quorum has the record. Raises LeaseLostError."""
        size = self._stream.max_message_bytes
        starts = range(0, len(payload), size)
        for part, start in enumerate(starts):
            self._write(self._entry(number, part, len(starts), payload[start : start + size]))
        self.last_record = number

    def renew(self) -> None:
        """Keeps the lease through a quiet spell. It is cheap to call often. Raises LeaseLostError."""
        assert self._renewed_s is not None
        if time.monotonic() - self._renewed_s > self._lease_s / _RENEWALS_PER_LEASE:
            self._write(self._entry(self.last_record + 1))

    def release(self) -> None:
        """Lets a standby take over without waiting."""
        if self._renewed_s is not None:
            with suppress(ConflictError, UnavailableError):
                self._publish(self._entry(self.last_record + 1)._replace(writer=""))
            self._renewed_s = None

    def _entry(self, number: int, part: int = 0, parts: int = 0, data: bytes = b"") -> _Entry:
        return _Entry(VERSION, self._sequence, self._name, self._local_record, number, part, parts, data)

    def _write(self, entry: _Entry) -> None:
        """It tries once even if the lease has lapsed: if nobody has claimed it, nothing is lost."""
        doubtful = False
        while True:
            try:
                self._publish(entry)
                return
            except ConflictError:
                # After a try that went unanswered, the conflict may be with that very message.
                if not (doubtful and self.holds_lease()):
                    raise LeaseLostError("stepping down: another process has taken the lease") from None
            except UnavailableError as error:
                if not self.holds_lease():
                    raise LeaseLostError(f"stepping down: {error}") from None
                doubtful = True
            time.sleep(_RETRY_S)

    def _publish(self, entry: _Entry) -> None:
        sent_s = time.monotonic()
        subject = "record" if entry.parts else "lease"
        message_id = f"{self._incarnation}-{entry.after}"
        stored = self._stream.publish(subject, msgpack.packb(entry), entry.after, message_id, not entry.parts)
        if stored != entry.after + 1:
            raise ConflictError
        self._sequence, self._renewed_s = stored, sent_s

    def _decode(self, sequence: int, data: bytes) -> _Entry | None:
        """Some servers check the expected sequence only before replicating, so readers check it again."""
        fields = msgpack.unpackb(data)
        if fields[0] > VERSION:
            raise VersionError(f"stream {self._stream.name}", fields[0], VERSION)
        entry = _Entry(*fields)
        return entry if entry.after + 1 == sequence else None

    def _take(self, entry: _Entry) -> bytes | None:
        if entry.number > self._local_record + 1:
            raise DamageError(
                f"stream {self._stream.name} goes on from record {entry.number}, but this process has only "
                f"{self._local_record}: copy the data folder of another process of this matcher"
            )
        self._latest = entry
        self.last_record = entry.number - 1
        if entry.part == 0:
            self._parts = []  # any that are here are from a writer that died part way through a record
        self._parts.append(entry.data)
        if len(self._parts) != entry.parts:
            return None
        self.last_record = entry.number
        self._local_record = max(self._local_record, entry.number)
        return b"".join(self._parts)

    def _find(self, number: int) -> int:
        """The sequence number to read on from, to meet record `number`, or else the stream's last entry."""
        low, high = 0, max(0, self._stream.ensure() - 1)
        while low < high:
            middle = (low + high) // 2
            entry = self._first_entry_after(middle)
            if entry is None or entry.number >= number:
                high = middle
            else:
                low = middle + 1
        return low

    def _first_entry_after(self, sequence: int) -> _Entry | None:
        while messages := self._stream.read(sequence, 1):
            sequence, data = messages[0]
            if entry := self._decode(sequence, data):
                return entry
        return None
