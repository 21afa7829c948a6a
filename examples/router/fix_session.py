"""A FIX 4.2 initiator on a plain socket. It shares no code with Strikebook.

It has no thread and no timer: it reads only when asked to, and logs on without heartbeats.
"""

import socket
from collections.abc import Callable
from datetime import UTC, datetime

Message = dict[int, str]  # by tag. Nothing that this router reads has a repeating group

SOH = "\x01"
TIMEOUT_S = 30


class DisconnectedError(Exception):
    pass


def timestamp() -> str:
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


class FixSession:
    """Gives `on_message` each application message once and in order, whatever happens on the wire."""

    def __init__(
        self, address: str, member: str, password: str, on_message: Callable[[Message], None]
    ) -> None:
        host, _, port = address.rpartition(":")
        self.member = member
        self.next_in = 1
        self.next_out = 1
        self.resend_requests = 0
        self.transcript: list[str] = []  # all that it has received
        self._address = host, int(port)
        self._password = password
        self._on_message = on_message
        self._sent: dict[int, tuple[str, Message, str]] = {}  # MsgType, body and SendingTime, for resends
        self._early: dict[int, Message] = {}  # those that came after a gap
        self._unanswered = ""  # a TestReqID
        self._buffer = b""
        self._socket: socket.socket | None = None

    def log_on(self) -> None:
        """Carries on from the last connection's numbers, and returns once it has all that it missed."""
        self.close()
        self._socket = socket.create_connection(self._address, TIMEOUT_S)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.send("A", {98: "0", 108: "0", 554: self._password})
        self._take(self._read())
        self.sync()

    def close(self) -> None:
        if self._socket:
            self._socket.close()
        self._socket, self._buffer, self._early = None, b"", {}

    def send(self, msg_type: str, body: Message) -> None:
        seq, sending_time = self.next_out, timestamp()
        self.next_out += 1
        if msg_type not in ("0", "1", "2", "4", "5", "A"):
            self._sent[seq] = msg_type, body, sending_time
        self._write(msg_type, seq, sending_time, body)

    def sync(self) -> None:
        """Returns once the exchange has read all that we sent, and we have read all that it had sent."""
        self._unanswered = f"sync-{self.next_out}"
        self.send("1", {112: self._unanswered})
        while self._unanswered or self._early:
            self._take(self._read())

    def _take(self, message: Message) -> None:
        seq = int(message[34])
        # These are acted on as they come, since a gap fill may pass over them.
        if message[35] == "0" and message.get(112) == self._unanswered:
            self._unanswered = ""
        elif message[35] == "2":
            self._resend(int(message[7]))
        if seq < self.next_in:
            if message.get(43) != "Y":
                self._end(f"MsgSeqNum too low: expected {self.next_in}, got {seq}")
            return
        if seq > self.next_in and not self._early:
            self.resend_requests += 1
            self.send("2", {7: str(self.next_in), 16: "0"})
        self._early.setdefault(seq, message)
        while self.next_in in self._early:
            self._act_on(self._early[self.next_in])
        self._early = {number: each for number, each in self._early.items() if number >= self.next_in}

    def _act_on(self, message: Message) -> None:
        self.next_in += 1
        match message[35]:
            case "1":
                self.send("0", {112: message[112]})
            case "4":
                self.next_in = max(self.next_in, int(message[36]))
            case "5":
                self._end(message.get(58, "logged out"))
            case "0" | "2" | "A":
                pass
            case _:
                self._on_message(message)

    def _resend(self, first: int) -> None:
        for seq in range(first, self.next_out):
            gap_fill = "4", {123: "Y", 36: str(seq + 1)}, timestamp()
            msg_type, body, first_sent = self._sent.get(seq, gap_fill)
            self._write(msg_type, seq, timestamp(), {43: "Y", 122: first_sent} | body)
        if self._unanswered:  # it may have been filled over
            self.send("1", {112: self._unanswered})

    def _end(self, reason: str) -> None:
        self.send("5", {58: reason})
        self.close()
        raise DisconnectedError(reason)

    def _write(self, msg_type: str, seq: int, sending_time: str, body: Message) -> None:
        fields = {35: msg_type, 34: str(seq), 49: self.member, 56: "STRIKEBOOK", 52: sending_time} | body
        payload = "".join(f"{tag}={value}{SOH}" for tag, value in fields.items())
        data = f"8=FIX.4.2{SOH}9={len(payload)}{SOH}{payload}".encode()
        try:
            self._connected().sendall(data + f"10={sum(data) % 256:03d}{SOH}".encode())
        except ConnectionError as error:
            raise DisconnectedError(str(error)) from error

    def _read(self) -> Message:
        while not (end := self._buffer.find(b"\x0110=") + 1) or len(self._buffer) < end + 7:
            try:
                data = self._connected().recv(65536)
            except ConnectionError:
                data = b""
            if not data:
                raise DisconnectedError("the connection ended with no Logout")
            self._buffer += data
        raw, self._buffer = self._buffer[: end + 7].decode("latin1"), self._buffer[end + 7 :]
        self.transcript.append(raw.replace(SOH, "|"))
        pairs = (field.partition("=") for field in raw.split(SOH)[:-1])
        return {int(tag): value for tag, _, value in pairs}

    def _connected(self) -> socket.socket:
        if self._socket is None:
            raise DisconnectedError("not connected")
        return self._socket
