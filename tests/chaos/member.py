"""A member's FIX line that never blocks, and notes what it sends and receives."""

import time

from strikebook.client.core import Core
from strikebook.client.line import Line, endpoint, locate
from strikebook.client.orders import Order, Pair
from strikebook.client.reports import Accepted, MonitorNotice, SideBlocked
from strikebook.client.requests import Requests
from strikebook.model.terms import SIDES
from tests.chaos.exchange import MAKERS, PASSWORD
from tests.chaos.transcript import Sent

_MAX_UNANSWERED = 200


class _RecordingCore(Core):
    heard: list[bytes] | None = None
    resending = False

    def on_message(self, session, message):
        if self.heard is not None:
            self.heard.append(message.raw)
        if not self.resending:
            super().on_message(session, message)

    on_reject = on_message


class Member:
    """Without a transcript it notes nothing, so it can run for any length of time."""

    def __init__(self, folder, name, transport, transcript, address=None):
        self.name = name
        gateway, options = locate(folder, name, {"transport": transport, "timeout": 60})
        self.line = Line(name, PASSWORD, endpoint(address or gateway, options))
        self.core = self.line.core = _RecordingCore(name, PASSWORD, self.line.endpoint.comp_id)
        self.core.heard = transcript.received[name] if transcript else None
        self.send = Requests(name, self._submit)
        self.resting: list[Order] = []  # those that it may cancel or replace, oldest first
        self.requests = 0
        self.blocked = False  # by the Risk Protection Monitor
        self._blocked_sides = {}
        self._transcript = transcript
        for wait_s in self.line.open():
            self.line.turn(wait_s)

    @property
    def has_room(self):
        return self.core.session.logged_on and len(self.core.blotter.unanswered) < _MAX_UNANSWERED

    @property
    def answered(self):
        return self.core.ready and not self.core.blotter.unanswered

    @property
    def flat(self):
        return self.answered and all(order.done for order in self.core.blotter.working.values())

    @property
    def outage(self):
        return "" if self.core.ready else self.core.reason or "not logged on"

    @property
    def next_numbers(self):
        """The next MsgSeqNum in, and the next out."""
        return self.core.session.store.next_in, self.core.session.store.next_out

    def reset_sides(self):
        while self._blocked_sides:
            self.send.reset_side(*self._blocked_sides.popitem()[0])

    def cancel_everything(self):
        self.send.cancel_quotes() if self.name in MAKERS else self.send.cancel_all()

    def turn(self):
        """Returns whether an order was accepted."""
        self.line.turn()
        self.core.read_inbox()
        accepted = any(isinstance(each, Accepted) for each in self.core.blotter.reports)
        for report in self.core.blotter.reports:
            if isinstance(report, MonitorNotice) and report.action != "warn":
                self.blocked = report.action != "lifted"
            elif isinstance(report, SideBlocked):
                self._blocked_sides[report.instrument, report.side] = None
        self.core.blotter.reports.clear()
        return accepted

    def hear_everything_again(self):
        """Logs on as one who has lost every message, so that the gateway must resend them all."""
        for wait_s in self.line.log_out():
            self.line.turn(wait_s)
        self.core.heard, self.core.resending = self._transcript.resent[self.name], True
        self.core.session.store.next_in = 1
        for wait_s in self.line.reconnect():
            self.line.turn(wait_s)

    def _submit(self, handle, body):
        self.requests += 1
        if self._transcript:
            self._transcript.sent[self.name] += _describe(handle, body[0], self.core.session.store.next_out)
        self.core.submit(handle, body, time.time_ns())


def _describe(handle, msg_type, seq):
    def order(each, kind):
        return Sent(each.id, seq, kind, each.instrument, SIDES[each.side], each.quantity, each.price)

    if isinstance(handle, Pair):
        return [order(handle.agency, "agency"), *(order(each, "contra") for each in handle.contras)]
    if isinstance(handle, Order):
        return [order(handle, "order")]
    if msg_type == "F":
        return [Sent(handle.id, seq, "cancel" if handle.order else "mass cancel")]
    return [Sent(handle.id, seq, "replace" if msg_type in ("G", "AC") else "quotes")]
