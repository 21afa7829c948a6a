"""The gateway's end of the controls on sessions: what an operator sees and does, and a test's faults.

strikebook.cluster.controls is the other end. Whatever a control changes is journaled before it is answered.
"""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any, Final

from strikebook.errors import StrikebookError
from strikebook.fix.closing import CloseCause
from strikebook.fix.connection import Connection
from strikebook.fix.message import parse
from strikebook.fix.store import UnreadableError
from strikebook.fix.traffic import masked
from strikebook.gateway.fix.faults import MAX_WAITING, Faults, repeat_last, skip_numbers
from strikebook.gateway.fix.sessions import SessionState
from strikebook.gateway.store import EntryStore

from ..runtime import Service
from ..runtime.control import Request

Answer = dict[str, Any]
_Change = Callable[[SessionState, Request], Answer]

_HELD_SHOWN: Final = 100
_log: Final = logging.getLogger(__name__)


class SessionControls:
    """`prepare` readies the gateway to act as it does on a member's message, or raises StrikebookError."""

    def __init__(self, service: Service, store: EntryStore, prepare: Callable[[], None]) -> None:
        self._service = service
        self._store = store
        self._prepare = prepare
        self._table = store.order_entry.table
        self._faults: dict[SessionState, Faults] = {}
        self._left_holding = [  # by the last process
            self._faults_of(state)
            for state in store.sessions.all
            if state.withheld is not None and state.withheld.requests.messages
        ]
        self.due = bool(self._left_holding)  # whether `take_turn` has work
        service.control.add("sessions", self._list)
        service.control.add("messages", self._read_messages)
        service.control.add("held", self._read_held)
        actions: dict[str, _Change] = {"drop": self._drop, "logout": self._logout, "reset": self._reset}
        faults: dict[str, _Change] = {
            "reject": self._reject,
            "delay": self._delay,
            "hold": self._hold,
            "release": self._release,
            "skip": self._skip,
            "lose": self._lose,
            "repeat": self._repeat,
            "stop_heartbeats": self._stop_heartbeats,
        }
        for op, change in (actions | faults).items():
            service.control.add(op, partial(self._change, change, op in faults))
        service.control.add("clear_faults", self._clear)

    def take_turn(self) -> None:
        """Sends the reports that are due. What the last process held is acted on once the matchers are heard."""
        self._prepare()
        if all(stream.caught_up or stream.refusal() for stream in self._store.streams):
            while self._left_holding:
                faults = self._left_holding.pop(0)
                if not faults.holding:
                    faults.release()
        self.due = bool(self._left_holding)
        for faults in self._faults.values():
            faults.send_due()

    def follow_config(self) -> None:
        if not self._service.spec.test_controls:
            for faults in self._faults.values():
                faults.clear()
        self.retire_faults()

    def retire_faults(self) -> None:
        """Now and then, so that a session whose faults are spent is as fast as any other."""
        for state in [state for state, faults in self._faults.items() if not faults.describe()]:
            state.session.interference = None
            del self._faults[state]

    def _list(self, _: Request) -> Answer:
        return {"sessions": [self._describe(state) for state in self._store.sessions.all]}

    def _describe(self, state: SessionState) -> Answer:
        session, connection, faults = state.session, state.session.connection, self._faults.get(state)
        return {
            "member": state.member,
            "session": _kind_of(state),
            "process": self._service.name,
            "matcher": "",
            "protocol": session.begin_string if state.log.next_in > 1 else "",
            "dialect": state.dialect.name,
            "transport": connection.transport if connection else "",
            "peer": connection.peer if connection else "",
            "logged_on": session.logged_on,
            "next_in": state.log.next_in,
            "next_out": state.log.next_out,
            "open_orders": None if state.is_drop_copy else self._table.members[state.member].open_orders,
            "faults": faults.describe() if faults else [],
        }

    def _read_messages(self, request: Request) -> Answer:
        state = self._find(request)
        entries = state.traffic.read(request["limit"], request["after"]) if state else []
        rows = [(each.number, each.time_ns, each.direction, each.fields, each.text) for each in entries]
        return {"entries": rows}

    def _read_held(self, request: Request) -> Answer:
        state = self._find(request)
        held = list(state.withheld.requests.messages) if state and state.withheld else []
        return {"count": len(held), "requests": [masked(parse(raw)) for raw in held[:_HELD_SHOWN]]}

    def _change(self, change: _Change, is_fault: bool, request: Request) -> Answer:
        if is_fault:
            self._service.check_test_controls()
        self._prepare()
        state = self._find(request)
        if state is None:
            if not is_fault or request["session"] != "fix":  # a drop copy begins at its first logon
                raise StrikebookError(f"{request['member']} has had no {request['session']} session")
            sessions, member = self._store.sessions, self._service.spec.member(request["member"])
            if member is None:
                raise StrikebookError(f"there is no member {request['member'][:40]!r}")
            state = sessions.state_of(sessions.session(member.name, False))
            sessions.set_dialect(state.session, member.dialect)
        answer = change(state, request)
        self._store.commit()
        _log.info("used a control", extra={"control": request["op"], "session": state.session.target})
        return answer

    def _drop(self, state: SessionState, _: Request) -> Answer:
        _connection_of(state).close("dropped by the operator", CloseCause.CONNECTION_LOST)
        return {}

    def _logout(self, state: SessionState, request: Request) -> Answer:
        _connection_of(state).logout(request["text"], self._table.now_ns)
        return {}

    def _reset(self, state: SessionState, _: Request) -> Answer:
        session, sent_files = state.session, self._store.sent_files
        was_connected, earlier = session.connection is not None, sent_files.discarded_reports
        if session.connection is not None:
            session.connection.now_ns = self._table.now_ns
            session.connection.abort("the operator has reset the sequence numbers: log on again from 1")
        file = sent_files.discarded_path(state.log)
        session.reset()
        state.traffic.note("the operator reset the sequence numbers", self._table.now_ns)
        self._store.commit()
        unsent = sent_files.discarded_reports - earlier
        return {"was_connected": was_connected, "unsent": unsent, "file": str(file) if unsent else ""}

    def _reject(self, state: SessionState, request: Request) -> Answer:
        rejects = self._faults_of(state).rejects
        if len(rejects) + request["count"] > MAX_WAITING:
            raise StrikebookError(f"at most {MAX_WAITING:,} rejects may be waiting for orders")
        rejects += [(request["code"], request["text"])] * request["count"]
        return {}

    def _delay(self, state: SessionState, request: Request) -> Answer:
        self._faults_of(state).set_delay(request["delay_ns"])
        return {}

    def _hold(self, state: SessionState, _: Request) -> Answer:
        self._faults_of(state).holding = True
        return {}

    def _release(self, state: SessionState, request: Request) -> Answer:
        return {"released": self._faults_of(state).release(request["count"])}

    def _skip(self, state: SessionState, request: Request) -> Answer:
        return {"first": skip_numbers(state, request["count"])}

    def _lose(self, state: SessionState, request: Request) -> Answer:
        self._faults_of(state).to_lose += request["count"]
        return {}

    def _repeat(self, state: SessionState, request: Request) -> Answer:
        _connection_of(state)
        try:
            return {"seq": repeat_last(state, request["as_duplicate"], self._table.now_ns)}
        except UnreadableError as error:
            raise StrikebookError(str(error)) from None

    def _stop_heartbeats(self, state: SessionState, _: Request) -> Answer:
        self._faults_of(state).silent = True
        return {}

    def _clear(self, request: Request) -> Answer:
        self._prepare()
        cleared = 0
        for state, faults in self._faults.items():
            if request["member"] in ("", state.member):
                cleared += len(faults.describe())
                faults.clear()
        self.retire_faults()
        self._store.commit()
        return {"cleared": cleared}

    def _find(self, request: Request) -> SessionState | None:
        wanted = request["member"], request["session"]
        return next(
            (each for each in self._store.sessions.all if (each.member, _kind_of(each)) == wanted), None
        )

    def _faults_of(self, state: SessionState) -> Faults:
        if state not in self._faults:
            faults = Faults(state, self._store.order_entry, self._service.clock, self._note_due)
            state.session.interference = self._faults[state] = faults
        return self._faults[state]

    def _note_due(self) -> None:
        self.due = True


def _kind_of(state: SessionState) -> str:
    return "drop-copy" if state.is_drop_copy else "fix"


def _connection_of(state: SessionState) -> Connection:
    connection = state.session.connection
    if connection is None or not state.session.logged_on:
        raise StrikebookError(f"{state.session.target} is not logged on")
    return connection
