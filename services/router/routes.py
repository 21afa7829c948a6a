"""The routes in flight, and what the matchers are told about each.

A route is QUEUED, then SENT, then UNKNOWN if its answer is overdue. It can end in any of these states, but
its contracts come back only when they are known not to have been filled. Reports are read by their cumulative
quantity, so one that is repeated, late or overtaken changes nothing twice.
"""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import astuple, dataclass
from decimal import Decimal
from typing import Final

from strikebook.fix import routing
from strikebook.fix.codes import OrdRejReason, OrdStatus
from strikebook.fix.routing import Order, Report
from strikebook.model.instruments import underlying_of
from strikebook.model.message import Command
from strikebook.model.system_commands import RouteDone, RouteFill, RouteUnknown, StockResult
from strikebook.transport.tables import Tables

QUEUED: Final = "queued"
SENT: Final = "sent"
UNKNOWN: Final = "unknown"

_TABLE: Final = "routes"
_REMEMBERED: Final = 10_000
_log: Final = logging.getLogger(__name__)


@dataclass
class Route:
    order: Order
    matcher: str
    route_id: int
    market: str
    created_ns: int
    state: str = QUEUED
    filled: int = 0
    notional: int = 0  # the sum of quantity times price
    seq: int = 0  # of its NewOrderSingle, within `generation` of the session's numbers
    generation: int = 0
    disputed: bool = False  # its market has said something impossible, so only an operator may end it

    @property
    def option_class(self) -> str:
        """A stock's symbol need not be its class's, so a stock leg's class is read from its id."""
        order = self.order
        named = order.id.partition("-")[2].rpartition("-")[0]
        return (named or order.instrument) if order.is_stock else underlying_of(order.instrument)


class Routes:
    """`tell` queues a command for a matcher. It is committed together with the change that it reports."""

    def __init__(self, tables: Tables, tell: Callable[[str, Command], object]) -> None:
        self.open = {key: Route(Order(*row[0]), *row[1:]) for key, row in tables[_TABLE].items()}
        self.in_flight = Counter(route.market for route in self.open.values())
        self.outcomes: Counter[tuple[str, str]] = Counter()
        self.contracts: Counter[tuple[str, str]] = Counter()
        self.discrepancies: Counter[str] = Counter()
        self._tables = tables
        self._tell = tell
        self._finished: dict[str, Route] = {}

    def at(self, market: str) -> list[Route]:
        return [route for route in self.open.values() if route.market == market]

    def find(self, market: str, order_id: str) -> Route | None:
        """An open route or a recent one. A market can speak only of its own."""
        route = self.open.get(order_id) or self._finished.get(order_id)
        return route if route is not None and route.market == market else None

    def is_open(self, route: Route) -> bool:
        return route.order.id in self.open

    def add(self, route: Route) -> None:
        self.open[route.order.id] = route
        self.in_flight[route.market] += 1
        self._save(route)

    def mark_sent(self, route: Route, seq: int, generation: int) -> None:
        route.state, route.seq, route.generation = SENT, seq, generation
        self._save(route)

    def mark_unknown(self, route: Route, cause: str) -> None:
        if route.state != SENT or not self.is_open(route):
            return
        route.state = UNKNOWN
        self._save(route)
        _log.error("a route's fate is unknown", extra=_describe(route) | {"cause": cause})
        if not route.order.is_stock:
            self._tell(route.matcher, RouteUnknown(route.order.instrument, route.route_id))

    def apply(self, route: Route, report: Report, generation: int) -> None:
        """`generation` is the session's now."""
        order = route.order
        if not self.is_open(route):
            if report.filled > route.filled:
                self.dispute(route, f"{report.filled} were reported filled after the order had ended")
        elif report.status == OrdStatus.REJECTED and report.reject_reason == OrdRejReason.DUPLICATE_ORDER:
            self.mark_unknown(route, "the market says that it has seen this order before")
        elif report.status == OrdStatus.REJECTED and report.reject_reason == OrdRejReason.UNKNOWN_ORDER:
            # In an unbroken session the order came before the question or never will. After a break, the
            # market may have forgotten an order that it filled.
            if generation == route.generation and not route.filled and not route.disputed:
                self.finish(route, "not_sent")
            else:
                self.mark_unknown(route, "the market has no record of it, but may have lost its records")
        elif fault := _fault_in(route, report):
            self.dispute(route, fault)
        else:
            for quantity, price in _new_fills(route, report):
                self.fill(route, quantity, price)
            ended = report.status in routing.FINAL_STATUSES and not route.disputed
            if route.filled == order.quantity or ended:
                self.finish(route, "rejected" if report.status == OrdStatus.REJECTED else "")

    def fill(self, route: Route, quantity: int, price: int) -> None:
        route.filled += quantity
        route.notional += quantity * price
        self._save(route)
        if not route.order.is_stock:
            self.contracts[route.market, "filled"] += quantity
            self._tell(route.matcher, RouteFill(route.order.instrument, route.route_id, quantity, price))

    def finish(self, route: Route, outcome: str = "") -> None:
        """Gives back whatever was not filled."""
        order = route.order
        complete = route.filled == order.quantity
        outcome = outcome or ("filled" if complete else "part_filled" if route.filled else "unfilled")
        if route.state == UNKNOWN:
            _log.info("a route's fate is now known", extra=_describe(route) | {"outcome": outcome})
        del self.open[order.id]
        self._tables.delete(_TABLE, order.id)
        self._finished[order.id] = route
        if len(self._finished) > 2 * _REMEMBERED:
            self._finished = dict(list(self._finished.items())[-_REMEMBERED:])
        self.in_flight[route.market] -= 1
        self.outcomes[route.market, outcome] += 1
        if order.is_stock:
            self._tell(route.matcher, StockResult(route.option_class, route.route_id, complete))
        else:
            self.contracts[route.market, "returned"] += order.quantity - route.filled
            self._tell(route.matcher, RouteDone(order.instrument, route.route_id))

    def dispute(self, route: Route, cause: str) -> None:
        """Books nothing and releases nothing on the word of a report that cannot be right."""
        self.discrepancies[route.market] += 1
        _log.error("a market's report cannot be booked", extra=_describe(route) | {"cause": cause})
        if self.is_open(route):
            route.disputed = True
            self._save(route)
            self.mark_unknown(route, cause)

    def _save(self, route: Route) -> None:
        self._tables.put(_TABLE, route.order.id, astuple(route))


