"""What the routes share: the data folder, the token, the replicas and the order tickets."""

import asyncio
import hmac
import time
from collections.abc import Callable
from typing import Annotated, Final, Generic, TypeVar

from fastapi import Depends, Request

from strikebook.cluster import web
from strikebook.cluster.control import Control
from strikebook.cluster.layout import Layout
from strikebook.cluster.passwords import DEMO_PASSWORD
from strikebook.cluster.running import Cluster
from strikebook.cluster.sources import recall_sources
from strikebook.cluster.spec import Spec
from strikebook.cluster.wall_clock import MONOTONIC, inherited_offset_ns
from strikebook.transport.files import stamp_of

from . import values
from .errors import ApiError, not_found, unavailable
from .market import Market
from .replica import Replica
from .shapes import Exchange, Health
from .tickets import Tickets

PATIENCE_S: Final = 20.0  # for a replica that has far to go
_ASKING_S: Final = 0.5  # a stuck process must not hide the others
_FRESH_S: Final = 0.5

T = TypeVar("T")


class _Shared(Generic[T]):
    """An answer that costs the exchange a request. However many ask, it is fetched twice a second at most."""

    def __init__(self, fetch: Callable[[], T]) -> None:
        self._fetch = fetch
        self._lock = asyncio.Lock()
        self._kept: tuple[float, int, T] | None = None

    async def get(self, actions: int) -> T:
        async with self._lock:
            if not self._kept or time.monotonic() > self._kept[0] or self._kept[1] != actions:
                answer = await asyncio.to_thread(self._fetch)
                self._kept = time.monotonic() + _FRESH_S, actions, answer
            return self._kept[2]


class Site:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.tickets = Tickets(layout)
        self.closing = False
        self.streams = 0
        self.actions = 0  # counts those done through this process, whose effects must show at once
        self._spec: tuple[object, Spec] | None = None
        self._replicas: dict[str, Replica] = {}
        self._exchange = _Shared(self._ask_exchange)
        self._health = _Shared(self._ask_health)

    @property
    def spec(self) -> Spec:
        """Read again when a reload has replaced it."""
        stamp = stamp_of(self.layout.spec_file)
        if self._spec is None or self._spec[0] != stamp:
            self._spec = stamp, self.layout.load_spec()
        return self._spec[1]

    def token(self) -> str:
        """Read each time, so that removing the file revokes it."""
        return web.token(self.layout)

    def is_token(self, given: str) -> bool:
        return hmac.compare_digest(given.encode(), self.token().encode())

    async def market(self, underlying: str, patience_s: float = PATIENCE_S, lag_ms: int = 0) -> Market:
        """A class as it stands, or if time runs out as it stood `lag_ms` ago. It is good until the next `await`."""
        spec = self.spec
        matcher = spec.matcher_of(underlying)
        local = next((each.name for each in spec.serving(matcher) if each.host == spec.host), None)
        if local is None:
            raise unavailable(f"{matcher} is on the host {spec.process(matcher).host}; ask there")
        if local not in self._replicas:
            self._replicas[local] = Replica(self.layout.state(local))
        replica = self._replicas[local]
        if not await replica.catch_up(patience_s):
            behind_ms = _wall_ms() - values.ms(replica.engine.now_ns)
            if spec.clock == "stepped" or not 0 <= behind_ms < lag_ms:
                raise ApiError(503, "catching_up", "the web process is still reading the journal")
        if underlying not in replica.engine.state.classes:
            raise not_found(f"class {underlying[:40]} is not listed")
        return Market(replica, underlying)

    async def now_ms(self) -> int:
        if self.spec.clock == "stepped":
            return (await self._exchange.get(self.actions))["now_ms"]
        return _wall_ms()

    async def exchange(self, authorized: bool) -> Exchange:
        whole = await self._exchange.get(self.actions)
        shown: Exchange = {**whole, "now_ms": await self.now_ms()}
        return shown if authorized else {**shown, "authorized": False, "members": [], "demo_password": None}

    async def health(self, authorized: bool) -> Health:
        """A note may quote a process's log."""
        whole = await self._health.get(self.actions)
        return whole if authorized else {"processes": [{**each, "note": ""} for each in whole["processes"]]}

    def _ask_exchange(self) -> Exchange:
        with Control(self.layout) as control:
            spec, days = control.spec, control.days(_ASKING_S)
            statuses = (control.try_status(each.name, _ASKING_S) for each in spec.local_processes)
            now_ns = 0
            if spec.clock == "stepped":
                now_ns = next((each["now_ns"] for each in statuses if each), spec.start_ns)

        sources = recall_sources(self.layout)
        return {
            "comp_id": spec.comp_id,
            "clock": spec.clock,
            "now_ms": values.ms(now_ns),
            "trading_date": max((each.trading_date for each in days.values()), default=spec.trading_date),
            "test_controls": spec.test_controls,
            "authorized": True,
            "members": list(spec.members),
            "demo_password": DEMO_PASSWORD if sources and not sources.config else None,
            "classes": [
                {"underlying": name, "status": each.status, "series": each.series_count}
                for name, each in days.items()
            ],
        }

    def _ask_health(self) -> Health:
        cluster = Cluster(self.layout.root)
        with cluster.control:
            health = cluster.health(_ASKING_S)
        return {
            "processes": [
                {
                    "name": each.name,
                    "state": each.state,
                    "good": each.good,
                    "pid": each.pid,
                    "note": each.note,
                    "uptime_s": each.status.get("uptime_s"),
                    "cpu_s": each.status.get("cpu_s"),
                }
                for each in health
            ]
        }


def _wall_ms() -> int:
    return values.ms(time.clock_gettime_ns(MONOTONIC) + inherited_offset_ns())


async def _site(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


TheSite = Annotated[Site, Depends(_site)]
