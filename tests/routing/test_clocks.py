"""A route's age is told by its matcher's clock, whatever the router's says."""

import pytest

from strikebook.model.events import Fill, RouteOrder
from tests.routing.rig import Exchange, launch
from tests.waiting import wait_until

SKEWED_ROUTER = """
import os, sys
if "router" in sys.orig_argv:
    name = "STRIKEBOOK_CLOCK_OFFSET_NS"
    os.environ[name] = str(int(os.environ[name]) + 3600 * 10**9)
"""


def test_a_router_whose_clock_is_an_hour_ahead_still_routes(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(SKEWED_ROUTER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    with launch(tmp_path / "x", "wall", cboe_alone=True) as cluster:
        exchange = Exchange(cluster)
        gap_ns = exchange.control.status("router")["now_ns"] - exchange.control.status("feed")["now_ns"]
        assert gap_ns / 1e9 == pytest.approx(3600, abs=60)
        order_id = exchange.buy(exchange.offer(7), 7)
        wait_until(lambda: exchange.totals(order_id)[Fill] == 7)
        assert exchange.totals(order_id)[RouteOrder] >= 7
        (router,) = [each for each in cluster.health(30) if each.name == "router"]
        assert "3,600 s ahead of this host's clock" in router.note
