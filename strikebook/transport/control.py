"""Talks to processes through their private control sockets: JSON over ZeroMQ IPC.

A request is `{"version", "op", ...}`, and its reply `{"result"}` or `{"error"}`.
"""

import time
from base64 import b64decode, b64encode
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Final

import orjson
import zmq

from strikebook.errors import StrikebookError
from strikebook.model import codec
from strikebook.model.message import Command, Event

VERSION: Final = 1
Status = dict[str, Any]


class ControlError(StrikebookError):
    """The process refused the request."""


class NoAnswerError(ControlError):
    """The process is down or busy. It may or may not have acted on the request."""


class ControlClient:
    def __init__(self, socket_path: Path | str) -> None:
        self.path = Path(socket_path)
        self._socket: zmq.Socket[bytes] | None = None

    def call(self, op: str, timeout_s: float = 5.0, **arguments: object) -> dict[str, Any]:
        self.ask(op, **arguments)
        return self.answer(timeout_s)

    def ask(self, op: str, **arguments: object) -> None:
        """The first half of `call`, so that several processes can work at once."""
        if self._socket is None:
            self._socket = zmq.Context.instance().socket(zmq.REQ)
            self._socket.set(zmq.LINGER, 0)
            self._socket.set(zmq.RECONNECT_IVL, 20)
            self._socket.connect(f"ipc://{self.path}")
        self._socket.send(orjson.dumps({"version": VERSION, "op": op, **arguments}))

    def answer(self, timeout_s: float) -> dict[str, Any]:
        reply = None
        try:
            if self._socket is not None and self._socket.poll(max(1, round(timeout_s * 1000))):
                reply = orjson.loads(self._socket.recv())
        finally:
            if reply is None:
                self.close()  # so that a late reply is not taken for the next request's
        if reply is None:
            raise NoAnswerError(f"{self.path.stem} did not answer within {timeout_s:.3g} s")
        if "error" in reply:
            raise ControlError(reply["error"])
        result: dict[str, Any] = reply["result"]
        return result

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None


def submit(matcher: ControlClient, commands: Sequence[Command], timeout_s: float = 30.0) -> list[Event]:
    """Has a matcher journal and apply the commands, and returns their events."""
    reply = matcher.call("submit", timeout_s, commands=b64encode(codec.encode_commands(commands)).decode())
    return codec.decode_events(b64decode(reply["events"]))


def settle(clients: Sequence[ControlClient], timeout_s: float = 10.0) -> list[Status]:
    """Waits until no process has work and nothing is on its way between two. Returns their brief statuses.

    Processes answer at different instants, so one quiet round proves nothing. Two with the same counts do.
    """
    give_up = time.monotonic() + timeout_s
    previous = None
    pause_s = 0.0002
    while True:
        try:
            statuses = _call_all(clients, "status", min(timeout_s, 2.0), brief=True)
            unsettled = _unsettled(statuses) or _align_clocks(clients, statuses)
        except NoAnswerError as error:
            statuses, unsettled = [], str(error)
        counts = None if unsettled else [(each["pid"], each["sent"], each["received"]) for each in statuses]
        if counts is not None and counts == previous:
            return statuses
        if time.monotonic() > give_up and (unsettled or previous is not None):
            raise NoAnswerError(
                f"the exchange did not settle within {timeout_s:g} s: {unsettled or 'traffic keeps coming'}"
            )
        previous = counts
        if unsettled:
            time.sleep(pause_s)
            pause_s = min(pause_s * 1.5, 0.02)


def advance(clients: Sequence[ControlClient], by_ns: int, timeout_s: float = 10.0) -> int:
    """Moves a stepped clock on, stopping to settle at each deadline on the way. Returns the new time."""
    if by_ns < 0:
        raise ControlError("the clock cannot move back")
    statuses = settle(clients, timeout_s)
    now_ns: int = max(each["now_ns"] for each in statuses)
    end_ns = now_ns + by_ns
    while True:
        deadlines = [each["next_deadline_ns"] for each in statuses if each["next_deadline_ns"] is not None]
        now_ns = max(now_ns, min([end_ns, *deadlines]))
        # No timer may fire until whoever it sends to has the new time. A matcher's fire as soon as it does.
        others = [client for client, each in zip(clients, statuses, strict=True) if each["kind"] != "matcher"]
        _call_all(others, "advance", timeout_s, to_ns=now_ns, hold_timers=True)
        _call_all([client for client in clients if client not in others], "advance", timeout_s, to_ns=now_ns)
        _call_all(others, "advance", timeout_s, to_ns=now_ns)
        statuses = settle(clients, timeout_s)
        if now_ns == end_ns:
            return end_ns


def _call_all(clients: Sequence[ControlClient], op: str, timeout_s: float, **arguments: int) -> list[Status]:
    try:
        for client in clients:
            client.ask(op, **arguments)
        return [client.answer(timeout_s) for client in clients]
    except BaseException:
        for client in clients:
            client.close()
        raise


def _unsettled(statuses: list[Status]) -> str:
    received = {flow: count for each in statuses for flow, count in each["received"].items()}
    for each in statuses:
        if not each["idle"]:
            return f"{each['name']} is {'busy' if each['ready'] else 'not ready'}"
        for flow, count in each["sent"].items():
            if received.get(flow, count) != count:
                return f"{flow} has sent {count} and received {received[flow]}"
    return ""


def _align_clocks(clients: Sequence[ControlClient], statuses: list[Status]) -> str:
    """Only matchers journal a stepped clock's time, so another process that restarts must be told it."""
    times = {each["now_ns"] for each in statuses if each["stepped"]}
    if len(times) <= 1:
        return ""
    _call_all(clients, "advance", 2.0, to_ns=max(times))
    return "the clocks differ"
