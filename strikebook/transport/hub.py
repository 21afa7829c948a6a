"""A matcher's end of its streams: takes each peer's commands once, and gives each peer every record.

A peer that keeps up is sent a record as soon as it is committed. One that does not is served from the
journal, a page a turn, so it costs the matcher no memory and never holds it up.
"""
# Compiled with mypyc.

import logging
from collections import deque
from typing import Any, Final

import msgpack

from strikebook.model import codec
from strikebook.model.bulk import Tops
from strikebook.model.market_events import Top
from strikebook.model.message import Command, Event
from strikebook.transport import frames
from strikebook.transport.files import DamageError
from strikebook.transport.journal import Journal
from strikebook.transport.journal_reader import JournalReader
from strikebook.transport.link import Link
from strikebook.transport.records import Record, decode_record

_BYTES_PER_TURN: Final = 32 << 10  # from each peer: this bounds how late a batch can make a timer
_MAX_SKIPPED_RECORDS: Final = 4096  # then a peer is sent an empty batch, to move its cursor on
_SKIPPING: Final = b"\x01"  # ends the WELCOME of a peer that starts at the journal's end
_log: Final = logging.getLogger(__name__)


class LostRecordsError(DamageError):
    """A peer was told something that the journal no longer holds."""


class Parcel:
    """Commands from one producer, the last of which has number `last`. The operator's have no producer."""

    def __init__(self, producer: str, epoch: int, last: int, commands: list[Command], encoded: bytes) -> None:
        self.producer = producer
        self.epoch = epoch
        self.last = last
        self.commands = commands
        self.encoded = encoded


class _Contents:
    """What a record's events are, found once for all peers."""

    def __init__(self, events: list[Event]) -> None:
        self.kinds: set[type] = set()
        self.tops_bytes = 0
        for event in events:
            self.kinds.add(type(event))
            if isinstance(event, Tops):
                self.tops_bytes += len(event.block)


class Peer:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.name = ""  # until it has said hello
        self.epoch = 0
        self.kinds: frozenset[type] | None = None
        self.taken = 0  # its last command that was handed to the matcher
        self.applied = 0  # its last command that was committed
        self.position = 0  # the last record that it was sent
        self.outbox: deque[bytes] = deque()
        self.reader: JournalReader | None = None  # set while it is behind

    def behind(self) -> bool:
        return self.reader is not None or bool(self.outbox)

    def share_of(self, record: Record, events: list[Event], contents: _Contents) -> bytes:
        """Encoded, or nothing if it wants none. It passes over those that it does not want.

        They are left out only where blocks of tops are most of the record: otherwise that costs more than it saves.
        """
        kinds = self.kinds
        if kinds is None:
            return record.encoded_events if events else b""
        if kinds.isdisjoint(contents.kinds):
            return b""
        if Tops not in kinds and 2 * contents.tops_bytes > len(record.encoded_events):
            return codec.encode_events([event for event in events if type(event) in kinds])
        return record.encoded_events

    def post(self, message: bytes) -> None:
        if self.outbox or not self.link.send(message):
            self.outbox.append(message)

    def post_record(self, record: Record, events: bytes) -> None:
        """It acknowledges only this record's commands, so a peer never learns of them before their events."""
        epoch, last = record.producers.get(self.name, (0, 0))
        applied = last if epoch == self.epoch else 0
        self.position = record.number
        self.post(frames.EVENTS_LAYOUT.pack(frames.EVENTS, record.number, record.time_ns, applied) + events)


