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

from strikebook.errors import StrikebookError
from strikebook.transport.files import DamageError, RestartError, VersionError
from strikebook.transport.jetstream import ConflictError, JetStream, UnavailableError
from strikebook.transport.stream_identity import Identity

VERSION: Final = 2
_MAX_READ_AHEAD: Final = 64
_RENEWALS_PER_LEASE: Final = 5
_RETRY_S: Final = 0.05


class LeaseLostError(RestartError):
    """This process may no longer write. Its last write may or may not have been stored."""


class TrimmedError(DamageError):
    """The stream no longer holds the next record that this process needs."""

    def __init__(self, stream: str, first_record: int, local_record: int) -> None:
        super().__init__(
            f"stream {stream} goes on from record {first_record}, but this process has only {local_record}"
        )
        self.first_record = first_record


class TwinError(StrikebookError):
    """The same process of the same exchange is running from another data folder."""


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
    # Version 1 ends here.
    exchange: str = ""  # see Identity
    folder: str = ""
    generation: str = ""  # chosen by the stream's first writer, so a stream that is made again has another


class ReplicatedLog:
    """`local_record` is the last record that this process already has. Reading starts at that one."""

    def __init__(
        self,
        stream: JetStream,
        name: str,
        lease_s: float,
        local_record: int,
        identity: Identity | None = None,
    ) -> None:
        self.generation = ""
        self.last_record = 0  # the stream's, as far as it has been read or written
        self._stream = stream
        self._name = name
        self._lease_s = lease_s
        self._local_record = local_record
        self._incarnation = os.urandom(8).hex()
        self._identity = identity or Identity()
        self._sequence = -1  # until the place to start from has been found
        self._latest: _Entry | None = None
        self._message: tuple[int, bytes] | None = None  # the last one read
        self._opened_at = 0  # the stream's last sequence number when reading began
        self._gap_at = 0
        self._level_s: float | None = None  # when reading was last at the stream's end
        self._parts: list[bytes] = []
        self._read_ahead = 1
        self._heard_s = time.monotonic()
        self._renewed_s: float | None = None  # when the last acknowledged write was sent

    def read(self) -> tuple[list[tuple[int, bytes]], bool]:
        """The next whole records, and whether there may be more.

        If the stream is lost or replaced, reading starts again, so a record may come twice.
        Raises UnavailableError, ForeignStreamError, TrimmedError and TwinError.
        """
        if self._sequence < 0:
            self._open()
        messages = self._stream.read(self._sequence, self._read_ahead)
        if not messages and not self._still_ends_here():
            self._start_again()
            return [], True
        if len(messages) < self._read_ahead:
            self._level_s = time.monotonic()
        self._read_ahead = max(2, min(_MAX_READ_AHEAD, 2 * len(messages)))
        records: list[tuple[int, bytes]] = []
        for sequence, data in messages:
            if entry := _placed_entry(self._stream, sequence, data):
                if records and not self._follows(entry):
                    break  # the next call deals with it, once these have been handed over
                if not self._admit(sequence, entry):
                    return [], True
                if (payload := self._take(entry)) is not None:
                    records.append((entry.number, payload))
            self._sequence, self._message = sequence, (sequence, data)
            self._heard_s = time.monotonic()
        return records, bool(messages)

    def staleness(self) -> str:
        """Why this process could not take over at once. Empty if it could."""
        latest, stream = self._latest, f"stream {self._stream.name}"
        if self._level_s is None or time.monotonic() - self._level_s > max(self._lease_s, 1.0):
            return f"catching up with {stream}: at record {self._local_record}"
        if latest is None:
            lost = f"{stream} is empty: waiting for the matcher's own host to fill it"
            return lost if self._local_record else ""
        if self.last_record < (wanted := max(latest.floor, self._local_record)):
            return f"{stream} has only {self.last_record} of {wanted} records"
        if self._is_twin(latest):
            return f"{stream} was last written by {self._name} from another data folder"
        return ""

    def claim(self, may_begin: bool) -> bool:
        """Takes the lease if it is free. Call it only after a `read` that found nothing more."""
        latest = self._latest
        if latest is None:
            free = may_begin
        else:
            # A lease taken from this very folder is a dead process's: the lock on the folder proves it.
            ours = latest.writer == self._name and not self._is_twin(latest)
            lapsed = ours or not latest.writer or time.monotonic() - self._heard_s > self._lease_s
            free = lapsed and self._local_record >= latest.floor
        if free:
            with suppress(ConflictError):
                self._publish(self._entry(self.last_record + 1))
                self._identity.remember()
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
        origin = self._identity.exchange, self._identity.folder, self.generation
        return _Entry(
            VERSION, self._sequence, self._name, self._local_record, number, part, parts, data, *origin
        )

    def _write(self, entry: _Entry) -> None:
        """It tries once even if the lease has lapsed: if nobody has claimed it, nothing is lost."""
        doubtful, first_sent_s = False, time.monotonic()
        while True:
            try:
                self._publish(entry)
                return
            except ConflictError:
                # After a try that went unanswered, the conflict may be with that very message.
                stored = self._stored_after(entry.after) if doubtful else None
                if stored == (entry.after + 1, msgpack.packb(entry)):
                    self._sequence, self._renewed_s = entry.after + 1, first_sent_s
                    return
                if stored or not (doubtful and self.holds_lease()):
                    raise LeaseLostError("stepping down: another process has taken the lease") from None
            except UnavailableError as error:
                if not self.holds_lease():
                    raise LeaseLostError(f"stepping down: {error}") from None
                doubtful = True
            time.sleep(_RETRY_S)

    def _stored_after(self, sequence: int) -> tuple[int, bytes] | None:
        """The next message, if it can be read yet. A lone server refuses a retry before it sees that it is one."""
        with suppress(UnavailableError):
            return next(iter(self._stream.read(sequence, 1)), None)
        return None

    def _publish(self, entry: _Entry) -> None:
        sent_s = time.monotonic()
        subject = "record" if entry.parts else "lease"
        message_id = f"{self._incarnation}-{entry.after}"
        stored = self._stream.publish(subject, msgpack.packb(entry), entry.after, message_id, not entry.parts)
        if stored != entry.after + 1:
            raise ConflictError
        self._sequence, self._renewed_s = stored, sent_s

    def _open(self) -> None:
        """Checks whose stream it is, and goes to the last record that both it and this process have."""
        self._opened_at = sequence = self._stream.ensure()
        self.generation = os.urandom(8).hex()
        if message := self._stream.last():
            last = _decode(self._stream, message[1])
            # A stream with no identity is known by its records, which a process with none cannot compare.
            if last.exchange or (not self._local_record and (last.number > 1 or last.parts)):
                self._identity.check(self._stream.name, last.exchange)
            self._opened_at, self.generation = message[0], last.generation
            sequence = _find(self._stream, min(self._local_record, last.number - 1), message[0])
        self._sequence = sequence

    def _start_again(self) -> None:
        self._sequence, self.last_record = -1, 0
        self._latest = self._message = self._level_s = None
        self._parts = []

    def _still_ends_here(self) -> bool:
        """Silence may mean that the stream was lost, and that its successor has not got this far."""
        last = self._stream.last()
        if last is None:
            return self._message is None and self._stream.ensure() == self._sequence
        return last[0] > self._sequence or last == self._message

    def _is_twin(self, entry: _Entry) -> bool:
        return entry.writer == self._name and entry.folder not in ("", self._identity.folder)

    def _follows(self, entry: _Entry) -> bool:
        latest = self._latest
        in_order = (latest.number if latest else 0) <= entry.number <= self._local_record + 1
        same_origin = latest is None or (entry.exchange, entry.folder) == (latest.exchange, latest.folder)
        return in_order and same_origin and entry.generation == self.generation

    def _admit(self, sequence: int, entry: _Entry) -> bool:
        """Whether to take the entry. If not, reading starts again."""
        if entry.generation != self.generation or (self._latest and entry.number < self._latest.number):
            self._start_again()
            return False
        if sequence > self._opened_at:
            if entry.exchange:
                self._identity.check(self._stream.name, entry.exchange)
            if self._is_twin(entry):
                raise TwinError(
                    f"{self._name} is already writing to stream {self._stream.name} from another data folder: "
                    "stop one of them, or give this exchange its own `prefix` in [replication]"
                )
        if entry.number > self._local_record + 1:
            self._start_again()
            if self._gap_at == sequence:  # a fresh search found nothing earlier
                first_whole = entry.number + bool(entry.part)
                raise TrimmedError(self._stream.name, first_whole, self._local_record)
            self._gap_at = sequence
            return False
        return True

    def _take(self, entry: _Entry) -> bytes | None:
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


