"""The client's end of one SesM connection: bytes in, messages and bytes out."""
# Compiled with mypyc.

from typing import Final, final

from strikebook.sesm import packets
from strikebook.sesm.packets import BadPacketError, Framer, Login, packet

UNSEQUENCED: Final = 0  # in place of a sequence number


@final
class ClientLine:
    """It starts by sending `login`. Times are monotonic."""

    def __init__(self, login: Login, now_ns: int) -> None:
        self.status: str | None = None  # the server's answer to the login
        self.session = login.session
        self.highest = 0  # what the server held at the login
        self.next_sequence = login.sequence  # what to ask for at the next login
        self.replaying = False
        self.closed = False
        self.reason = ""  # that of the server's goodbye
        self.cause = ""
        self._framer = Framer()
        self._output = [login.encode()]
        self._heard_ns = now_ns
        self._sent_ns = now_ns

    def receive(self, data: bytes, now_ns: int) -> list[tuple[int, bytes]]:
        """The messages that are now whole, each with its sequence number or UNSEQUENCED."""
        self._heard_ns = now_ns
        self._framer.add(data)
        messages: list[tuple[int, bytes]] = []
        try:
            while not self.closed and (body := self._framer.next()) is not None:
                kind = self._framer.kind
                if kind == packets.UNSEQUENCED:
                    messages.append((UNSEQUENCED, body))
                elif kind == packets.SEQUENCED:
                    sequence: int = packets.fields(packets.SEQUENCE_LAYOUT, body)[0]
                    self.next_sequence = sequence + 1
                    messages.append((sequence, body[8:]))
                else:
                    self._take(kind, body)
        except BadPacketError as error:
            self.log_out(packets.BAD_PACKET, str(error))
        return messages

    def send(self, message: bytes) -> None:
        self._output.append(packet(packets.UNSEQUENCED, message))

    def ask_for(self, first: int, last: int) -> None:
        self._output.append(packet(packets.RANGE, packets.RANGE_LAYOUT.pack(first, last)))

    def log_out(self, reason: str = packets.ORDINARY_EXIT, text: str = "") -> None:
        if not self.closed:
            self._output.append(packets.farewell(packets.LOGOUT, reason, text))
            self.close(text or "logged out")

    def close(self, cause: str) -> None:
        if not self.closed:
            self.closed = True
            self.cause = cause

    def tick(self, now_ns: int) -> None:
        """Call it a few times a second, after reading; but not while a retransmission port is serving."""
        if self.closed or self.status is None:
            return
        if now_ns - self._sent_ns >= packets.HEARTBEAT_NS and not self._output:
            self._output.append(packet(packets.CLIENT_HEARTBEAT))

    def silence_ns(self, now_ns: int) -> int:
        return now_ns - self._heard_ns

    def take_output(self, now_ns: int) -> bytes:
        data = b"".join(self._output)
        if data:
            self._output.clear()
            self._sent_ns = now_ns
        return data

    def _take(self, kind: int, body: bytes) -> None:
        if kind == packets.LOGIN_ANSWER:
            status, self.session, self.highest = packets.fields(packets.LOGIN_ANSWER_LAYOUT, body)
            self.status = status.decode("latin-1")
            if self.status != packets.ACCEPTED:
                self.close(f"the login was refused with {self.status}")
                return
            self.next_sequence = self.next_sequence or self.highest + 1
            self.replaying = self.next_sequence <= self.highest
        elif kind == packets.REPLAY_FINISHED:
            self.replaying = False
        elif kind == packets.SESSION_OVER:
            self.close("the session is over")
        elif kind == packets.GOODBYE:
            self.reason = body[:1].decode("latin-1")
            self.close(packets.text_of(body[1:]) or "the server said goodbye")
        elif kind != packets.SERVER_HEARTBEAT and kind != packets.TEST:
            raise BadPacketError(f"{chr(kind)!a} is not a packet that a server sends")
