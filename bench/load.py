"""A load generator for FIX. Messages are made beforehand and answers only counted, so it needs little CPU."""

import os
import select
import socket
import time
from bisect import bisect_right
from collections.abc import Callable, Iterable
from itertools import accumulate

import zmq

from strikebook.fix.writer import frame

PATIENCE_S = 30
WINDOW = 2000  # messages in flight, for every peer alike
ACK = b"\x01150=0\x01"
_NOBLOCK, _EVENTS, _POLLIN = int(zmq.NOBLOCK), int(zmq.EVENTS), int(zmq.POLLIN)


class Wire:
    """`marker` appears once in each answer that is waited for."""

    fd: int

    def __init__(self, marker: bytes) -> None:
        self.marker = marker
        self._tail = b""

    def send(self, messages: list[bytes]) -> None: ...

    def read(self) -> bytes:
        """What has come, without waiting."""

    def close(self) -> None: ...

    def await_data(self, timeout_s: float) -> bytes:
        data = self.read()
        if not data and timeout_s > 0:
            select.select([self.fd], [], [], timeout_s)
            data = self.read()
        return data

    def answers(self, timeout_s: float) -> int:
        data = self.await_data(timeout_s)
        if not data:
            return 0
        data = self._tail + data
        self._tail = data[1 - len(self.marker) :]
        return data.count(self.marker)


class TcpWire(Wire):
    def __init__(self, port: int, marker: bytes = ACK) -> None:
        super().__init__(marker)
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.fd = self._socket.fileno()

    def send(self, messages: list[bytes]) -> None:
        self._socket.sendall(b"".join(messages))

    def read(self) -> bytes:
        try:
            return self._socket.recv(1 << 18, socket.MSG_DONTWAIT)
        except BlockingIOError:
            return b""

    def close(self) -> None:
        self._socket.close()


class ZmqWire(Wire):
    """One message a frame."""

    def __init__(self, port: int, marker: bytes = ACK) -> None:
        super().__init__(marker)
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.DEALER)
        self._socket.hwm = 0
        self._socket.connect(f"tcp://127.0.0.1:{port}")
        self.fd = self._socket.fileno()

    def send(self, messages: list[bytes]) -> None:
        send = self._socket.send
        for message in messages:
            send(message)

    def read(self) -> bytes:
        frames = []
        if self._socket.get(_EVENTS) & _POLLIN:
            recv = self._socket.recv
            frames.append(recv())
            try:
                while self._socket.get(_EVENTS) & _POLLIN if len(frames) == 1 else len(frames) < WINDOW // 4:
                    frames.append(recv(_NOBLOCK))
            except zmq.Again:
                pass
        return b"".join(frames)

    def close(self) -> None:
        self._context.destroy(0)