def trim(stream: JetStream, generation: str, record: int) -> None:
    """Removes what comes before a record. The record stays, for a process to compare with its own."""
    last = stream.last()
    if last and _decode(stream, last[1]).generation == generation:
        stream.purge_before(_find(stream, record, last[0]) + 1)


def _decode(stream: JetStream, data: bytes) -> _Entry:
    try:
        fields = msgpack.unpackb(data)
        if fields[0] > VERSION:
            raise VersionError(f"stream {stream.name}", fields[0], VERSION)
        return _Entry(*fields)
    except (ValueError, TypeError, LookupError):
        raise DamageError(f"stream {stream.name} holds a message that Strikebook did not write") from None


def _placed_entry(stream: JetStream, sequence: int, data: bytes) -> _Entry | None:
    """Some servers check the expected sequence only before replicating, so readers check it again."""
    entry = _decode(stream, data)
    return entry if entry.after + 1 == sequence else None


def _find(stream: JetStream, number: int, last_sequence: int) -> int:
    """The sequence number to read on from, to meet record `number`, or else the stream's last entry."""
    low, high = 0, last_sequence - 1
    while low < high:
        middle = (low + high) // 2
        entry = _first_entry_after(stream, middle)
        if entry is None or entry.number >= number:
            high = middle
        else:
            low = middle + 1
    return low


def _first_entry_after(stream: JetStream, sequence: int) -> _Entry | None:
    while messages := stream.read(sequence, 1):
        sequence, data = messages[0]
        if entry := _placed_entry(stream, sequence, data):
            return entry
    return None
