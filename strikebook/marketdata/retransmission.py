"""Gap fill and last-value refresh for one channel of a binary feed. A connection makes one request."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain
from string import digits
from typing import Final

from strikebook.marketdata.binary_layouts import STAMP, VERSIONS
from strikebook.marketdata.binary_log import BinaryLog
from strikebook.marketdata.last_values import SUBJECTS
from strikebook.model.prices import NS_PER_SECOND
from strikebook.sesm import packets
from strikebook.sesm.packets import BadPacketError, Login
from strikebook.sesm.server import Application, Line, LoginRefusedError, Stream

LOGIN_TIMEOUT_NS: Final = 2 * NS_PER_SECOND
REQUESTS: Final = ("gap_fill", "refresh")
_REFRESH: Final = b"R"
_END_OF_REFRESH: Final = b"E"


class _Session(Stream):
    def __init__(self, log: BinaryLog, feed: str) -> None:
        super().__init__(log.feeds.session)
        self._log = log
        self._feed = feed

    def read(self, first: int, last: int) -> list[bytes]:
        if self.session != self._log.feeds.session:
            raise OSError("the session is over")
        return self._log.read(self._feed, first, last)


class Retransmission(Application):
    """The feeds are public, so any user may log in. Call `serve` after each commit, before any line is written."""

    def __init__(self, log: BinaryLog, feed: str) -> None:
        self.answered = Counter(dict.fromkeys(REQUESTS, 0))
        self._log = log
        self._feed = feed
        self._channel = log.feeds.channels[feed]
        self._session = _Session(log, feed)
        self._lines: set[Line] = set()
        self._gaps: dict[Line, tuple[int, int]] = {}  # what each is still owed

    def on_login(self, line: Line, login: Login) -> Stream:
        """Any version of this feed's protocol is taken, since no source gives the exact strings."""
        if not login.protocol.upper().startswith(VERSIONS[self._feed].rstrip(digits + ".")):
            raise LoginRefusedError(packets.WRONG_PROTOCOL)
        self._follow_channel()
        return self._session

    def on_logged_in(self, line: Line) -> None:
        self._lines.add(line)

    def on_close(self, line: Line) -> None:
        self._lines.discard(line)
        self._gaps.pop(line, None)

    def on_range(self, line: Line, first: int, last: int) -> None:
        self._check_first_request(line)
        self.answered["gap_fill"] += 1
        self._gaps[line] = first, min(last, self._channel.last)

    def on_message(self, line: Line, message: bytes) -> None:
        self._check_first_request(line)
        subjects = SUBJECTS[self._feed]
        if len(message) < 2 or message[:1] != _REFRESH or chr(message[1]) not in subjects:
            raise BadPacketError(f"a request here is R and one of the subjects {', '.join(subjects)}")
        self.answered["refresh"] += 1
        line.send_each(self._refresh(message[1:2]))
        line.goodbye(packets.CLOSING, "the refresh is complete")

    def serve(self) -> None:
        """Gives each gap fill one step, so that a long one holds up neither the feed nor the others."""
        self._follow_channel()
        for line, (first, last) in list(self._gaps.items()):
            if line.has_output():
                continue
            if first <= last:
                end = min(last, self._log.step_end(self._feed, first))
                line.send_range(first, end)
                self._gaps[line] = end + 1, last
            if self._gaps[line][0] > last:
                line.goodbye(packets.CLOSING, "the gap fill is complete")

    @property
    def has_steps(self) -> bool:
        return any(not line.has_output() for line in self._gaps)

    def _follow_channel(self) -> None:
        if self._session.session != self._channel.session:
            self._session = _Session(self._log, self._feed)
            for line in list(self._lines):
                line.end_session()
        self._session.highest = self._channel.last

    def _check_first_request(self, line: Line) -> None:
        if line in self._gaps:
            raise BadPacketError("a connection makes one request")

    def _refresh(self, subject: bytes) -> Iterator[bytes]:
        """The values are those of the session that was asked, even if it ends meanwhile."""
        seconds, nanos = divmod(self._channel.time_ns, NS_PER_SECOND)
        first = _item(self._channel.last, STAMP.pack(b"1", seconds))
        values = self._channel.values.refresh(subject.decode())
        items = (_item(sequence, STAMP.pack(kind, nanos) + fields) for sequence, (kind, fields) in values)
        return chain([first], items, [_END_OF_REFRESH + subject])


def _item(sequence: int, message: bytes) -> bytes:
    return _REFRESH + packets.SEQUENCE_LAYOUT.pack(sequence) + message
