"""Runs one simulated market, with its outages and the control ops that steer it."""

import os
from typing import Any

from strikebook.cluster.spec import BROKER
from strikebook.errors import StrikebookError
from strikebook.model.instruments import parse_series
from strikebook.model.system_commands import AwayQuote

from ..runtime import Service
from ..runtime.control import Request
from ..runtime.encryption import away_tls
from ..runtime.fix_host import FixHost
from .behaviour import outage_at
from .order_entry import OrderEntry
from .playing import Playing
from .quoting import Quoter


class AwayProcess:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._market = market = service.spec.market(service.me.serves)
        self._host = host = FixHost(service)
        self._quoter = quoter = Quoter(service, market.name)
        self._order_entry = order_entry = OrderEntry(market, host.tables, service.clock, quoter)
        self._started_ns = service.clock.now_ns()
        self._in_outage = False
        self._held_down = False
        self._has_published = False
        address = market.address
        try:
            host.network.listen_tcp(
                address.listen, address.port, order_entry, away_tls(service.spec, market, True)
            )
        except OSError as error:
            raise StrikebookError(f"cannot listen on {address}: {error.strerror}") from None
        self._playing = Playing(service, market.name, quoter)
        quoter.set_up(True)
        self._follow_timetable()

        host.stage, host.release = order_entry.store.stage, self._publish
        service.ready = lambda: self._has_published
        service.busy = lambda: host.tables.changed or not quoter.source.idle
        service.details = self._details
        service.count_flows = self._count_flows
        service.control.add("quote", self._quote)
        service.control.add("stock", self._stock)
        service.control.add("set", self._set)
        service.control.add("quotes", self._quotes)
        service.control.add("move", self._move)
        service.control.add("replay", self._replay)
        service.metrics.counter(
            "away_orders",
            "Orders that a simulated market has executed, by outcome.",
            lambda: {(market.name, outcome): count for outcome, count in order_entry.outcomes.items()},
            ["market", "outcome"],
        )
        service.metrics.gauge(
            "away_up",
            "Whether a simulated market is open.",
            lambda: {market.name: not order_entry.down},
            ["market"],
        )

    def _publish(self) -> None:
        if not self._quoter.source.idle:
            self._quoter.pump()
        self._has_published = self._has_published or self._quoter.source.idle

    def _follow_timetable(self) -> None:
        clock = self._service.clock
        self._in_outage, change_ns = outage_at(self._market.outages, clock.now_ns() - self._started_ns)
        if change_ns is not None:
            clock.call_at(self._started_ns + change_ns, self._follow_timetable)
        self._open_or_shut()

    def _open_or_shut(self) -> None:
        """An outage cuts the line and pulls the quotes. Orders already taken still execute."""
        down = self._in_outage or self._held_down
        if down != self._order_entry.down:
            self._service.log.info("an outage began" if down else "an outage ended")
            self._order_entry.down = down
            self._quoter.set_up(not down)
            if down:
                self._order_entry.session.disconnect("an outage began")

    def _quote(self, request: Request) -> None:
        fills = request.get("fills")
        if self._market.name == BROKER:
            raise StrikebookError("the broker quotes stocks, not options")
        if fills is not None and (type(fills) is not int or fills < 0):
            raise StrikebookError("fills is a number of contracts, from 0 up")
        try:
            series = parse_series(request["series"]).symbol
        except ValueError as error:
            raise StrikebookError(str(error)) from None
        sides = (request.get(key) or 0 for key in ("bid", "bid_size", "ask", "ask_size"))
        self._quoter.quote(AwayQuote(self._market.name, series, *map(_whole, sides)), fills)

    def _stock(self, request: Request) -> None:
        bands = request.get("lower", 0), request.get("upper", 0), request.get("paused", False)
        self._quoter.stock(request["symbol"], request["bid"], request["ask"], *bands)

    def _quotes(self, request: Request) -> dict[str, Any]:
        """Serials start again with the process, so a reader that sees another pid asks from 0."""
        shown = self._quoter.shown_since(_whole(request.get("since", 0)))
        return shown | {"pid": os.getpid(), "down": self._order_entry.down}

    def _move(self, request: Request) -> dict[str, int]:
        """The answer tells a player when the market has restarted, and so has lost what it was sent."""
        self._quoter.play(request["quotes"], request["stocks"])
        return {"pid": os.getpid()}

    def _replay(self, request: Request) -> dict[str, Any]:
        self._playing.restart(bool(request.get("withdraw")))
        return self._playing.details()

    def _set(self, request: Request) -> dict[str, Any]:
        behaviour = self._order_entry.behaviour
        settings = self._settings()
        given = {key: value for key, value in request.items() if key not in ("op", "version")}
        if unknown := given.keys() - settings.keys():
            raise StrikebookError(f"no such setting {min(unknown)!r}; there are {', '.join(settings)}")
        settings |= given
        for key in ("fill_rate", "reject_rate"):
            if type(settings[key]) not in (int, float) or not 0 <= settings[key] <= 1:
                raise StrikebookError(f"{key} is a number from 0 to 1")
        if type(settings["down"]) is not bool:
            raise StrikebookError("down is true or false")
        behaviour.latency_ns = _whole(settings["latency_ns"])
        behaviour.fill_rate, behaviour.reject_rate = settings["fill_rate"], settings["reject_rate"]
        self._held_down = settings["down"]
        self._open_or_shut()
        return settings

    def _settings(self) -> dict[str, Any]:
        behaviour = self._order_entry.behaviour
        return {
            "latency_ns": behaviour.latency_ns,
            "fill_rate": behaviour.fill_rate,
            "reject_rate": behaviour.reject_rate,
            "down": self._held_down,
        }

    def _details(self) -> dict[str, Any]:
        order_entry = self._order_entry
        return {
            "market": self._market.name,
            "down": order_entry.down,
            "logged_on": order_entry.session.logged_on,
            **order_entry.totals(),
            **self._playing.details(),
        }

    def _count_flows(self) -> tuple[dict[str, int], dict[str, int]]:
        """The exchange is not settled until the router agrees on whether this market is up."""
        name, store = self._market.name, self._order_entry.store
        sent = {f"{name} is up": int(not self._order_entry.down), f"{name}>router": store.next_out}
        return sent, {f"router>{name}": store.next_in}


def _whole(value: object) -> int:
    if type(value) is not int or not 0 <= value < 1 << 60:
        raise StrikebookError(f"{value!r} is not a whole number from 0 up")
    return value
