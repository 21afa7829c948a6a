"""The MEI gateway's end of the controls on sessions. Each acts on a maker's lines to every matcher."""

import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any, Final

from strikebook.errors import StrikebookError
from strikebook.gateway.mei.maker import Maker
from strikebook.mei.layouts import PROTOCOL
from strikebook.sesm.packets import CLOSING, UNSEQUENCED
from strikebook.sesm.server import Line
from strikebook.sesm.traffic import Traffic

from ..runtime import Service
from ..runtime.control import Request
from .endpoint import Endpoint

Answer = dict[str, Any]
_Change = Callable[[list[Line], Request], Answer]

_HELD_SHOWN: Final = 100
_log: Final = logging.getLogger(__name__)


class LineControls:
    """`take_turn` stores what a control has changed, and sends what follows from it."""

    def __init__(self, service: Service, endpoints: list[Endpoint], take_turn: Callable[[], None]) -> None:
        self._service = service
        self._endpoints = endpoints
        self._take_turn = take_turn
        self._traffic: dict[str, Traffic] = {}
        for each in endpoints:
            each.logins.traffic = self._traffic
        service.control.add("messages", self._read_messages)
        service.control.add("sessions", self._list)
        service.control.add("held", self._read_held)
        service.control.add("clear_faults", self._clear)
        actions: dict[str, _Change] = {"drop": _drop, "logout": _logout}
        faults: dict[str, _Change] = {"hold": _hold, "release": _release, "stop_heartbeats": _stop_heartbeats}
        for op, change in (actions | faults).items():
            service.control.add(op, partial(self._change, change, op in faults))

    def follow_config(self) -> None:
        if not self._service.spec.test_controls:
            self._clear({"member": ""})

    def _list(self, _: Request) -> Answer:
        places = [(each, maker) for each in self._endpoints for maker in each.port.makers.values()]
        return {"sessions": [self._describe(endpoint, maker) for endpoint, maker in places]}

    def _describe(self, endpoint: Endpoint, maker: Maker) -> Answer:
        return {
            "member": maker.name,
            "session": "mei",
            "process": self._service.name,
            "matcher": endpoint.port.matcher,
            "protocol": PROTOCOL,
            "dialect": "",
            "transport": "tcp" if maker.line else "",
            "peer": maker.line.peer if maker.line else "",
            "logged_on": maker.line is not None,
            "next_in": None,
            "next_out": maker.stream.highest + 1,
            "open_orders": None,
            "faults": _faults_of(maker.line) if maker.line else [],
        }

    def _read_messages(self, request: Request) -> Answer:
        entries = self._traffic.get(request["member"], Traffic()).read(request["limit"], request["after"])
        offset_ns = time.time_ns() - time.monotonic_ns()
        return {
            "entries": [
                (number, time_ns + offset_ns, direction, kind, body.hex())
                for number, time_ns, direction, kind, body in entries
            ]
        }

    def _read_held(self, request: Request) -> Answer:
        held = [message for line in self._lines(request["member"]) for message in line.held or ()]
        return {"count": len(held), "requests": [(UNSEQUENCED, each.hex()) for each in held[:_HELD_SHOWN]]}

    def _change(self, change: _Change, is_fault: bool, request: Request) -> Answer:
        if is_fault:
            self._service.check_test_controls()
        lines = self._lines(request["member"])
        if not lines:
            raise StrikebookError(f"{request['member']} is not logged in to MEI")
        answer = change(lines, request)
        self._take_turn()
        _log.info("used a control", extra={"control": request["op"], "member": request["member"]})
        return answer

    def _clear(self, request: Request) -> Answer:
        cleared = 0
        for line in self._lines(request["member"]):
            cleared += len(_faults_of(line))
            line.silent = False
            line.release(0)
        self._take_turn()
        return {"cleared": cleared}

    def _lines(self, member: str) -> list[Line]:
        makers = [maker for each in self._endpoints for maker in each.port.makers.values()]
        return [maker.line for maker in makers if maker.line and member in ("", maker.name)]


def _faults_of(line: Line) -> list[str]:
    holding = [] if line.held is None else [f"holds requests ({len(line.held):,} waiting)"]
    return holding + ["sends no heartbeats"] * line.silent


def _drop(lines: list[Line], _: Request) -> Answer:
    for line in lines:
        line.drop("dropped by the operator")
    return {}


def _logout(lines: list[Line], request: Request) -> Answer:
    for line in lines:
        line.goodbye(CLOSING, request["text"])
    return {}


def _hold(lines: list[Line], _: Request) -> Answer:
    for line in lines:
        line.held = line.held or []
    return {}


def _release(lines: list[Line], request: Request) -> Answer:
    return {"released": sum(line.release(request["count"] or 0) for line in lines)}


def _stop_heartbeats(lines: list[Line], _: Request) -> Answer:
    for line in lines:
        line.silent = True
    return {}
