"""Who may log on. Nothing about a session is touched, or given away, until the password has passed."""

import logging
import time
from ipaddress import ip_address
from typing import Final

from strikebook.cluster.names import DROP_COPY_SUFFIX
from strikebook.cluster.passwords import STRONG
from strikebook.cluster.spec import Member, Spec
from strikebook.fix import tags
from strikebook.fix.codes import RawData
from strikebook.fix.connection import Connection
from strikebook.fix.logon import wants_reset
from strikebook.fix.message import Message
from strikebook.fix.session import Session
from strikebook.gateway.fix.dialect import VERSIONS
from strikebook.gateway.fix.miax import DIALECTS
from strikebook.gateway.fix.sessions import Sessions

from . import daily_numbers
from .password_checks import Check, PasswordChecks

# No password matches it. Checking against it makes an unknown name take as long as a wrong password.
_NOBODYS_HASH: Final = f"scrypt${STRONG}${'0' * 32}${'0' * 64}"
_REFUSALS_LOGGED_A_SECOND: Final = 10
_log: Final = logging.getLogger(__name__)


class Logons:
    def __init__(self, spec: Spec, gateway: str, sessions: Sessions, checks: PasswordChecks) -> None:
        self.outcomes = {"accepted": 0, "refused": 0}
        self._spec = spec
        self._gateway = gateway
        self._sessions = sessions
        self._checks = checks
        self._logging_second = 0
        self._refusals_logged = 0

    def set_spec(self, spec: Spec) -> None:
        self._spec = spec

    def authenticate(self, connection: Connection, logon: Message) -> None:
        name = logon.get(tags.SENDER_COMP_ID)
        claimed, as_drop_copy = self._identify(name)
        password_hash = password_hash_of(claimed, as_drop_copy)

        def answer(passed: bool) -> None:
            if connection.closed:
                return
            member, is_drop_copy = self._identify(name)
            if password_hash_of(member, is_drop_copy) != password_hash:  # a reload came during the check
                self.authenticate(connection, logon)
            elif member is None or not passed:
                self._refuse(connection, member, "unknown member or wrong password (554, or 95 and 96)")
            else:
                self._admit(connection, logon, member, is_drop_copy)

        if not password_hash:  # the config refuses this beyond loopback too
            me = self._spec.gateways[self._gateway]
            answer(ip_address(me.tcp.listen).is_loopback and ip_address(me.zmq.listen).is_loopback)
            return
        password = logon.get_bytes(tags.PASSWORD)
        if not password and (claimed is None or DIALECTS[claimed.dialect].raw_data_is_password):
            password = logon.get_bytes(tags.RAW_DATA)
        self._checks.submit(Check(password, password_hash, lambda: not connection.closed, answer))

    def end_past_days(self) -> None:
        daily_numbers.end_past_days(self._sessions, self._today())

    def _today(self) -> str:
        return max(self._spec.trading_date, self._sessions.latest_date())

    def note_end(self, session: Session, reason: str) -> None:
        _log.info("session ended", extra={"session": session.target, "cause": reason[:200]})

    def _identify(self, name: str) -> tuple[Member | None, bool]:
        if name.endswith(DROP_COPY_SUFFIX) and name not in self._spec.members:
            return self._spec.member(name.removesuffix(DROP_COPY_SUFFIX)), True
        return self._spec.member(name), False

    def _admit(self, connection: Connection, logon: Message, member: Member, is_drop_copy: bool) -> None:
        fault = self._entitlement_fault(logon, member, is_drop_copy)
        if fault:
            self._refuse(connection, member, fault)
            return
        session = self._sessions.session(member.name, is_drop_copy)
        fault = _identity_fault(session, connection, logon)
        if fault:
            self._refuse(connection, member, fault)
            return
        state, today = self._sessions.state_of(session), self._today()
        log = state.log
        connection.record_in(state.traffic)
        self._sessions.set_dialect(session, member.dialect)
        is_new_day = connection.session is None and daily_numbers.is_past(state, today)
        fault = "" if is_new_day else _history_fault(session, logon, log.damage)
        if fault:
            connection.refuse_in(session, fault)
            self._refuse(connection, member, fault)
            return
        version = session.begin_string if log.next_out > 1 else logon.begin_string
        if connection.session is None:
            self._sessions.set_version(session, logon.begin_string)
        connection.max_output_bytes = self._spec.limits.unsent_bytes
        if not is_drop_copy:
            self._sessions.member(member.name).logon_asked_to_cancel = (
                not state.dialect.raw_data_is_password
                and logon.get(tags.RAW_DATA) == RawData.CANCEL_ON_DISCONNECT
            )
        if is_new_day:
            daily_numbers.accept_from_one(connection, state, today)
        else:
            connection.accept(session)
        if connection.session is session:
            self.outcomes["accepted"] += 1
            _log.info("logged on", extra={"session": session.target, "peer": connection.peer})
        else:
            self._sessions.set_version(session, version)
            self._refuse(connection, member, connection.reason)

    def _entitlement_fault(self, logon: Message, member: Member, is_drop_copy: bool) -> str:
        if member.gateway != self._gateway:
            home = self._spec.gateways[member.gateway]
            return f"{member.name} logs on at {home.name}: TCP {home.tcp} or ZeroMQ {home.zmq}"
        if is_drop_copy and not member.drop_copy:
            return f"{member.name} has no drop copy"
        if logon.begin_string not in VERSIONS:
            return f"BeginString (8) must be {' or '.join(VERSIONS)}"
        if logon.get(tags.TARGET_COMP_ID) != self._spec.comp_id:
            return f"TargetCompID (56) must be {self._spec.comp_id}"
        return ""

    def _refuse(self, connection: Connection, member: Member | None, text: str) -> None:
        """A name that is not a member's is never logged: it may be a password in the wrong field."""
        self.outcomes["refused"] += 1
        connection.refuse(text)
        second = int(time.monotonic())
        if second != self._logging_second:
            self._logging_second, self._refusals_logged = second, 0
        self._refusals_logged += 1
        if self._refusals_logged <= _REFUSALS_LOGGED_A_SECOND:
            name = member.name if member and member.name in self._spec.members else ""
            _log.warning("refused a logon", extra={"member": name, "peer": connection.peer, "cause": text})


def password_hash_of(member: Member | None, is_drop_copy: bool) -> str:
    if member is None:
        return _NOBODYS_HASH
    return (is_drop_copy and member.drop_copy_password_hash) or member.password_hash


def _identity_fault(session: Session, connection: Connection, logon: Message) -> str:
    """Why a Logon cannot be answered in its session."""
    if session.connection not in (None, connection):
        return f"{session.target} is already logged on"
    problem = session.check_origin(logon, time.time_ns())
    return problem.text if problem else ""


def _history_fault(session: Session, logon: Message, damage: str) -> str:
    """Why a session cannot carry on from its numbers."""
    if wants_reset(logon):
        return ""
    if session.store.next_out > 1 and logon.begin_string != session.begin_string:
        return f"this session speaks {session.begin_string}; to change that, log on with 141=Y"
    return damage
