"""A process's private control socket. The other end is strikebook.transport.control."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, Final

import orjson
import zmq

from strikebook.errors import StrikebookError
from strikebook.transport.control import VERSION
from strikebook.transport.files import PRIVATE_FILE
from strikebook.transport.zmq_link import Context, readable, receive_parts, send_parts

from .loop import Loop

Request = dict[str, Any]
Handler = Callable[[Request], object]

_MAX_REQUEST_BYTES: Final = 256 << 20  # a class that moves between matchers brings its GTC orders
_log: Final = logging.getLogger(__name__)


class ControlServer:
    """Answers one request a turn, after the turn's other work, so that no answer shows a turn half done."""

    def __init__(self, loop: Loop, context: Context, path: Path) -> None:
        self._loop = loop
        self._path = path
        self._handlers: dict[str, Handler] = {}
        self._signalled = True
        self._may_have_acted = False  # on the latest request, so that the turn's hooks have work
        self.after_reply: Callable[[], None] | None = None  # a handler may set this, to run once
        self._socket = context.socket(zmq.ROUTER)
        self._socket.maxmsgsize = _MAX_REQUEST_BYTES

    def add(self, op: str, handler: Handler) -> None:
        self._handlers[op] = handler

    def open(self) -> None:
        try:
            self._socket.bind(f"ipc://{self._path}")
        except zmq.ZMQError as error:
            raise StrikebookError(f"cannot listen on {self._path}: {error.strerror}") from None
        self._path.chmod(PRIVATE_FILE)
        # Only `_serve` touches the socket, and it stops only on finding it empty, so no signal is swallowed.
        self._loop.watch(self._socket.fileno(), self._on_signal)
        self._loop.after_turn(self._serve)

    def close(self) -> None:
        self._socket.close()
        self._path.unlink(missing_ok=True)

    def _on_signal(self) -> None:
        self._signalled = True

    def _serve(self) -> None:
        if not self._signalled:
            return
        self._signalled = readable(self._socket)
        if self._signalled:
            *envelope, body = receive_parts(self._socket)
            self._may_have_acted = True
            send_parts(self._socket, envelope, self._reply(body))
            self._signalled = readable(self._socket)
            if self._signalled or self._may_have_acted:
                self._loop.again()
            sequel, self.after_reply = self.after_reply, None
            if sequel:
                sequel()

    def _reply(self, body: bytes) -> bytes:
        try:
            request = orjson.loads(body)
            if request["version"] != VERSION:
                raise StrikebookError(f"this process speaks control version {VERSION}")
            if request["op"] not in self._handlers:
                raise StrikebookError(f"no such op {request['op']!r}; there are {', '.join(self._handlers)}")
            self._may_have_acted = request["op"] != "status"
            result = self._handlers[request["op"]](request)
            return orjson.dumps({"result": {} if result is None else result}, option=orjson.OPT_NON_STR_KEYS)
        except StrikebookError as error:
            return orjson.dumps({"error": str(error)})
        except (LookupError, TypeError, ValueError) as error:
            _log.warning("could not answer a control request", exc_info=True)
            return orjson.dumps({"error": f"bad request: {error!r}"})
