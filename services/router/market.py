"""The router's FIX session with one away market or the broker."""

import logging
from collections.abc import Callable
from time import time_ns
from typing import Final

from strikebook.cluster.spec import AwayMarket
from strikebook.fix import routing, tags
from strikebook.fix.application import Application
from strikebook.fix.closing import CloseCause
from strikebook.fix.codes import ExecTransType, ExecType, MsgType
from strikebook.fix.connection import Connection
from strikebook.fix.message import FieldError, Message
from strikebook.fix.session import Session
from strikebook.fix.standard import FIX42
from strikebook.fix.table_store import TableStore
from strikebook.fix.writer import encode
from strikebook.transport.histogram import Histogram

from ..runtime import Service
from ..runtime.encryption import away_tls
from ..runtime.fix_host import FixHost
from .routes import QUEUED, UNKNOWN, Route, Routes

HEARTBEAT_S: Final = 5
REPLY_TIMEOUT_NS: Final = 2_000_000_000
MAX_ISO_AGE_NS: Final = 2_000_000_000  # any older, and the quotes that it was meant for are gone
MAX_STOCK_AGE_NS: Final = 10_000_000_000  # a bust undoes a trade, so a stock leg waits out a restart
MAX_IN_FLIGHT: Final = 5_000

_FIRST_RETRY_S: Final = 0.02
_LONGEST_RETRY_S: Final = 2.0
_LONGEST_SIMULATED_RETRY_S: Final = 0.2
_CORRECTIONS: Final = (
    (tags.EXEC_TRANS_TYPE, ExecTransType.CANCEL),
    (tags.EXEC_TRANS_TYPE, ExecTransType.CORRECT),
    (tags.EXEC_TYPE, ExecType.TRADE_CORRECT),
    (tags.EXEC_TYPE, ExecType.TRADE_CANCEL),
)
_log: Final = logging.getLogger(__name__)


