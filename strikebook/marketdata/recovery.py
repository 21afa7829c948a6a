"""Answers subscribers' requests for positions, snapshots and replay. It keeps nothing about who asks."""

from collections import Counter
from typing import Any, Final

from strikebook.marketdata import wire
from strikebook.marketdata.history import History
from strikebook.marketdata.market import Topic
from strikebook.marketdata.tape import Tape

MAX_REQUEST_BYTES: Final = 1024
_REPLAY_REPLY_BYTES: Final = 256 << 10
_OUTCOMES: Final = (wire.ASK_POSITIONS, wire.ASK_SNAPSHOT, wire.ASK_REPLAY, wire.GONE, wire.ERROR)


class Recovery:
    def __init__(self, tape: Tape, history: History, publish_port: int) -> None:
        self._tape = tape
        self._history = history
        self._publish_port = publish_port
        self._snapshots: dict[str, tuple[int, bytes]] = {}  # so that a crowd who join together cost one
        self.answered = Counter(dict.fromkeys(_OUTCOMES, 0))

    def heartbeat(self, now_ns: int) -> bytes:
        return wire.pack((wire.VERSION, self._tape.epoch, now_ns, self._tape.positions()))

    def answer(self, request: bytes) -> bytes:
        request_id = 0
        try:
            match wire.unpack(request):
                case (_, int(request_id), str(verb), *arguments):
                    outcome, body = self._serve(verb, arguments)
                case _:
                    raise ValueError("a request is [version, id, verb, arguments...]")
        except ValueError as error:
            outcome, body = wire.ERROR, str(error)
        self.answered[verb if outcome == wire.OK else outcome] += 1
        return wire.pack((wire.VERSION, request_id, outcome, body))

    def _serve(self, verb: str, arguments: list[Any]) -> tuple[str, object]:
        match verb, arguments:
            case wire.ASK_POSITIONS, []:
                return wire.OK, (self._tape.epoch, self._publish_port, self._tape.positions())
            case wire.ASK_SNAPSHOT, [str(name)]:
                return wire.OK, self._snapshot(self._topic(name))
            case wire.ASK_REPLAY, [str(name), int(first)]:
                if first > self._topic(name).last:
                    return wire.OK, []
                packets = self._history.replay(name, first, _REPLAY_REPLY_BYTES)
                return (wire.OK if packets else wire.GONE), packets
        raise ValueError("the requests are `positions`, `snapshot TOPIC` and `replay TOPIC FIRST`")

    def _topic(self, name: str) -> Topic:
        if name not in self._tape.topics:
            raise ValueError(f"there is no topic {name[:40]!r}; `positions` lists them")
        return self._tape.topics[name]

    def _snapshot(self, topic: Topic) -> bytes:
        cached = self._snapshots.get(topic.name)
        if cached is None or cached[0] != topic.last:
            cached = self._snapshots[topic.name] = topic.last, self._tape.snapshot(topic)
        return cached[1]
