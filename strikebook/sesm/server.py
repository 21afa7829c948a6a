"""The server's end of one SesM connection: bytes in, calls to the application, bytes out."""
# Compiled with mypyc.

from collections import deque
from collections.abc import Iterator
from typing import Final, final

from mypy_extensions import mypyc_attr

from strikebook.sesm import packets
from strikebook.sesm.packets import BadPacketError, Framer, Login, packet
from strikebook.sesm.traffic import Traffic

LOGIN_TIMEOUT_NS: Final = 30_000_000_000
MAX_UNSENT_BYTES: Final = 16 << 20
MAX_HELD: Final = 10_000  # past this, the oldest is let through
_CHUNK_BYTES: Final = 256 << 10
_LAZY_BYTES: Final = 64  # what output that is yet to be read from its source counts for
_CLIENT_KINDS: Final = b"LUAX1T"


class LoginRefusedError(Exception):
    def __init__(self, status: str) -> None:
        super().__init__(status)
        self.status = status


@mypyc_attr(allow_interpreted_subclasses=True)
class Stream:
    """The sequenced messages of one session. This one keeps them in memory; a subclass may not."""

    def __init__(self, session: int = 1) -> None:
        self.session = session
        self.highest = 0
        self._messages: list[bytes] = []

    def append(self, message: bytes) -> None:
        self._messages.append(message)
        self.highest += 1

    def read(self, first: int, last: int) -> list[bytes]:
        """The messages from `first` on: at least one, and none after `last`. OSError ends the line."""
        return self._messages[first - 1 : min(last, first + 1023)]


@mypyc_attr(allow_interpreted_subclasses=True)
class Application:
    """What a server does. `on_message` and `on_range` may raise BadPacketError."""

    def on_login(self, line: "Line", login: Login) -> Stream:
        """The stream of the user who asks, or LoginRefusedError. The line checks session and sequence."""
        raise LoginRefusedError(packets.UNKNOWN_USER)

    def on_logged_in(self, line: "Line") -> None:
        """The login was accepted."""

    def on_message(self, line: "Line", message: bytes) -> None:
        raise BadPacketError("this port takes no messages")

    def on_range(self, line: "Line", first: int, last: int) -> None:
        raise BadPacketError("this port serves no ranges")

    def on_close(self, line: "Line") -> None:
        """A line that had logged in has ended, for whatever cause. It is called once."""