class MarketLink(Application):
    """`up` is None until the first attempt to connect has ended, one way or the other.

    A market is up only when it has answered a TestRequest after the logon. By then each side has recovered
    what it missed, so nothing new can be swallowed by a gap fill.
    """

    def __init__(
        self,
        service: Service,
        host: FixHost,
        routes: Routes,
        market: AwayMarket,
        announce: Callable[[str, bool], None],
    ) -> None:
        self.market = market
        self.name = market.name
        self.up: bool | None = None
        self.takes_turns = service.clock.stepped and market.simulated  # then the owner calls `send`
        self.reply_times = Histogram()
        self.store = TableStore(host.tables, market.name)
        self.session = Session(FIX42, market.sender_comp_id, market.target_comp_id, self.store, self)
        self._loop = service.loop
        self._clock = service.clock
        self._network = host.network
        self._routes = routes
        self._announce = announce
        self._tls = away_tls(service.spec, market, server_side=False)
        self._retry_s = _FIRST_RETRY_S
        self._must_reset = False
        self._expected_at_logon = 1
        self._last_failure = ""
        self._timers: dict[str, Callable[[], None]] = {}  # by route: what cancels its timeout
        for route in routes.at(self.name):
            self._watch(route)
        self._connect()

    def submit(self, route: Route) -> None:
        if self._routes.in_flight[self.name] > MAX_IN_FLIGHT:
            self._routes.finish(route, "not_sent")
        else:
            self._send_or_hold(route)

    def send(self, route: Route) -> None:
        seq = self.session.send(
            MsgType.NEW_ORDER_SINGLE, routing.write_order(route.order, time_ns()), time_ns()
        )
        if not route.order.is_stock:
            self.store.forget(seq)  # an ISO that was lost on the way is never sent late
        self._routes.mark_sent(route, seq, self.store.generation)
        self._watch(route)

    def stage(self) -> None:
        """Runs at the end of each turn."""
        session = self.session
        if not self.up and session.logged_on and not session.pings_outstanding and not session.recovering:
            self._come_up()
        self.store.stage()

    def ask_about_unknown(self) -> None:
        if self.up:
            for route in self._routes.at(self.name):
                if (
                    route.state == UNKNOWN
                    and not route.disputed
                    and route.generation == self.store.generation
                ):
                    self._ask_about(route)

    def retire(self, route: Route) -> None:
        """For a route that has just ended."""
        self._stop_watching(route)
        if route.generation == self.store.generation:
            self.store.forget(route.seq)

    def on_logon(self, session: Session) -> None:
        self._must_reset = False
        if self.store.next_in < self._expected_at_logon:  # the market reset its numbers unasked
            self.store.begin_generation()
        session.ping(time_ns())

    def on_logout(self, session: Session, reason: str) -> None:
        if self.up or reason != self._last_failure:
            _log.warning("a market is down", extra={"market": self.name, "cause": reason})
        self._last_failure = reason
        if self.up is not False:
            self.up = False
            self._announce(self.name, False)  # first, so that what comes back is not routed here again
            for route in self._routes.at(self.name):
                if route.state == QUEUED:
                    self._send_or_hold(route)
                else:
                    self._routes.mark_unknown(route, reason)
        self._loop.call_later(self._retry_s, self._connect)
        longest_s = _LONGEST_SIMULATED_RETRY_S if self.market.simulated else _LONGEST_RETRY_S
        self._retry_s = min(self._retry_s * 1.5, longest_s)

    def on_close(self, connection: Connection) -> None:
        # One side has lost its numbers, or begun a new day. Status requests make up for what a reset loses.
        self._must_reset |= connection.cause is CloseCause.SEQ_TOO_LOW

    def on_message(self, session: Session, message: Message) -> None:
        if message.msg_type == MsgType.BUSINESS_MESSAGE_REJECT:
            self.on_reject(session, message)
        elif message.msg_type == MsgType.EXECUTION_REPORT:
            route = self._routes.find(self.name, message.get(tags.CL_ORD_ID))
            if route is not None and route.state != QUEUED:
                self._on_report(route, message)
            elif message.get(tags.CUM_QTY).strip("0."):
                self._routes.discrepancies[self.name] += 1
                _log.error(
                    "a fill for no known route", extra={"market": self.name, "report": str(message)[:500]}
                )

    def on_reject(self, session: Session, message: Message) -> None:
        """Only the refusal of an order itself frees its contracts. That of a status request says nothing."""
        _log.warning(
            "a market rejected a message", extra={"market": self.name, "cause": message.get(tags.TEXT)[:200]}
        )
        for route in self._routes.at(self.name):
            by_number = (
                message.get(tags.REF_SEQ_NUM) == str(route.seq) and route.generation == self.store.generation
            )
            by_name = (
                message.get(tags.REF_MSG_TYPE) == MsgType.NEW_ORDER_SINGLE
                and message.get(tags.BUSINESS_REJECT_REF_ID) == route.order.id
            )
            if (by_number or by_name) and route.state != QUEUED and not route.filled and not route.disputed:
                self._routes.finish(route, "rejected")
                self.retire(route)

    def _on_report(self, route: Route, message: Message) -> None:
        was_open = self._routes.is_open(route)
        try:
            if any(message.get(tag) == value for tag, value in _CORRECTIONS):
                self._routes.dispute(route, "the market cancelled or corrected a trade")
            else:
                self._routes.apply(route, routing.read_report(message, route.order), self.store.generation)
        except FieldError as error:
            self._routes.dispute(route, error.text)
        if was_open and not self._routes.is_open(route):
            self.reply_times.record(max(self._clock.now_ns() - route.created_ns, 0))
            self.retire(route)

    def _connect(self) -> None:
        connection = Connection(self, time_ns())
        password = self.market.password.encode()
        credentials = (
            encode([(tags.RAW_DATA_LENGTH, len(password)), (tags.RAW_DATA, password.decode("latin1"))])
            if password
            else b""
        )
        connection.initiate(self.session, time_ns(), HEARTBEAT_S, self._must_reset, credentials)
        self._expected_at_logon = self.store.next_in
        self._network.connect_tcp(self.market.address.host, self.market.address.port, connection, self._tls)

    def _come_up(self) -> None:
        _log.info("a market is up", extra={"market": self.name})
        self.up = True
        self._retry_s = _FIRST_RETRY_S
        self._announce(self.name, True)
        for route in self._routes.at(self.name):
            if route.state == QUEUED:
                self._send_or_hold(route)
            else:
                self._ask_about(route)

    def _send_or_hold(self, route: Route) -> None:
        order = route.order
        if self._clock.now_ns() >= _expiry_ns(route) or (self.up is False and not order.is_stock):
            self._routes.finish(route, "not_sent")
            self.retire(route)
            return
        if self.up and not self.takes_turns:
            self.send(route)
        else:
            self._watch(route)

    def _watch(self, route: Route) -> None:
        self._stop_watching(route)
        due_ns = _expiry_ns(route) if route.state == QUEUED else self._clock.now_ns() + REPLY_TIMEOUT_NS
        self._timers[route.order.id] = self._clock.call_at(due_ns, lambda: self._on_timeout(route)).cancel

    def _stop_watching(self, route: Route) -> None:
        if cancel := self._timers.pop(route.order.id, None):
            cancel()

    def _on_timeout(self, route: Route) -> None:
        self._stop_watching(route)
        if route.state == QUEUED:
            self._send_or_hold(route)
            return
        self._routes.mark_unknown(route, "no final report in time")
        if self.up:
            self._ask_about(route)

    def _ask_about(self, route: Route) -> None:
        self.store.forget(
            self.session.send(
                MsgType.ORDER_STATUS_REQUEST, routing.write_status_request(route.order), time_ns()
            )
        )


def _expiry_ns(route: Route) -> int:
    return route.created_ns + (MAX_STOCK_AGE_NS if route.order.is_stock else MAX_ISO_AGE_NS)
