"""What a test's faults are keeping back in one session. It is journaled, so that a crash loses none of it."""
# Compiled with mypyc.

from collections import deque
from typing import Any, final

from strikebook.fix.session import Session


@final
class Waiting:
    """A queue of messages, which can say how it has changed since it was last stored."""

    def __init__(self) -> None:
        self.messages: deque[bytes] = deque()
        self.size_bytes = 0
        self._fresh = 0  # how many at the end have not been stored

    def add(self, message: bytes) -> None:
        self.messages.append(message)
        self.size_bytes += len(message)
        self._fresh += 1

    def take(self) -> bytes:
        message = self.messages.popleft()
        self.size_bytes -= len(message)
        self._fresh = min(self._fresh, len(self.messages))
        return message

    def row(self, whole: bool) -> object:
        """How many of the stored ones remain, and those that follow them."""
        count = len(self.messages)
        kept = 0 if whole else count - self._fresh
        self._fresh = 0
        return kept, [self.messages[at] for at in range(kept, count)]

    def restore(self, row: Any) -> None:
        while len(self.messages) > row[0]:
            self.take()
        for message in row[1]:
            self.add(message)
        self._fresh = 0


@final
class Withheld:
    def __init__(self) -> None:
        self.requests = Waiting()  # as they came. Their numbers are used up
        self.reports = Waiting()  # each a MsgType, a space and a body. They have no numbers yet

    def add_report(self, msg_type: str, body: bytes) -> None:
        self.reports.add(msg_type.encode() + b" " + body)

    def take_report(self) -> tuple[str, bytes]:
        msg_type, _, body = self.reports.take().partition(b" ")
        return msg_type.decode(), body

    def send_reports(self, session: Session, now_ns: int) -> None:
        """After a restart, and before any other report is made."""
        while self.reports.messages:
            msg_type, body = self.take_report()
            session.send(msg_type, body, now_ns)

    def row(self, whole: bool) -> object:
        return self.requests.row(whole), self.reports.row(whole)

    def restore(self, row: Any) -> None:
        self.requests.restore(row[0])
        self.reports.restore(row[1])
