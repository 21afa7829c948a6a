"""Joins the matchers' streams to the markets' sessions.

One commit a turn holds the routes, the FIX sequence numbers and each matcher stream's cursor and commands.
Nothing leaves before it, so a crash at any instant neither repeats an order nor loses a report.
"""

import secrets
import time
from collections import Counter
from typing import Any, Final

from strikebook.cluster.spec import BROKER
from strikebook.errors import StrikebookError
from strikebook.fix.routing import CROSS, Order
from strikebook.model.events import RouteOrder, StockOrder
from strikebook.model.instruments import underlying_of
from strikebook.model.message import Command
from strikebook.model.prices import parse_price
from strikebook.model.system_commands import MarketStatus
from strikebook.model.terms import BUY, SELL
from strikebook.transport.stream import EventBatch

from ..runtime import Service
from ..runtime.fix_host import FixHost
from .market import MarketLink
from .routes import QUEUED, UNKNOWN, Route, Routes, within_limit

_STATUS_REQUEST_PERIOD_S: Final = 5.0
_CURSOR_PERIOD_S: Final = 5.0
_READY_PATIENCE_S: Final = 5.0
_SIDE_NAMES: Final = {BUY: "buy", SELL: "sell", CROSS: "cross"}


class RouterProcess:
    def __init__(self, service: Service) -> None:
        spec = service.spec
        self._service = service
        self._host = host = FixHost(service)
        self._tables = tables = host.tables
        if "epoch" not in tables["router"]:  # keeps ClOrdIDs apart from those of any other data folder
            tables.put("router", "epoch", secrets.token_hex(3))
        self._epoch = tables["router"]["epoch"]
        self._streams = {
            name: service.connect(name, self._on_batch, tables["streams"].get(name), (RouteOrder, StockOrder))
            for name in spec.matchers
        }
        self._staged_cursors = {name: stream.cursor for name, stream in self._streams.items()}
        self._changed_streams = set(self._streams)
        self._routes = Routes(tables, self._tell)
        self._orders: Counter[tuple[str, str]] = Counter()
        markets = [*spec.away_markets.values(), *([spec.broker] if spec.broker else [])]
        self._links = {
            each.name: MarketLink(service, host, self._routes, each, self._announce) for each in markets
        }
        self._started_s = time.monotonic()
        self._follow_config()

        host.stage, host.release = self._stage, self._release
        service.ready = self._is_ready
        service.busy = lambda: tables.changed or any(map(self._awaits_answer, self._links.values()))
        service.details = self._details
        service.count_flows = self._count_flows
        service.control.add(
            "routes", lambda _: {"routes": [_row(each) for each in self._routes.open.values()]}
        )
        service.control.add("resolve", self._resolve)
        service.loop.call_every(_STATUS_REQUEST_PERIOD_S, self._ask_about_unknown)
        service.loop.call_every(_CURSOR_PERIOD_S, self._keep_cursors)
        self._add_metrics()

    def _follow_config(self) -> None:
        """While the router was stopped, a market may have left the config or a class changed matchers."""
        for route in list(self._routes.open.values()):
            route.matcher = self._service.spec.matcher_of(route.option_class)
            route.created_ns = min(route.created_ns, self._service.clock.now_ns())  # the clock was put back
            if route.market in self._links:
                continue
            if route.state == QUEUED:
                self._routes.finish(route, "not_sent")
            else:
                self._routes.mark_unknown(route, "its market is no longer in the config")

    def _on_batch(self, batch: EventBatch) -> None:
        for event in batch.events:
            if isinstance(event, RouteOrder):
                order_id = f"{self._epoch}-{underlying_of(event.instrument)}-{event.route_id}"
                order = Order(
                    order_id, event.instrument, event.side, event.quantity, event.price, event.origin
                )
                self._submit(
                    Route(order, batch.matcher, event.route_id, event.market, self._own_time_ns(batch)),
                    event.rule,
                )
            elif isinstance(event, StockOrder):
                order_id = f"{self._epoch}-{event.underlying}-S{event.route_id}"
                order = Order(order_id, event.stock or event.underlying, CROSS, event.shares, event.price)
                self._submit(
                    Route(order, batch.matcher, event.route_id, BROKER, self._own_time_ns(batch)), "stock leg"
                )

    def _own_time_ns(self, batch: EventBatch) -> int:
        """When the batch was made, by this process's clock, which need not agree with its matcher's."""
        clock = self._service.clock
        if clock.stepped:
            return batch.time_ns
        return clock.now_ns() - self._streams[batch.matcher].age_ns(batch.time_ns)

    def _submit(self, route: Route, rule: str) -> None:
        self._changed_streams.add(route.matcher)
        self._orders[route.market, rule] += 1
        self._routes.add(route)
        if route.market in self._links:
            self._links[route.market].submit(route)
        else:
            self._routes.finish(route, "not_sent")

    def _tell(self, matcher: str, command: Command) -> None:
        self._streams[matcher].send(command)
        self._changed_streams.add(matcher)

    def _announce(self, market: str, up: bool) -> None:
        if market != BROKER:
            for matcher in self._streams:
                self._tell(matcher, MarketStatus(market, up))

    def _keep_cursors(self) -> None:
        """A cursor that has passed no route costs nothing to lose, but holds back the matcher's archiving."""
        moved = (
            name for name, stream in self._streams.items() if stream.cursor != self._staged_cursors[name]
        )
        self._changed_streams.update(moved)

    def _ask_about_unknown(self) -> None:
        for link in self._links.values():
            link.ask_about_unknown()

    def _take_turns(self) -> None:
        """Makes a stepped run repeatable: each order is dealt with by its market before the next is sent."""
        links = {name: link for name, link in self._links.items() if link.takes_turns and link.up}
        if any(link.session.pings_outstanding for link in links.values()):
            return
        for route in self._routes.open.values():
            if route.state == QUEUED and route.market in links:
                links[route.market].send(route)
                links[route.market].session.ping(time.time_ns())
                return

    def _stage(self) -> None:
        for link in self._links.values():
            link.stage()
        if self._service.clock.stepped:
            self._take_turns()
        for name in self._changed_streams:
            self._tables.put("streams", name, self._streams[name].state())
            self._staged_cursors[name] = self._streams[name].cursor
        self._changed_streams.clear()
        for stream in self._streams.values():
            stream.paused = bool(self._host.stalled)

    def _release(self) -> None:
        for name, stream in self._streams.items():
            stream.paused = False
            stream.flush()
            stream.confirm(self._staged_cursors[name])

    def _resolve(self, request: dict[str, Any]) -> dict[str, Any]:
        """Books what the operator has learned from the market. `filled` is the order's total."""
        route = self._routes.open.get(request["id"])
        if route is None or route.state != UNKNOWN:
            raise StrikebookError(f"{request['id']!r} is not a route whose fate is unknown")
        order, filled = route.order, request["filled"]
        if order.is_stock and filled not in (0, order.quantity):
            raise StrikebookError(f"a stock leg is all or nothing: give 0 or {order.quantity}")
        if type(filled) is not int or not (order.is_stock or route.filled <= filled <= order.quantity):
            raise StrikebookError(f"the total filled must be from {route.filled} to {order.quantity}")
        try:
            price = parse_price(str(request["price"])) if request.get("price") else order.price
        except ValueError as error:
            raise StrikebookError(str(error)) from None
        if request.get("price") and (order.is_stock or not within_limit(order, price)):
            raise StrikebookError(
                f"the price must be within the order's limit of {order.decimal(order.price)}"
            )
        self._service.log.warning(
            "the operator resolved a route", extra={"route": order.id, "filled": filled}
        )
        if filled > route.filled:
            self._routes.fill(route, filled - route.filled, price)
        self._routes.finish(route)
        if route.market in self._links:
            self._links[route.market].retire(route)
        self._host.turn()  # so that it is on disk before the answer says that it is done
        return _row(route) | {"state": "resolved"}

    def _is_ready(self) -> bool:
        """Start-up waits a while for the simulated markets, but an outage cannot hold it for ever."""
        patient = time.monotonic() - self._started_s < _READY_PATIENCE_S
        return not patient or all(link.up for link in self._links.values() if link.market.simulated)

    @staticmethod
    def _awaits_answer(link: MarketLink) -> bool:
        logging_on = link.up is None or (link.session.logged_on and not link.up)
        return link.market.simulated and (logging_on or link.session.pings_outstanding > 0)

    def _count_flows(self) -> tuple[dict[str, int], dict[str, int]]:
        up = [link for link in self._links.values() if link.up]
        sent = {f"router>{link.name}": link.store.next_out for link in up}
        received = {f"{link.name}>router": link.store.next_in for link in up}
        return sent, received | {f"{name} is up": int(bool(link.up)) for name, link in self._links.items()}

    def _markets_up(self) -> dict[str, bool]:
        return {name: bool(link.up) for name, link in self._links.items()}

    def _unknown(self) -> dict[str, int]:
        unknown = Counter(route.market for route in self._routes.open.values() if route.state == UNKNOWN)
        return self._for_every_market(unknown)

    def _for_every_market(self, counts: Counter[str]) -> dict[str, int]:
        return dict.fromkeys(self._links, 0) | counts

    def _details(self) -> dict[str, Any]:
        return {
            "markets": self._markets_up(),
            "in_flight": len(self._routes.open),
            "unknown": sum(self._unknown().values()),
            "stalled": self._host.stalled,
        }

    def _add_metrics(self) -> None:
        metrics, routes, every = self._service.metrics, self._routes, self._for_every_market
        market = ["market"]
        metrics.counter(
            "router_orders", "ISOs and stock legs, by rule.", lambda: self._orders, [*market, "rule"]
        )
        metrics.counter("router_outcomes", "How routes ended.", lambda: routes.outcomes, [*market, "outcome"])
        metrics.counter(
            "router_contracts", "Routed contracts, by fate.", lambda: routes.contracts, [*market, "fate"]
        )
        metrics.counter(
            "router_discrepancies",
            "Reports that could not be booked.",
            lambda: every(routes.discrepancies),
            market,
        )
        metrics.gauge(
            "router_stalled", "Whether a full disk has stopped it.", lambda: bool(self._host.stalled)
        )
        metrics.gauge("router_market_up", "Whether a market's session is up.", self._markets_up, market)
        metrics.gauge(
            "router_in_flight", "Routes that have not ended.", lambda: every(routes.in_flight), market
        )
        metrics.gauge("router_unknown_routes", "Routes whose fate is unknown.", self._unknown, market)
        reply_times = {name: link.reply_times for name, link in self._links.items()}
        metrics.histogram("router_reply_seconds", "From a route to its final report.", reply_times, market)


def _row(route: Route) -> dict[str, Any]:
    order = route.order
    return {
        "id": order.id,
        "market": route.market,
        "instrument": order.instrument,
        "side": _SIDE_NAMES[order.side],
        "quantity": order.quantity,
        "price": order.decimal(order.price),
        "filled": route.filled,
        "state": route.state,
    }
