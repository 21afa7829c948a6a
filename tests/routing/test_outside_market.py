"""The router against a market that the test plays, for answers that the simulated ones never give."""

import time

import pytest

from strikebook.fix.application import Application
from strikebook.fix.network import Network
from strikebook.fix.session import Session
from strikebook.fix.store import MemoryStore
from strikebook.fix.writer import encode
from strikebook.model.events import FateUnknown, Fill, RouteOrder, RouteReturned
from strikebook.model.system_commands import AwayQuote
from tests.fix.peers import run_until
from tests.routing.rig import MS, Exchange, launch


class Market(Application):
    def __init__(self):
        self.network = Network()
        self.port = self.network.listen_tcp("127.0.0.1", 0, self)
        self.session = Session("FIX.4.2", "THEM", "US", MemoryStore(), self)
        self.inbox = []
        self.exchange = None

    def on_logon_request(self, connection, logon):
        connection.accept(self.session)

    def on_message(self, session, message):
        self.inbox.append(message)

    def wait(self, condition):
        run_until(self.network, condition)

    def next_message(self):
        self.wait(lambda: self.inbox)
        return self.inbox.pop(0)

    def send(self, msg_type, fields):
        self.session.send(msg_type, encode(fields.items()), time.time_ns())

    def take_iso(self):
        """Has a customer's order for 10 routed here."""
        control = self.exchange.control
        self.wait(lambda: self.exchange.status("router")["markets"]["CBOE"])
        control.settle()
        series = self.exchange.list_series()
        control.submit("XYZ", [AwayQuote("CBOE", series, 0, 0, 120, 10)])
        self.order_id = self.exchange.buy(series, 10)
        control.advance(1 * MS)
        return self.next_message()

    def outcome(self):
        self.wait(lambda: self.exchange.status("router")["in_flight"] == 0)
        self.exchange.control.settle()
        return self.exchange.totals(self.order_id)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    market = Market()
    keys = {"address": f"127.0.0.1:{market.port}", "sender_comp_id": "US", "target_comp_id": "THEM"}
    with launch(tmp_path_factory.mktemp("outside"), "stepped", cboe_alone=True, **keys) as cluster:
        market.exchange = Exchange(cluster)
        yield market
    market.network.close()


def test_the_iso_on_the_wire_and_a_session_reject_of_it(market):
    iso = market.take_iso()
    fields = {35: "D", 18: "f", 59: "3", 54: "1", 38: "10", 44: "1.20", 55: "XYZ", 200: "202701", 205: "15"}
    assert {tag: iso.get(tag) for tag in fields} == fields
    assert iso.get(204) == "0"  # the Priority Customer is one at the away market too
    market.send("3", {45: iso.seq, 58: "no"})
    assert market.outcome() == {RouteOrder: 10, RouteReturned: 10}


def test_a_rejected_status_request_frees_nothing(market):
    order_id = market.take_iso().get(11)
    market.exchange.control.advance(2000 * MS)
    request = market.next_message()
    assert (request.msg_type, request.get(11)) == ("H", order_id)
    market.send("j", {45: request.seq, 372: "H", 379: order_id, 380: 3})
    market.send("8", {11: order_id, 39: "2", 14: 10, 6: "1.20"})
    assert market.outcome() == {RouteOrder: 10, FateUnknown: 10, Fill: 10}


def test_an_iso_lost_on_the_way_is_asked_about_and_never_sent_late(market):
    market.inbox.clear()
    iso = market.take_iso()
    market.session.store.next_in = iso.seq
    market.session.disconnect("as if the order had never come")
    request = market.next_message()
    assert (request.msg_type, request.get(11)) == ("H", iso.get(11))
    market.send("8", {11: iso.get(11), 39: "8", 103: 5, 14: 0})
    assert market.outcome() == {RouteOrder: 10, FateUnknown: 10, RouteReturned: 10}