class Hub:
    """`producers` is each peer's epoch and last command, as of the journal's last record."""

    def __init__(self, journal: Journal, producers: dict[str, tuple[int, int]]) -> None:
        self.peers: list[Peer] = []
        self.confirmed: dict[str, int] = {}
        self.heard: set[str] = set()  # the peers that have sent anything since the owner last struck them off
        self.stall = ""
        self._journal = journal
        self._producers = dict(producers)

    def attach(self, link: Link) -> None:
        self.peers.append(Peer(link))

    def detach(self, link: Link) -> None:
        self.peers = [peer for peer in self.peers if peer.link is not link]

    def hang_up(self, name: str) -> None:
        for peer in self.peers:
            if peer.name == name:
                peer.link.open = False

    def set_stall(self, reason: str) -> None:
        """Tells every peer why no commands are being taken or, with no reason, that they are again."""
        if reason != self.stall:
            self.stall = reason
            for peer in self.peers:
                if peer.name:
                    peer.link.paused = bool(reason)
                    peer.post(bytes([frames.STALL]) + reason.encode())

    def collect(self) -> list[Parcel]:
        """A turn's commands. Each must be published, or the hub stalled, before the next call."""
        parcels: list[Parcel] = []
        for peer in self.peers:
            if not peer.name:  # first, so that nothing more is taken from the link that this one replaces
                self._greet(peer)
        for peer in self.peers:
            budget = _BYTES_PER_TURN if peer.name and not self.stall else 0
            while budget > 0 and peer.link.open:
                message = peer.link.receive()
                if message is None:
                    break
                budget -= len(message)
                self.heard.add(peer.name)
                if message[0] == frames.COMMANDS:
                    self._take_commands(peer, message, parcels)
                elif message[0] == frames.CONFIRM:
                    self.confirmed[peer.name] = frames.CONFIRM_LAYOUT.unpack(message)[1]
        return parcels

    def publish(self, record: Record, events: list[Event]) -> None:
        """Sends a committed record, first to the peers that are waiting for an answer."""
        self._producers.update(record.producers)
        contents = _Contents(events)
        for peer in self.peers:
            if peer.name in record.producers:
                peer.applied = self._last_command(peer)
                self._offer(peer, record, events, contents, True)
        for peer in self.peers:
            if peer.name and peer.name not in record.producers:
                self._offer(
                    peer, record, events, contents, record.number - peer.position > _MAX_SKIPPED_RECORDS
                )

    def serve_laggards(self) -> bool:
        """Gives each peer that is behind a little more. Returns whether it could take more at once."""
        more = False
        for peer in self.peers:
            while peer.outbox and peer.link.send(peer.outbox[0]):
                peer.outbox.popleft()
            reader = peer.reader
            if reader is not None and not peer.outbox and peer.link.open:
                self._catch_up(peer, reader)
                more = more or (peer.reader is not None and not peer.outbox)
        return more

    def _offer(
        self, peer: Peer, record: Record, events: list[Event], contents: _Contents, even_if_empty: bool
    ) -> None:
        if peer.reader is not None:
            return
        share = peer.share_of(record, events, contents)
        if share or even_if_empty:
            peer.post_record(record, share)
        if peer.outbox:
            peer.reader = self._journal.follow()

    def _catch_up(self, peer: Peer, reader: JournalReader) -> None:
        page = reader.read_page()
        if page is None:
            peer.reader = None
            return
        for number, payload in page:
            record = decode_record(number, payload)
            peer.post_record(record, record.encoded_events)
        if peer.position == self._journal.last and not peer.outbox:
            peer.reader = None

    def _last_command(self, peer: Peer) -> int:
        epoch, last = self._producers.get(peer.name, (0, 0))
        return last if epoch == peer.epoch else 0

    def _greet(self, peer: Peer) -> None:
        message = peer.link.receive()
        if message is None:
            return
        hello: list[Any] = msgpack.unpackb(message[1:]) if message[:1] == bytes([frames.HELLO]) else [None]
        if hello[0] != frames.VERSION:
            _log.warning("closed a link that did not begin with a greeting that this release knows")
            peer.link.open = False
            return
        self.hang_up(hello[1])
        peer.name, peer.epoch, peer.position = hello[1], hello[2], hello[4]
        peer.kinds = None if hello[5] is None else frozenset([codec.EVENTS[at] for at in hello[5]])
        if peer.kinds is not None and Top in peer.kinds:
            peer.kinds |= {Tops}
        peer.taken = peer.applied = self._last_command(peer)
        last = self._journal.last
        if peer.position > last or hello[3] > peer.applied:
            peer.link.open = False
            raise LostRecordsError(
                f"{self._journal.folder} has lost records: it ends at record {last}, with command "
                f"{peer.applied} of {peer.name}, which was told of record {peer.position} "
                f"and command {hello[3]}"
            )
        skips = False
        if peer.position < last:
            try:
                peer.reader = JournalReader.starting_after(self._journal.folder, peer.position)
            except DamageError as error:
                # A new peer is owed nothing from before its time, so it may start at the end.
                skips = len(hello) > 6 and hello[6] is True and not (peer.position or peer.applied)
                if not skips:
                    self._turn_away(peer, str(error))
                    return
        welcome = frames.WELCOME_LAYOUT.pack(frames.WELCOME, peer.applied, last)
        peer.post(welcome + _SKIPPING if skips else welcome)
        if skips:
            peer.post_record(Record(last, 0, {}, [], b""), b"")
        if self.stall:
            peer.link.paused = True
            peer.post(bytes([frames.STALL]) + self.stall.encode())

    def _turn_away(self, peer: Peer, cause: str) -> None:
        """It needs segments that were taken away. That is no reason to stop serving the others."""
        _log.error("cannot bring a peer up to date", extra={"peer": peer.name, "cause": cause})
        peer.name = ""
        peer.post(bytes([frames.STALL]) + b"the matcher no longer has the records that this process needs")

    def _take_commands(self, peer: Peer, message: bytes, parcels: list[Parcel]) -> None:
        header = frames.COMMANDS_LAYOUT.unpack_from(message)
        first: int = header[1]
        last: int = header[2]
        peer.taken = max(peer.taken, peer.applied)
        if last <= peer.taken:
            return
        if first > peer.taken + 1:
            _log.error("closed a link that skipped commands", extra={"peer": peer.name, "first": first})
            peer.link.open = False
            return
        encoded = message[frames.COMMANDS_HEADER_BYTES :]
        commands = codec.decode_commands(encoded)
        if first <= peer.taken:  # a producer that restarts may frame its commands differently
            commands = commands[peer.taken + 1 - first :]
            encoded = codec.encode_commands(commands)
        peer.taken = last
        parcels.append(Parcel(peer.name, peer.epoch, last, commands, encoded))