class Trader:
    """The sending half of a FIX 4.2 session."""

    def __init__(self, wire: Wire, member: str, password: str = "") -> None:
        self.wire = wire
        self._header = f"49={member}|56=STRIKEBOOK|"
        self._last_number = 0
        if password:
            self.ask("A", f"98=0|108=300|141=Y|95={len(password)}|96={password}|", b"\x0135=A\x01")

    def messages(self, msg_type: str, body: Callable[[int], str], count: int) -> list[bytes]:
        """`body` is given each message's number, and may hold `{now}`."""
        first = self._last_number + 1
        return self.encode((msg_type, body(number)) for number in range(first, first + count))

    def encode(self, messages: Iterable[tuple[str, str]]) -> list[bytes]:
        """Numbers each MsgType and body."""
        now = time.strftime("%Y%m%d-%H:%M:%S.000", time.gmtime())
        texts = [
            f"35={msg_type}|34={number}|{self._header}52={now}|{body}"
            for number, (msg_type, body) in enumerate(messages, self._last_number + 1)
        ]
        self._last_number += len(texts)
        return [frame("FIX.4.2", text.replace("{now}", now).replace("|", "\x01").encode()) for text in texts]

    def ask(self, msg_type: str, body: str, marker: bytes) -> None:
        self.flood(self.messages(msg_type, lambda _: body, 1), marker)

    def flood(self, messages: list[bytes], marker: bytes | None = None, window: int = WINDOW) -> float:
        """Answers a second, with up to `window` messages in flight."""
        wire, usual = self.wire, self.wire.marker
        wire.marker = marker or usual
        sent = answered = 0
        started = time.perf_counter()
        while answered < len(messages):
            room = min(window - (sent - answered), max(1, window // 4))
            if sent < len(messages) and room == max(1, window // 4):
                wire.send(messages[sent : sent + room])
                sent += room
                answered += wire.answers(0)
            else:
                answered += wire.answers(1)
            if time.perf_counter() > started + PATIENCE_S:
                raise TimeoutError(f"only {answered} of {len(messages)} messages were answered")
        wire.marker = usual
        return len(messages) / (time.perf_counter() - started)

    def pace(self, messages: list[bytes], per_s: float) -> list[int]:
        wire = self.wire
        return paced(lambda first, stop: wire.send(messages[first:stop]), wire.answers, len(messages), per_s)


class Flow:
    """What one wire sends, and how many answers each message is `owed`. It may also wait for some `unasked`."""

    def __init__(self, wire: Wire, messages: list[bytes], owed: list[int], unasked: int = 0) -> None:
        self.wire = wire
        self.awaited = sum(owed) + unasked
        self.answered = 0
        self._messages = messages
        self._owed_through = list(accumulate(owed))
        self._sent = 0

    def step(self, window: int) -> bool:
        """Sends a quarter of the window if there is room, and reads. Returns whether it did either."""
        room = max(1, window // 4)
        in_flight = self._sent - bisect_right(self._owed_through, self.answered)
        sends = self._sent < len(self._messages) and in_flight + room <= window
        if sends:
            self.wire.send(self._messages[self._sent : self._sent + room])
            self._sent += room
        arrived = self.wire.answers(0)
        self.answered += arrived
        return sends or arrived > 0


def flood_together(flows: list[Flow], window: int) -> None:
    """Returns once all are answered, with up to `window` messages in flight on each wire."""
    give_up = time.monotonic() + PATIENCE_S
    while flows := [each for each in flows if each.answered < each.awaited]:
        if not sum(each.step(window) for each in flows):
            select.select([each.wire.fd for each in flows], [], [], 0.01)
        if time.monotonic() > give_up:
            raise TimeoutError(f"only {flows[0].answered} of {flows[0].awaited} answers came on one wire")


def paced(
    send: Callable[[int, int], None], answers: Callable[[float], int], count: int, per_s: float
) -> list[int]:
    """Sends on a fixed schedule. Each latency runs from when the message was due, so that a stall counts in full."""
    clock = time.perf_counter_ns
    gap_ns = 1e9 / per_s
    # With time to spare it wakes early and spins, so that its own oversleeping is not counted.
    early_ns = 200_000 if gap_ns >= 1e6 else 0
    latencies: list[int] = []
    sent = 0
    started = clock() + 1_000_000
    while len(latencies) < count:
        due = min(count, int((clock() - started) // gap_ns) + 1)
        if due > sent:
            send(sent, due)
            sent = due
        wait_ns = started + sent * gap_ns - early_ns - clock() if sent < count else 1e9
        if wait_ns <= 0 < early_ns:
            os.sched_yield()
        if arrived := answers(wait_ns / 1e9):
            elapsed = clock() - started
            latencies += [
                int(elapsed - at * gap_ns) for at in range(len(latencies), len(latencies) + arrived)
            ]
        elif clock() > started + count * gap_ns + PATIENCE_S * 1e9:
            raise TimeoutError(f"only {len(latencies)} of {count} messages were answered")
    return latencies
