"""The subscriber's half of the protocol, with no I/O. Whatever is lost, each topic comes out in order.

A topic is behind when a packet, a heartbeat or a reply shows a number past the next one due. What is missing
is asked for by replay, or by snapshot if it is no longer kept. Packets from beyond the gap wait meanwhile.
"""

from collections import deque
from dataclasses import dataclass, field
from typing import Any, Final, NamedTuple

from strikebook.marketdata import wire
from strikebook.marketdata.wire import WireMessage

RETRY_S: Final = 1.0
_MAX_ASKED: Final = 8
_MAX_HELD_PACKETS: Final = 1024


class Run(NamedTuple):
    """Consecutive messages of a topic, from number `first`."""

    topic: str
    first: int
    time_ns: int
    messages: tuple[WireMessage, ...]


class Snapshot(NamedTuple):
    """Replaces all that was known of a topic. `missed` is None if the numbering itself began again."""

    topic: str
    last: int
    time_ns: int
    messages: tuple[WireMessage, ...]
    missed: int | None


@dataclass
class _Place:
    last: int = 0
    head: int = 0  # the highest number known to exist
    needs_snapshot: bool = False
    renumbered: bool = False
    held: deque[Run] = field(default_factory=lambda: deque(maxlen=_MAX_HELD_PACKETS))


class _Asked(NamedTuple):
    verb: str
    topic: str
    at_s: float


