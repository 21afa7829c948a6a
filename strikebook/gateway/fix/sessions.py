"""The gateway's sessions: one for each member that has ever logged on, and likewise for drop copies."""
# Compiled with mypyc.

from collections.abc import Callable
from typing import final

from strikebook.cluster.names import DROP_COPY_SUFFIX
from strikebook.fix.dictionary import Dictionary
from strikebook.fix.session import Session
from strikebook.fix.standard import FIX42
from strikebook.fix.traffic import Traffic
from strikebook.gateway.fix.conventions import STRIKEBOOK
from strikebook.gateway.fix.miax import DIALECTS
from strikebook.gateway.fix.narrowing import Narrowing
from strikebook.gateway.fix.order_entry import OrderEntry
from strikebook.gateway.fix.sent_log import SentLog
from strikebook.gateway.fix.withheld import Withheld
from strikebook.gateway.orders import MemberState, Rights


@final
class SessionState:
    """A session, whose it is, and its log."""

    def __init__(self, name: str, is_drop_copy: bool, session: Session, log: SentLog) -> None:
        self.member = name
        self.is_drop_copy = is_drop_copy
        self.session = session
        self.log = log
        # Set by a logon and journaled, so that a changed config cannot change a report that is made again.
        self.dialect = STRIKEBOOK
        self.trading_date = ""  # on which its numbers began, if its dialect begins them daily
        self.traffic = Traffic()
        self.withheld: Withheld | None = None  # once it has been given a fault


@final
class Sessions:
    def __init__(
        self,
        order_entry: OrderEntry,
        comp_id: str,
        folder: str,
        rights_of: Callable[[str], Rights],
        dictionary_of: Callable[[str], Dictionary],
    ) -> None:
        self.all: list[SessionState] = []  # a log's number is its place here
        self.folder = folder
        self._order_entry = order_entry
        self._comp_id = comp_id
        self.rights_of = rights_of
        self._dictionary_of = dictionary_of
        self._stirred: list[SentLog] = []

    def member(self, name: str) -> MemberState:
        members = self._order_entry.table.members
        if name not in members:
            session = self._add(name, False)
            session.context = members[name] = MemberState(name, self.rights_of(name), session)
        return members[name]

    def session(self, name: str, is_drop_copy: bool) -> Session:
        member = self.member(name)
        if not is_drop_copy:
            return member.session
        session = member.drop_copy
        if session is None:
            session = member.drop_copy = self._add(name, True)
            session.context = member
        return session

    def log_of(self, session: Session) -> SentLog:
        log = session.store
        assert isinstance(log, SentLog)
        return log

    def set_version(self, session: Session, begin_string: str) -> None:
        if session.dictionary is None or session.begin_string != begin_string:
            session.begin_string = begin_string
            session.dictionary = self._dictionary_of(begin_string)
            self._set_rewrite(self.state_of(session))

    def state_of(self, session: Session) -> SessionState:
        return self.all[self.log_of(session).number]

    def set_dialect(self, session: Session, name: str) -> None:
        state = self.state_of(session)
        if state.dialect.name != name:
            state.dialect = DIALECTS[name]
            state.trading_date = ""
            state.log.touch()
            if not state.is_drop_copy:
                self.member(state.member).dialect = state.dialect
            self._set_rewrite(state)

    def latest_date(self) -> str:
        """The latest trading date that any matcher has reached."""
        return max(self._order_entry.table.dates.values(), default="")

    def _set_rewrite(self, state: SessionState) -> None:
        session, output = state.session, state.dialect.output
        if output is None:
            session.rewrite = None
        else:
            session.rewrite = Narrowing(session, output[session.begin_string], state.dialect.fallbacks).apply

    def has_changes(self) -> bool:
        for log in self._stirred:  # noqa: SIM110 (a generator costs more, and this runs every turn)
            if log.has_changed():
                return True
        return False

    def take_changed(self) -> list[SessionState]:
        """Only stirred logs are looked at, so an idle session costs a turn nothing."""
        changed = []
        for log in self._stirred:
            log.is_stirred = False
            if log.has_changed():
                changed.append(self.all[log.number])
        self._stirred.clear()
        return changed

    def _add(self, name: str, is_drop_copy: bool) -> Session:
        """Files go by number, since a name may hold anything and some disks ignore letter case."""
        number = len(self.all)
        log = SentLog(f"{self.folder}/{number}", number, self._stirred)
        log.stir()
        target = name + DROP_COPY_SUFFIX if is_drop_copy else name
        session = log.session = Session(FIX42, self._comp_id, target, log, self._order_entry)
        self.all.append(SessionState(name, is_drop_copy, session, log))
        return session