@final
class Line:
    """Times are monotonic. Nothing leaves except by `take_output`, so the owner can make it durable first.

    A `live` line is sent whatever its stream gains. Any other, as on a retransmission port, is sent only the
    ranges that the application serves.
    """

    def __init__(
        self,
        application: Application,
        now_ns: int,
        live: bool = True,
        login_timeout_ns: int = LOGIN_TIMEOUT_NS,
    ) -> None:
        self.peer = ""
        self.certified_name: str | None = None  # the common name of a TLS client's certificate
        self.stream: Stream | None = None  # once it has logged in
        self.closed = False  # nothing more is read, and what is queued is the last to be sent
        self.cause = ""
        self.paused = False  # the application wants it left unread for now, so that TCP slows its peer
        self.max_unsent_bytes = MAX_UNSENT_BYTES
        self.traffic: Traffic | None = None  # where its packets are kept for an operator, if anywhere
        # Faults for tests. What is held ends with the line, like any request that was on its way.
        self.held: list[bytes] | None = None
        self.silent = False  # it sends no heartbeats
        self._application = application
        self._live = live
        self._framer = Framer()
        self._output: deque[bytes | Iterator[bytes]] = deque()
        self._unsent_bytes = 0
        self._next = 1  # the first sequence number that is not yet queued
        self._replaying = False
        self._login_by_ns = now_ns + login_timeout_ns
        self._heard_ns = now_ns
        self._sent_ns = now_ns

    def receive(self, data: bytes, now_ns: int) -> None:
        if self.closed:
            return
        self._heard_ns = now_ns
        framer = self._framer
        framer.add(data)
        try:
            while not self.closed:
                body = framer.next()
                if framer.kind and framer.kind not in _CLIENT_KINDS:  # its length may be nonsense too
                    raise BadPacketError(f"{chr(framer.kind)!a} is not a packet that a client sends")
                if body is None:
                    break
                if self.traffic is not None:
                    self.traffic.received(framer.kind, body, now_ns)
                self._take(framer.kind, body)
        except BadPacketError as error:
            self.goodbye(packets.BAD_PACKET, str(error))

    def release(self, count: int) -> int:
        """Acts on the oldest `count` held messages, or with 0 on all and holds no more. Returns how many."""
        held = self.held or []
        messages = held[: count or len(held)]
        self.held = held[count:] if count and self.held is not None else None
        try:
            for message in messages:
                if not self.closed:
                    self._application.on_message(self, message)
        except BadPacketError as error:
            self.goodbye(packets.BAD_PACKET, str(error))
        return len(messages)

    def send(self, message: bytes) -> None:
        """Unsequenced. It follows whatever the stream holds by now."""
        if not self.closed:
            self._follow()
            self._queue(packet(packets.UNSEQUENCED, message))
            if self._unsent_bytes > self.max_unsent_bytes:
                self.drop("it is reading too slowly")

    def send_each(self, messages: Iterator[bytes]) -> None:
        """Unsequenced, and each is made only when the peer has room for it."""
        self._queue_lazily(_unsequenced(messages))

    def send_range(self, first: int, last: int) -> None:
        """Sequenced messages of the stream, cut to what it holds now."""
        stream = self.stream
        if stream is not None:
            self._queue_lazily(_pages(stream, first, min(last, stream.highest)))

    def end_session(self) -> None:
        """Sends the rest of the stream, says that the session is over, and closes."""
        self._close(packet(packets.SESSION_OVER), "the session is over")

    def goodbye(self, reason: str = packets.CLOSING, text: str = "") -> None:
        """Closes, after what is queued."""
        self._close(packets.farewell(packets.GOODBYE, reason, text), text)

    def drop(self, cause: str) -> None:
        """Closes at once, and forgets what is queued."""
        self._close(b"", cause)
        self._output.clear()
        self._unsent_bytes = 0

    def tick(self, now_ns: int, listening: bool = True) -> None:
        """Call it a few times a second, after reading. Silence counts only while the owner is listening."""
        if self.closed:
            return
        if not listening or (not self._live and self._output):
            self._heard_ns = now_ns
        if self.stream is None:
            if now_ns >= self._login_by_ns:
                self.goodbye(packets.NO_LOGIN, "no login came in time")
        elif now_ns - self._heard_ns > packets.SILENCE_NS:
            self.goodbye(packets.CLOSING, "nothing came for three seconds")
        elif now_ns - self._sent_ns >= packets.HEARTBEAT_NS and not self._output and not self.silent:
            self._queue(packet(packets.SERVER_HEARTBEAT))

    def has_output(self) -> bool:
        if not self.closed:
            self._follow()
        return bool(self._output)

    def take_output(self, now_ns: int) -> bytes:
        """The next piece, of a bounded size."""
        pieces: list[bytes] = []
        size = 0
        output = self._output
        while size < _CHUNK_BYTES and self.has_output():
            first = output[0]
            if isinstance(first, bytes):
                piece = first
                self._unsent_bytes -= len(piece)
                output.popleft()
            else:
                piece = self._draw(first)
            pieces.append(piece)
            size += len(piece)
        taken = b"".join(pieces)
        if size:
            self._sent_ns = now_ns
            if self.traffic is not None:
                self.traffic.sent(taken, now_ns)
        return taken

    def _draw(self, source: Iterator[bytes]) -> bytes:
        try:
            piece = next(source, b"")
        except OSError as error:
            cause = "the messages that it asked for cannot be read"
            self.drop(f"{cause}: {error}")
            return packets.farewell(packets.GOODBYE, packets.CLOSING, cause)
        if not piece:
            self._output.popleft()
            self._unsent_bytes -= _LAZY_BYTES
        return piece

    def _take(self, kind: int, body: bytes) -> None:
        if kind == packets.UNSEQUENCED and self.stream is not None:
            held = self.held
            if held is None:
                self._application.on_message(self, body)
            else:
                held.append(body)
                if len(held) > MAX_HELD:
                    self.release(1)
        elif kind == packets.LOGIN:
            if self.stream is not None:
                raise BadPacketError("this line has logged in already")
            self._log_in(packets.read_login(body))
        elif self.stream is None:
            raise BadPacketError("the first packet must be a login")
        elif kind == packets.LOGOUT:
            self.drop("it logged out")
        elif kind == packets.RANGE:
            first, last = packets.fields(packets.RANGE_LAYOUT, body)
            if not 0 < first <= last:
                raise BadPacketError(f"{first} to {last} is not a range")
            self._application.on_range(self, first, last)

    def _log_in(self, login: Login) -> None:
        try:
            if login.version != packets.VERSION:
                raise LoginRefusedError(packets.WRONG_VERSION)
            stream = self._application.on_login(self, login)
        except LoginRefusedError as refused:
            self._close(_answer(refused.status, 0, 0), f"its login was refused with {refused.status}")
            return
        status = packets.ACCEPTED
        if login.session and login.session != stream.session:
            status = packets.NO_SUCH_SESSION
        elif login.sequence > (stream.highest + 1 if self._live else 0):
            status = packets.BAD_SEQUENCE
        answer = _answer(status, stream.session, stream.highest)
        if status != packets.ACCEPTED:
            self._close(answer, f"its login was refused with {status}")
            return
        self._queue(answer)
        self.stream = stream
        self._next = login.sequence or stream.highest + 1
        if self._next <= stream.highest:
            self._replaying = True
            self._queue_lazily(self._replay(stream))
        self._application.on_logged_in(self)

    def _replay(self, stream: Stream) -> Iterator[bytes]:
        """What the stream gains meanwhile comes before the end."""
        while self._next <= stream.highest:
            first, self._next = self._next, stream.highest + 1
            yield from _pages(stream, first, self._next - 1)
        self._replaying = False
        yield packet(packets.REPLAY_FINISHED)

    def _follow(self) -> None:
        stream = self.stream
        if stream is not None and self._next <= stream.highest and self._live and not self._replaying:
            first, self._next = self._next, stream.highest + 1
            self._queue_lazily(_pages(stream, first, stream.highest))

    def _queue(self, data: bytes) -> None:
        self._output.append(data)
        self._unsent_bytes += len(data)

    def _queue_lazily(self, source: Iterator[bytes]) -> None:
        if not self.closed:
            self._output.append(source)
            self._unsent_bytes += _LAZY_BYTES

    def _close(self, last_words: bytes, cause: str) -> None:
        if self.closed:
            return
        self._follow()
        self._queue(last_words)
        self.closed = True
        self.cause = cause
        if self.stream is not None:
            self._application.on_close(self)


def _answer(status: str, session: int, highest: int) -> bytes:
    return packet(packets.LOGIN_ANSWER, packets.LOGIN_ANSWER_LAYOUT.pack(status.encode(), session, highest))


def _unsequenced(messages: Iterator[bytes]) -> Iterator[bytes]:
    """Compiled, a generator expression would be made into a list at once."""
    for message in messages:
        yield packet(packets.UNSEQUENCED, message)


def _pages(stream: Stream, first: int, last: int) -> Iterator[bytes]:
    while first <= last:
        messages = stream.read(first, last)
        if not messages:
            raise OSError(f"message {first} is not held")
        yield b"".join([packets.sequenced(first + at, each) for at, each in enumerate(messages)])
        first += len(messages)