def within_limit(order: Order, price: int) -> bool:
    return price > 0 and (
        price == order.price if order.is_stock else order.side * price <= order.side * order.price
    )


def _fault_in(route: Route, report: Report) -> str:
    order = route.order
    ended = report.status in routing.FINAL_STATUSES
    if not 0 <= report.filled <= order.quantity:
        return f"{report.filled} of {order.quantity} were reported filled"
    if ended and report.filled < route.filled:
        return f"it ended with {report.filled} filled, after fills of {route.filled}"
    if report.status == OrdStatus.FILLED and report.filled < order.quantity:
        return f"it was reported filled with only {report.filled} of {order.quantity}"
    if ended and order.is_stock and 0 < report.filled < order.quantity:
        return f"only {report.filled} of {order.quantity} shares were crossed"
    for _, price in _new_fills(route, report):
        if not within_limit(order, price):
            return f"a fill at {order.decimal(price)} is not within the limit of {order.decimal(order.price)}"
    return ""


def _new_fills(route: Route, report: Report) -> list[tuple[int, int]]:
    """The quantities and prices that bring the route up to the report's cumulative quantity.

    Fills that were never seen one by one, as in a status report, are known only by their average price. They
    are booked at the two prices either side of it, in the amounts that make the money exact.
    """
    quantity = report.filled - route.filled
    if quantity <= 0:
        return []
    if report.last_quantity == quantity and report.last_price:
        return [(quantity, report.last_price)]
    notional = round(report.average_price * Decimal(10) ** route.order.places * report.filled)
    price, dearer = divmod(notional - route.notional, quantity)
    return [fill for fill in ((quantity - dearer, price), (dearer, price + 1)) if fill[0]]


def _describe(route: Route) -> dict[str, object]:
    order = route.order
    return {"route": order.id, "market": route.market, "open": order.quantity - route.filled}
