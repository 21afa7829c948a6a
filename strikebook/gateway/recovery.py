"""Builds a restarted gateway's state up again from the records of its `store`."""

import time
from collections.abc import Callable
from pathlib import Path

import msgpack

from strikebook.gateway import records
from strikebook.gateway.early_reports import report_again
from strikebook.gateway.fix.order_entry import OrderEntry
from strikebook.gateway.fix.sessions import Sessions
from strikebook.transport import files
from strikebook.transport.stream import MatcherStream

Connect = Callable[[str, bytes | None], MatcherStream]  # given a matcher, and the stored state of its stream


class Recovery:
    """`states`, `batches` and `cursors` are by matcher: its stream, the commands since, and the last record read."""

    def __init__(self, order_entry: OrderEntry, sessions: Sessions) -> None:
        self.order_entry = order_entry
        self.sessions = sessions
        self.trading_date = ""
        self.states: dict[str, bytes] = {}
        self.batches: dict[str, list[tuple[int, bytes]]] = {}
        self.cursors: dict[str, int] = {}
        self.placement: dict[str, str] = {}
        self.lead = ""

    def apply(self, payload: bytes) -> None:
        fields = msgpack.unpackb(payload, use_list=False)
        version, _, trading_date, streams, commands, cursors = fields[:6]
        if version > records.VERSION:
            raise files.VersionError("the gateway's store", version, records.VERSION)
        self.begin_day(trading_date)
        self.states.update(streams)
        for matcher, count, batch in commands:
            self.batches.setdefault(matcher, []).append((count, batch))
        self.cursors.update(cursors)
        if version > 1 and fields[13] is not None:
            self.placement, self.order_entry.table.queues.departed = fields[13]
        if version > 2 and fields[15] is not None:
            self.lead = fields[15]
        records.restore(self.order_entry.table, self.sessions, fields)

    def send_delayed_reports(self) -> None:
        """A test's faults end with the process."""
        for state in self.sessions.all:
            if state.withheld is not None:
                state.withheld.send_reports(state.session, time.time_ns())
                state.log.touch()

    def report_again(self, journal_of: Callable[[str], Path]) -> bool:
        """Whether the lead had any records that the store had not."""
        if not self.lead:
            return False
        self.order_entry.table.now_ns = time.time_ns()
        cursor = self.cursors[self.lead]
        last = report_again(self.order_entry.outcomes, self.lead, journal_of(self.lead), cursor)
        self.cursors[self.lead] = last
        return last > cursor

    def begin_day(self, trading_date: str) -> None:
        if trading_date != self.trading_date:
            self.trading_date = trading_date
            self.order_entry.table.begin_day()

    def resume(self, matcher: str, connect: Connect) -> MatcherStream:
        """The stream drops the commands that its matcher turns out to have."""
        stream = connect(matcher, self.states.get(matcher))
        for count, batch in self.batches.pop(matcher, []):
            stream.send_encoded(count, batch)
        stream.cursor = self.cursors.pop(matcher, stream.cursor)
        return stream
