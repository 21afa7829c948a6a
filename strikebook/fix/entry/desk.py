"""The gateway's FIX application: hands each message to its translation, and answers refusals."""
# Compiled with mypyc.

import logging
from collections.abc import Callable
from typing import Final, final

from strikebook.fix.connection import Connection
from strikebook.fix.entry import amendments, new_orders, paired_orders, quoting, tags
from strikebook.fix.entry.answers import Answers
from strikebook.fix.entry.orders import Account, Request
from strikebook.fix.entry.outcomes import Outcomes
from strikebook.fix.entry.refusal import (
    MAX_ID_CHARS,
    OVER_RATE,
    UNAVAILABLE,
    UNSUPPORTED_TYPE,
    RefusalError,
)
from strikebook.fix.entry.reports import Reports
from strikebook.fix.entry.table import Table
from strikebook.fix.entry.tally import Tally
from strikebook.fix.message import FieldError, Message
from strikebook.fix.session import Application, Session
from strikebook.fix.writer import Writer
from strikebook.model.commands import Disconnect
from strikebook.model.prices import NS_PER_SECOND
from strikebook.model.refusals import ENTRY
from strikebook.model.terms import DUPLICATE_ORDER, SEE_TEXT, UNKNOWN_ORDER

MESSAGES_PER_TURN: Final = 2048
_log: Final = logging.getLogger(__name__)
_REVERSE_ROUTES: Final = [
    (tags.SENDER_SUB_ID, tags.TARGET_SUB_ID),
    (tags.TARGET_SUB_ID, tags.SENDER_SUB_ID),
    (tags.ON_BEHALF_OF_COMP_ID, tags.DELIVER_TO_COMP_ID),
    (tags.ON_BEHALF_OF_SUB_ID, tags.DELIVER_TO_SUB_ID),
]


def _refuse_logon(connection: Connection, logon: Message) -> None:
    connection.refuse("logons are not accepted here")


def _ignore_end(session: Session, reason: str) -> None:
    pass


