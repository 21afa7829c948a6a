"""A small cluster for routing tests, judged by its matcher's journal."""

import itertools
from collections import Counter

from strikebook.cluster.config import build_config
from strikebook.cluster.launch import start
from strikebook.cluster.passwords import THROWAWAY, hash_password
from strikebook.model.commands import NewOrder
from strikebook.model.events import Cancelled, FateUnknown, Fill, RouteOrder, RouteReturned
from strikebook.model.terms import BUY, CUSTOMER
from strikebook.transport.records import read_records
from tests.waiting import wait_until

MS = 1_000_000
AWAY = "away-CBOE"
_numbers = itertools.count(1)


class Exchange:
    def __init__(self, cluster):
        self.cluster = cluster
        self.control = cluster.control
        self.first_order_id = next(_numbers)

    def new_id(self):
        return next(_numbers)

    def steer(self, **settings):
        self.control.request(AWAY, "set", **settings)

    def list_series(self):
        series = f"XYZ270115C{next(_numbers):05d}000"
        self.control.list_series([series])
        return series

    def offer(self, size, fills=None):
        """A fresh series, in which CBOE offers `size` at 1.20."""
        series = self.list_series()
        self.control.request(AWAY, "quote", series=series, ask=120, ask_size=size, fills=fills)
        self.control.settle()
        return series

    def buy(self, series, quantity):
        order_id = next(_numbers)
        self.control.submit("XYZ", [NewOrder(order_id, "alice", series, BUY, quantity, 120, CUSTOMER)])
        return order_id

    def route(self, quantity, fills=None):
        order_id = self.buy(self.offer(quantity, fills), quantity)
        self.control.advance(1 * MS)
        return order_id

    def events(self, kind):
        journal = self.cluster.layout.state(self.cluster.spec.matchers[0]) / "journal"
        found = (event for record in read_records(journal) for event in record.events())
        return [event for event in found if isinstance(event, kind) and event.order_id > self.first_order_id]

    def totals(self, order_id):
        kinds = (RouteOrder, Fill, RouteReturned, FateUnknown, Cancelled)
        totals = Counter()
        for event in self.events(kinds):
            if event.order_id == order_id:
                totals[type(event)] += event.quantity
        return +totals

    def status(self, process):
        return self.control.try_status(process) or {}

    def restart(self, process):
        pid = self.cluster.pid(process)
        self.cluster.kill(process)
        wait_until(lambda: self.status(process).get("pid", pid) != pid)


def launch(folder, clock, *, cboe_alone=False, **market):
    config = {
        "clock": clock,
        "trading_date": "2026-12-21",
        "durability": "os",
        "classes": {"XYZ": {"series": ["XYZ271217C00050000"], "settings": {"route-timer": "1ms"}}},
        "members": {"alice": {"password_hash": hash_password("demo", THROWAWAY)}},
        "away": {"CBOE": market},
    }
    if not cboe_alone:
        config |= {"away": {"CBOE": market, "ISE": {}}, "broker": {}}
    return start(build_config(config), folder)