class Sequencer:
    """What is not of this protocol and version raises ValueError."""

    def __init__(self, prefixes: tuple[str, ...]) -> None:
        self._prefixes = prefixes
        self._epoch: int | None = None
        self._places: dict[str, _Place] = {}
        self._behind: dict[str, _Place] = {}
        self._asked: dict[int, _Asked] = {}
        self._last_id = 0
        self._wants_positions = True
        self._targets: dict[str, int] | None = None
        self.out: deque[Run | Snapshot] = deque()
        self.publish_port = 0
        self.gaps = 0

    def begin_sync(self) -> None:
        """Asks how far the feed has got. An answer to an earlier question would be too old."""
        self._asked = {key: each for key, each in self._asked.items() if each.verb != wire.ASK_POSITIONS}
        self._wants_positions = True
        self._targets = None

    def synced(self) -> bool:
        """Whether everything published before `begin_sync` has come out."""
        return self._targets is not None and not any(
            place.needs_snapshot or place.last < self._targets.get(topic, 0)
            for topic, place in self._behind.items()
        )

    def has_reached(self, positions: dict[str, int]) -> bool:
        """Whether all up to these numbers has come out, in each of its topics that they name."""
        places = self._places
        return (
            not self._behind
            and not self._wants_positions
            and all(
                topic in places and places[topic].last >= last
                for topic, last in positions.items()
                if last and topic.startswith(self._prefixes)
            )
        )

    def requests(self, now_s: float) -> list[bytes]:
        """What to send now. A request that has gone unanswered is made again."""
        if not self._wants_positions and not self._behind:
            return []
        waiting = {each.topic for each in self._asked.values() if now_s - each.at_s < RETRY_S}
        requests = []
        if self._wants_positions and "" not in waiting:
            requests.append(self._ask(now_s, wire.ASK_POSITIONS))
        for topic, place in self._behind.items():
            if topic not in waiting and len(waiting) + len(requests) < _MAX_ASKED:
                if place.needs_snapshot:
                    requests.append(self._ask(now_s, wire.ASK_SNAPSHOT, topic))
                else:
                    requests.append(self._ask(now_s, wire.ASK_REPLAY, topic, place.last + 1))
        return requests

    def on_published(self, topic: bytes, data: bytes) -> None:
        _, epoch, *body = wire.unpack(data)
        was_behind = len(self._behind)
        if epoch != self._epoch:
            self._wants_positions = True
        elif topic == wire.HEARTBEAT_TOPIC:
            self._on_positions(body[1])
        else:
            self._on_run(Run(topic.decode(), *body[:3]))
        self.gaps += max(0, len(self._behind) - was_behind)

    def on_reply(self, data: bytes) -> None:
        reply = wire.unpack(data)
        if not isinstance(reply[1], int):
            raise ValueError(str(reply[-1]))
        _, request_id, outcome, body = reply[:4]
        asked = self._asked.pop(request_id, None)
        if asked is None:
            return
        if outcome == wire.ERROR:
            # A feed that has just restarted may not have reached this topic yet: ask again, but not at once.
            self._asked[request_id] = asked
        elif asked.verb == wire.ASK_POSITIONS:
            self._on_hello(*body[:3])
        elif asked.verb == wire.ASK_SNAPSHOT:
            self._on_snapshot(asked.topic, body)
        elif outcome == wire.GONE:
            self._places[asked.topic].needs_snapshot = True
            self._review(asked.topic, self._places[asked.topic])
        else:
            if not body:
                self._asked[request_id] = asked
            for packet in body:
                _, epoch, *run = wire.unpack(packet)
                if self._is_current(epoch):
                    self._on_run(Run(asked.topic, *run[:3]))

    def _ask(self, now_s: float, verb: str, *arguments: Any) -> bytes:
        # A slow answer is still welcome after the question has been asked again, but not for ever.
        while len(self._asked) > 8 * _MAX_ASKED:
            del self._asked[next(iter(self._asked))]
        self._last_id += 1
        self._asked[self._last_id] = _Asked(verb, arguments[0] if arguments else "", now_s)
        return wire.pack((wire.VERSION, self._last_id, verb, *arguments))

    def _is_current(self, epoch: int) -> bool:
        self._wants_positions |= epoch != self._epoch
        return epoch == self._epoch

    def _on_hello(self, epoch: int, publish_port: int, positions: dict[str, int]) -> None:
        if epoch != self._epoch:
            self._begin_epoch(epoch, positions)
        self.publish_port = publish_port
        self._wants_positions = False
        self._targets = positions
        self._on_positions(positions)

    def _begin_epoch(self, epoch: int, positions: dict[str, int]) -> None:
        for topic in self._places.keys() - positions.keys():
            self.out.append(Snapshot(topic, 0, 0, (), None))
        renumbered = self._epoch is not None
        self._epoch = epoch
        self._asked.clear()
        self._places = {
            topic: _Place(needs_snapshot=True, renumbered=renumbered)
            for topic in positions
            if topic.startswith(self._prefixes)
        }
        self._behind = dict(self._places)

    def _on_positions(self, positions: dict[str, int]) -> None:
        for topic, last in positions.items():
            if topic.startswith(self._prefixes):
                place = self._place(topic)
                place.head = max(place.head, last)
                self._review(topic, place)

    def _on_snapshot(self, topic: str, packet: bytes) -> None:
        _, epoch, last, time_ns, messages = wire.unpack(packet)[:5]
        place = self._places[topic]
        if self._is_current(epoch) and place.needs_snapshot and last >= place.last:
            missed = None if place.renumbered else last - place.last
            self.out.append(Snapshot(topic, last, time_ns, messages, missed))
            place.last = last
            place.needs_snapshot = place.renumbered = False
            self._review(topic, place)

    def _on_run(self, run: Run) -> None:
        place = self._place(run.topic)
        place.head = max(place.head, run.first + len(run.messages) - 1)
        if not self._release(place, run):
            place.held.append(run)
        self._review(run.topic, place)

    def _release(self, place: _Place, run: Run) -> bool:
        """Lets out what is new in `run`, unless something must come first."""
        seen = place.last + 1 - run.first
        if place.needs_snapshot or seen < 0:
            return False
        if seen < len(run.messages):
            self.out.append(Run(run.topic, place.last + 1, run.time_ns, run.messages[seen:]) if seen else run)
            place.last = run.first + len(run.messages) - 1
        return True

    def _review(self, topic: str, place: _Place) -> None:
        while place.held and self._release(place, place.held[0]):
            place.held.popleft()
        if place.needs_snapshot or place.last < place.head:
            self._behind[topic] = place
        else:
            self._behind.pop(topic, None)

    def _place(self, topic: str) -> _Place:
        if topic not in self._places:
            self._places[topic] = _Place()
        return self._places[topic]
