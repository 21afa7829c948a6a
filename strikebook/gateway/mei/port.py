"""All that MEI knows of one matcher, and the commands that a turn has for it."""
# Compiled with mypyc.

from collections.abc import Callable
from datetime import datetime
from typing import Final, final

from strikebook.cluster.calendar import NEW_YORK
from strikebook.gateway.mei.catalogue import Catalogue
from strikebook.gateway.mei.ids import Ids
from strikebook.gateway.mei.maker import Maker
from strikebook.gateway.mei.sent import SentStore, SentStream
from strikebook.mei import codes, layouts
from strikebook.model.bulk import PRICE_UNITS_PER_CENT
from strikebook.model.message import Command
from strikebook.model.prices import NS_PER_SECOND
from strikebook.model.terms import BUY
from strikebook.transport.tables import Tables

Origin = tuple[bytes, int, int, int]  # what was filled: liquidity, client id, quote index and event

_NS_PER_HOUR: Final = 3600 * NS_PER_SECOND
_SESSIONS: Final = 255  # a session's number is one byte, and never 0


def _usual_closing_time(trading_date: str, close_time: str) -> str:
    return f"{close_time}:00"


@final
class Counters:
    def __init__(self) -> None:
        self.requests: dict[str, int] = {}  # by type, other than bulk quotes
        self.bulk_quotes = 0
        self.entries = 0
        self.refused_entries = 0
        self.protections: dict[str, int] = {}  # by reason
        self.logins = 0
        self.refused_logins = 0
        self.bad_messages = 0


@final
class Port:
    def __init__(
        self,
        matcher: str,
        tables: Tables,
        sent: SentStore,
        ids: Ids,
        counters: Counters,
        clock: Callable[[], int],
    ) -> None:
        self.matcher = matcher
        self.tables = tables
        self.sent = sent
        self.ids = ids
        self.counters = counters
        self.catalogue = Catalogue(tables, matcher)
        self.configured_settings: dict[str, dict[str, str]] = {}  # by class
        self.closing_time: Callable[[str, str], str] = _usual_closing_time  # of a date and a `close-time`
        self.commands: list[Command] = []
        self.commit_first = False  # a crash must not forget these commands once they have left
        self.trouble = ""  # why the matcher can take no new interest now, if it cannot
        self.event_ns = 0  # the time of the events in hand, if any
        self.filled_equote = 0  # the client id of the latest eQuote among them to be filled
        self.equote_table = f"{matcher} equotes"
        self.request_table = f"{matcher} requests"
        self._maker_table = f"{matcher} makers"
        self._clock = clock
        self._hour = -1
        self._midnight_ns = 0
        head = tables["ports"].get(matcher, (0, "", 0, 0))
        self.sessions: int = head[0]  # how many have begun
        self.trading_date: str = head[1]
        self.cursor: int = head[2]
        self.engine_sequence: int = head[3]  # the latest that the matcher has given
        self.makers: dict[str, Maker] = {}
        for name, row in tables[self._maker_table].items():
            self.makers[name] = Maker(name, self.stream_of(name))
            self.makers[name].restore(row)

    @property
    def session(self) -> int:
        return (self.sessions - 1) % _SESSIONS + 1

    def stream_of(self, member: str) -> SentStream:
        stream = self.sent.stream(f"{self.matcher}.{self.sessions}.{member}")
        stream.session = self.session
        return stream

    def now_ns(self) -> int:
        return self.event_ns or self._clock()

    def time_of_day(self) -> int:
        now_ns = self.now_ns()
        hour = now_ns // _NS_PER_HOUR
        if hour != self._hour:
            self._hour = hour
            self._midnight_ns = (hour - datetime.fromtimestamp(hour * 3600, NEW_YORK).hour) * _NS_PER_HOUR
        return now_ns - self._midnight_ns

    def ask(self, maker: Maker) -> int:
        """The id for a request whose answer the maker is owed."""
        request_id = self.ids.take()
        maker.ask(request_id)
        return request_id

    def announce(self, message: bytes) -> None:
        for maker in self.makers.values():
            maker.stream.append(message)

    def report_fill(
        self, maker: Maker, product: int, origin: Origin, side: int, quantity: int, cents: int, trade_id: int
    ) -> None:
        liquidity, client_id, index, event = origin
        maker.stream.append(
            layouts.FILL.pack(
                b"EN", self.time_of_day(), maker.mpid, product, liquidity, client_id, index, event,
                trade_id & 0xFFFF_FFFF, self.ids.take(), b"E", cents * PRICE_UNITS_PER_CENT,
                codes.BOUGHT if side == BUY else codes.SOLD, quantity,
            )
        )  # fmt: skip

    def save(self) -> None:
        head = self.sessions, self.trading_date, self.cursor, self.engine_sequence
        if head != self.tables["ports"].get(self.matcher):
            self.tables.put("ports", self.matcher, head)

    def save_maker(self, maker: Maker) -> None:
        self.tables.put(self._maker_table, maker.name, maker.row())

    def remove_maker(self, maker: Maker) -> None:
        del self.makers[maker.name]
        self.tables.delete(self._maker_table, maker.name)
