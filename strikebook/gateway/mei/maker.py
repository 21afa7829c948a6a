"""One Market Maker at one matcher: its line, its sequenced stream, and its protection."""
# Compiled with mypyc.

from collections import deque
from typing import Any, Final, final

from strikebook.cluster.spec import Member
from strikebook.gateway.mei.sent import SentStream
from strikebook.sesm.server import Line

# What protection refuses, as bits.
QUOTES: Final = 1
SIMPLE_EQUOTES: Final = 2
COMPLEX_EQUOTES: Final = 4
SIMPLE: Final = QUOTES | SIMPLE_EQUOTES
EVERYTHING: Final = SIMPLE | COMPLEX_EQUOTES

ArmSetting = tuple[int, int]  # percent, period in milliseconds
NO_ARM: Final[ArmSetting] = (0, 0)


@final
class Maker:
    def __init__(self, name: str, stream: SentStream) -> None:
        self.name = name
        self.stream = stream
        self.member: Member | None = None  # None once the config has taken its login away
        self.line: Line | None = None
        self.barred: tuple[str, ...] = ()  # the classes that it does not make
        self.protected: tuple[str, ...] = ()  # those in which protection refuses its quotes
        self.in_flight = 0  # this line's requests that the matcher has yet to answer
        self.pull_id = 0  # the request that followed its latest lost line
        # These are stored.
        self.mpid = b""
        self.exposed = False  # it may have quotes or eQuotes at the matcher
        self.protection: dict[str, tuple[int, bytes]] = {}  # by class: what is refused, and why
        self.arm: dict[str, ArmSetting] = {}  # its own, by class or blank; one that it deleted is NO_ARM
        self.configured_arm = NO_ARM

        self._first_id = 0  # of this line's requests
        self._asked_id = 0
        self._answered_id = 0
        self._held: deque[tuple[int, bytes, bytes]] = deque()

    def row(self) -> tuple[Any, ...]:
        return self.mpid, self.exposed, dict(self.protection), dict(self.arm), self.configured_arm

    def restore(self, row: tuple[Any, ...]) -> None:
        self.mpid, self.exposed, self.configured_arm = row[0], row[1], row[4]
        self.protection, self.arm = dict(row[2]), dict(row[3])
        self.index_protection()

    def index_protection(self) -> None:
        self.protected = tuple([name for name, held in self.protection.items() if held[0] & QUOTES])

    def refused_in(self, name: str) -> int:
        held = self.protection.get(name)
        return 0 if held is None else held[0]

    def attach(self, line: Line | None, last_id: int) -> None:
        """What was owed to an earlier line is lost with it."""
        self.line = line
        self.in_flight = 0
        self._first_id = last_id + 1
        self._asked_id = self._answered_id = 0
        self._held.clear()

    def ask(self, request_id: int) -> None:
        self.in_flight += 1
        self._asked_id = request_id

    def tell(self, message: bytes) -> None:
        if self.line is not None:
            self.line.send(message)

    def reply(self, message: bytes, if_refused: bytes = b"") -> None:
        """Sent once the matcher has answered all that was asked so far, so that replies keep their order."""
        if self._answered_id >= self._asked_id:
            self.tell(message)
        else:
            self._held.append((self._asked_id, message, if_refused))

    def answer(self, request_id: int, message: bytes = b"", refused: bool = False) -> None:
        """The matcher has answered a request, with `message` or with whatever `reply` held for it."""
        if not self._first_id <= request_id <= self._asked_id:
            return
        self.in_flight -= 1
        self._answered_id = request_id
        if message:
            self.tell(message)
        while self._held and self._held[0][0] <= request_id:
            _, held, if_refused = self._held.popleft()
            self.tell(if_refused if refused and if_refused else held)