@final
class Desk(Application):
    """A session's `context` is its Account. Its owner checks passwords, through `authenticate`."""

    def __init__(self, table: Table, messages_per_second: int, quotes_per_message: int) -> None:
        self.table = table
        self.tally = Tally()
        self.reports = Reports(table)
        self._answers = Answers(table)
        self.outcomes = Outcomes(table, self.reports, self._answers, self.tally)
        self.authenticate: Callable[[Connection, Message], None] = _refuse_logon
        self.on_session_end: Callable[[Session, str], None] = _ignore_end
        self.paused: list[Connection] = []  # for the owner to resume
        self._messages_per_second = messages_per_second
        self._quotes_per_message = quotes_per_message
        self._route = Writer()

    def on_logon_request(self, connection: Connection, logon: Message) -> None:
        self.authenticate(connection, logon)

    def on_logout(self, session: Session, reason: str) -> None:
        account = session.context
        if isinstance(account, Account) and session is account.session:
            self.cancel_on_disconnect(account)
        self.on_session_end(session, reason)

    def cancel_on_disconnect(self, account: Account) -> None:
        if account.guarded:
            self.table.guard(account, False)
            for outlet in self.table.outlets.all:
                outlet.commands.append(Disconnect(account.member, account.rights.cancel_on_disconnect))

    def on_message(self, session: Session, message: Message) -> None:
        account = session.context
        assert isinstance(account, Account)
        if message.msg_type == "j":  # answering the member's own reject could start a loop
            return
        route = self._read_route(message)
        try:
            self._admit(account, session, message.msg_type)
            self._enter(account, message, route)
        except RefusalError as refusal:
            self._refuse(account, session, message, route, refusal.text, refusal.reason)
        except FieldError as error:
            self._refuse(account, session, message, route, error.text, SEE_TEXT)
        except (ValueError, LookupError, ArithmeticError):
            # A translation changes nothing until it has read everything. Were this to stop the gateway, the
            # member would send the message again after each restart, and keep everyone else out.
            _log.exception("could not read a message", extra={"member": account.member, "seq": message.seq})
            self._refuse(account, session, message, route, "the gateway could not read this", SEE_TEXT)

    def _admit(self, account: Account, session: Session, msg_type: str) -> None:
        if session is not account.session:
            raise RefusalError("a drop copy only receives", UNSUPPORTED_TYPE)
        count = self.tally.messages.get(msg_type)
        if count is None:
            raise RefusalError(f"35={msg_type} is not a message that the exchange takes", UNSUPPORTED_TYPE)
        self.tally.messages[msg_type] = count + 1
        now_ns = self.table.now_ns
        self._share_turn(account, now_ns)
        # The second test restarts the window if the wall clock is set back.
        if now_ns >= account.window_ends_ns or now_ns < account.window_ends_ns - NS_PER_SECOND:
            account.window_ends_ns = now_ns + NS_PER_SECOND
            account.window_messages = 0
        account.window_messages += 1
        if account.window_messages > self._messages_per_second:
            raise RefusalError(f"a member may send {self._messages_per_second} messages a second", OVER_RATE)

    def _share_turn(self, account: Account, now_ns: int) -> None:
        """Everyone's answers wait for the end of the turn, so no member may make it long."""
        if account.turn_ns != now_ns:
            account.turn_ns = now_ns
            account.turn_messages = 0
        account.turn_messages += 1
        account.recent_messages += 1
        if account.turn_messages >= MESSAGES_PER_TURN:
            self.pause(account)

    def pause(self, account: Account) -> None:
        connection = account.session.connection
        if connection is not None and not connection.paused:
            connection.paused = True
            self.paused.append(connection)

    def _enter(self, account: Account, message: Message, route: bytes) -> None:
        table = self.table
        kind = message.msg_type
        if kind == "D":
            new_orders.enter_simple(table, account, message, route)
        elif kind == "F":
            self._cancel(account, message, route)
        elif kind in ("G", "AC"):
            amendments.enter_replace(table, account, message)
        elif kind == "i":
            request = quoting.enter_mass_quote(table, account, message, route, self._quotes_per_message)
            if not request.awaited:
                self._answers.answer(request)
        elif kind == "AB":
            new_orders.enter_complex(table, account, message, route)
        elif kind in ("s", "As"):
            paired_orders.enter_pair(table, account, message, route)
        elif kind == "Z":
            quoting.enter_quote_cancel(table, account, message, route, self._quotes_per_message)
        elif kind in ("U1", "U2"):
            quoting.enter_risk_request(table, account, message, route)
        elif not self._report_status(account, message.get(tags.CL_ORD_ID)):
            raise RefusalError("no order has that ClOrdID", UNKNOWN_ORDER)

    def _cancel(self, account: Account, message: Message, route: bytes) -> None:
        if amendments.is_mass_cancel(message):
            amendments.enter_mass_cancel(self.table, account, message, route)
            return
        order = amendments.enter_cancel(self.table, account, message)
        trouble = order.contract.outlet.trouble
        if trouble:
            self.reports.time_ns = self.table.now_ns
            self.reports.cancel_queued(order, f"{trouble}; the cancel is queued")

    def _report_status(self, account: Account, client_id: str) -> bool:
        order = account.names.get(client_id)
        if order is not None:
            self.reports.time_ns = self.table.now_ns
            self.reports.status(order, client_id)
        return order is not None

    def _refuse(
        self, account: Account, session: Session, message: Message, route: bytes, text: str, reason: int
    ) -> None:
        kind = message.msg_type
        # A message marked as possibly sent before is asking what became of it.
        resent = reason == DUPLICATE_ORDER and message.char(tags.POSS_RESEND) == ord("Y")
        if resent and self._report_status(account, message.get(tags.CL_ORD_ID)):
            return
        self.tally.count_reject(reason)
        if reason in (UNAVAILABLE, OVER_RATE, UNSUPPORTED_TYPE):
            self._answers.refuse_business(session, message, route, text, reason)
        elif kind in ("D", "AB", "H", "s", "As"):
            for client_id, side in _refused_orders(message):
                self._answers.refuse_order(session, message, route, client_id, side, text, reason)
        elif kind in ("G", "AC") or (kind == "F" and not amendments.is_mass_cancel(message)):
            self._answers.refuse_amendment(account, message, route, text, reason)
        else:
            request = Request(
                account, kind, message.get(tags.CL_ORD_ID if kind == "F" else tags.QUOTE_ID), 0, route
            )
            request.rule = ENTRY
            request.text = text
            self._answers.answer(request)

    def _read_route(self, message: Message) -> bytes:
        """The header fields that take an answer back to the desk or client that the message came from."""
        routed = False
        for given, returned in _REVERSE_ROUTES:
            if message.has(given):
                routed = True
                self._route.add(returned, message.get(given)[:MAX_ID_CHARS])
        return self._route.take() if routed else b""


def _refused_orders(message: Message) -> list[tuple[str, str]]:
    """The ClOrdID and Side of each order in a message."""
    kind = message.msg_type
    side = message.get(tags.STRATEGY_SIDE, "1") if kind in ("AB", "As") else message.get(tags.SIDE)
    if kind not in ("s", "As"):
        return [(message.get(tags.CL_ORD_ID), side)]
    other_side = "2" if side == "1" else "1"
    parties = paired_orders.list_parties(message)
    named = [(party.client_id, side if party.is_agency else other_side) for party in parties]
    return named or [(message.get(tags.CROSS_ID), side)]
