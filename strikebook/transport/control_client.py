"""Talks to a process through its private control socket: JSON over ZeroMQ IPC.

A request is `{"version", "op", ...}`, and its reply `{"result"}` or `{"error"}`.
"""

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

_POLLIN: Final = int(zmq.POLLIN)


class ControlError(StrikebookError):
    """The process refused the request."""


class NoAnswerError(ControlError):
    """The process is down or busy. It may or may not have acted on the request."""


class ControlClient:
    def __init__(self, socket_path: Path | str) -> None:
        self.path = Path(socket_path)
        self.requests = 0  # how many it has sent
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
        self.requests += 1
        self._socket.send(orjson.dumps({"version": VERSION, "op": op, **arguments}))

    def answer(self, timeout_s: float) -> dict[str, Any]:
        reply = None
        try:
            waits_ms = max(1, round(timeout_s * 1000))
            if self._socket is not None and zmq.zmq_poll([(self._socket, _POLLIN)], waits_ms):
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
