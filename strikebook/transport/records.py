"""A record of a matcher's journal: one batch of commands, with the events that they caused.

The events are kept so that a consumer resumes from what was first said, and so that a later release's rules
can never reinterpret a trade.
"""
# Compiled with mypyc.

from collections.abc import Iterator
from pathlib import Path
from typing import Final, cast

import msgpack

from strikebook.model import codec
from strikebook.model.message import Command, Event
from strikebook.model.revisions import FIRST_REVISION, REVISION
from strikebook.model.system_commands import Tick
from strikebook.transport.files import VersionError
from strikebook.transport.journal_reader import read_journal

VERSION: Final = 2  # format 1 names no revision of the rules, for there was only one
SNAPSHOT_HEAD_VERSION: Final = 1
_pack: Final = msgpack.Packer().pack


class Record:
    """`producers` gives the epoch and last command number of each peer that has commands here.

    A `quarantined` record holds one command that made the engine raise, and its refusal. It changed nothing.
    `revision` is that of the rules which made the events: see model.revisions.
    """

    def __init__(
        self,
        number: int,
        time_ns: int,
        producers: dict[str, tuple[int, int]],
        encoded_commands: list[bytes],
        encoded_events: bytes,
        quarantined: bool = False,
        revision: int = REVISION,
    ) -> None:
        self.number = number
        self.time_ns = time_ns
        self.producers = producers
        self.encoded_commands = encoded_commands
        self.encoded_events = encoded_events
        self.quarantined = quarantined
        self.revision = revision

    def commands(self) -> list[Command]:
        """What the engine applied, beginning with the Tick that gave it the time."""
        if self.quarantined:
            return []
        commands: list[Command] = [Tick(self.time_ns)]
        for encoded in self.encoded_commands:
            commands.extend(codec.decode_commands(encoded))
        return commands

    def events(self) -> list[Event]:
        return codec.decode_events(self.encoded_events)

    def encode(self) -> bytes:
        """A record of the first revision keeps format 1, so that every copy of it has the same bytes."""
        fields = [self.time_ns, self.producers, self.encoded_commands, self.encoded_events, self.quarantined]
        if self.revision == FIRST_REVISION:
            return cast(bytes, _pack([1, *fields]))
        return cast(bytes, _pack([VERSION, *fields, self.revision]))


def decode_record(number: int, payload: bytes) -> Record:
    fields = msgpack.unpackb(payload, use_list=False)
    if fields[0] > VERSION:
        raise VersionError(f"journal record {number}", fields[0], VERSION)
    revision = FIRST_REVISION if fields[0] == 1 else fields[6]
    return Record(number, fields[1], fields[2], list(fields[3]), fields[4], fields[5], revision)


def read_records(folder: Path, after: int = 0) -> Iterator[Record]:
    for number, payload in read_journal(folder, after):
        yield decode_record(number, payload)


def snapshot_head(producers: dict[str, tuple[int, int]]) -> bytes:
    """The first chunk of a matcher's snapshot. The rest are the engine's."""
    return cast(bytes, _pack([SNAPSHOT_HEAD_VERSION, producers]))


def read_snapshot_head(chunk: bytes) -> dict[str, tuple[int, int]]:
    fields = msgpack.unpackb(chunk, use_list=False)
    if fields[0] > SNAPSHOT_HEAD_VERSION:
        raise VersionError("the matcher's snapshot", fields[0], SNAPSHOT_HEAD_VERSION)
    return cast(dict[str, tuple[int, int]], fields[1])
