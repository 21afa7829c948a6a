"""The gateway's sessions: one for each member that has ever logged on, and likewise for drop copies."""
# Compiled with mypyc.

from collections.abc import Callable
from typing import Final, final

from strikebook.fix.dictionary import Dictionary
from strikebook.fix.entry.desk import Desk
from strikebook.fix.entry.orders import Account, Rights
from strikebook.fix.entry.sent_log import SentLog
from strikebook.fix.session import Session
from strikebook.fix.standard import FIX42

DROP_COPY_SUFFIX: Final = "-DROP"


@final
class Seat:
    """A session, whose it is, and its log."""

    def __init__(self, member: str, is_drop_copy: bool, session: Session, log: SentLog) -> None:
        self.member = member
        self.is_drop_copy = is_drop_copy
        self.session = session
        self.log = log


@final
class Roster:
    def __init__(
        self,
        desk: Desk,
        comp_id: str,
        folder: str,
        rights_of: Callable[[str], Rights],
        dictionary_of: Callable[[str], Dictionary],
    ) -> None:
        self.seats: list[Seat] = []  # a log's number is its place here
        self.folder = folder
        self._desk = desk
        self._comp_id = comp_id
        self._rights_of = rights_of
        self._dictionary_of = dictionary_of
        self._stirred: list[SentLog] = []

    def account(self, member: str) -> Account:
        accounts = self._desk.table.accounts
        if member not in accounts:
            session = self._add_seat(member, False)
            session.context = accounts[member] = Account(member, self._rights_of(member), session)
        return accounts[member]

    def session(self, member: str, is_drop_copy: bool) -> Session:
        account = self.account(member)
        if not is_drop_copy:
            return account.session
        session = account.drop_copy
        if session is None:
            session = account.drop_copy = self._add_seat(member, True)
            session.context = account
        return session

    def log_of(self, session: Session) -> SentLog:
        log = session.store
        assert isinstance(log, SentLog)
        return log

    def set_version(self, session: Session, begin_string: str) -> None:
        if session.dictionary is None or session.begin_string != begin_string:
            session.begin_string = begin_string
            session.dictionary = self._dictionary_of(begin_string)

    def has_changes(self) -> bool:
        for log in self._stirred:  # noqa: SIM110 (a generator costs more, and this runs every turn)
            if log.has_changed():
                return True
        return False

    def take_changed(self) -> list[Seat]:
        """A connected session moves its numbers without notice, so it stays under watch."""
        stirred = self._stirred
        changed = []
        kept = 0
        for log in stirred:
            seat = self.seats[log.number]
            if log.has_changed():
                changed.append(seat)
            if seat.session.connection is None:
                log.is_stirred = False
            else:
                stirred[kept] = log
                kept += 1
        while len(stirred) > kept:
            stirred.pop()
        return changed

    def _add_seat(self, member: str, is_drop_copy: bool) -> Session:
        """Files go by number, since a name may hold anything and some disks ignore letter case."""
        number = len(self.seats)
        log = SentLog(f"{self.folder}/{number}", number, self._stirred)
        log.stir()
        name = member + DROP_COPY_SUFFIX if is_drop_copy else member
        session = Session(FIX42, self._comp_id, name, log, self._desk)
        self.seats.append(Seat(member, is_drop_copy, session, log))
        return session
