"""An independent FIX engine trades on the gateway, validating every message against the shipped dictionary."""

import select
import socket
from contextlib import ExitStack
from threading import Thread

import pytest

from strikebook.fix.dictionary_xml import write_xml
from strikebook.fix.entry.tables import dictionary_path
from strikebook.gateway.fix.dialect import VERSIONS, dictionary
from tests.gateway import orders
from tests.gateway.initiator import Trader
from tests.gateway.orders import ABC, C50, C55, NOW, show
from tests.waiting import wait_until


@pytest.mark.parametrize("version", VERSIONS)
def test_the_shipped_dictionaries_are_those_of_the_tables(version):
    stale = dictionary_path(version).read_text() != write_xml(dictionary(version))
    assert not stale, "run `python -m strikebook.gateway.fix.dialect`"


def trade_everything(trader, control):
    ask = trader.ask
    assert show(
        ask(orders.order("1", "buy", 5, "1.00", "XYZ|167=OPT|200=202701|205=15|201=1|202=50")), 150
    ) == ["0"]
    assert show(ask(orders.replace("2", "1", "buy", 6, "1.05")), 150, 38) == ["5 6"]
    assert show(ask(orders.status("2")), 20, 39) == ["3 0"]
    assert show(ask(orders.cancel("3", "2")), 150) == ["4"]
    assert show(ask(orders.cancel("4", "2")), 35, 102) == ["9 0"]
    assert show(ask(orders.order("5", "buy", 5, "1.001")), 150) == ["8"]

    quotes = orders.mass_quote("q", (C50, "3.00", "3.20"), (C55, "1.00", "1.20"), (ABC, "2.00", "1.00"))
    assert show(ask(quotes), 35, 297, 533, 299) == ["b 0 2 e2"]

    assert show(ask(orders.pair("ag", 10, "3.10", contras=[(5, 1), (5, 2)]), 3), 150) == ["0"] * 3
    assert show(ask(orders.order("r", "sell", 10, "3.05", tif=9)), 150) == ["0"]
    control.advance(500_000_000)
    assert sorted(show(trader.take(4), 11, 39, 31)) == ["ag 2 3.05", "agc.1 4 -", "agc.2 4 -", "r 2 3.05"]

    assert show(ask(orders.complex_order("c1", 1, "1.90")), 150, 442) == ["0 3"]
    change = (
        orders.complex_order("c2", 2, "1.85", more="41=c1").replace("35=AB", "35=AC").replace("204=2|", "")
    )
    assert show(ask(change), 150, 44) == ["5 1.85"]
    assert show(ask(orders.complex_pair("cp", 10, "2.00"), 2), 150) == ["0", "0"]
    control.advance(500_000_000)
    assert sorted(show(trader.take(6), 11, 442, 39)) == [
        "cp 2 2", "cp 2 2", "cp 3 2", "cpc 2 2", "cpc 2 2", "cpc 3 2",
    ]  # fmt: skip

    assert show(ask("35=U1|117=risk|7010=200|7011=1000") + ask("35=U2|117=reset"), 297) == ["0", "0"]
    assert show(ask("35=Z|117=z|298=4"), 297, 533) == ["4 2"]
    assert show(ask(f"35=F|11=all|9100=31|{NOW}", 2), 35, 11) == ["8 c2", "r all"]


@pytest.mark.parametrize("version", VERSIONS)
def test_quickfix_trades_and_recovers_what_it_missed(cluster, connect, tmp_path, version):
    trader = Trader(cluster, tmp_path, version)
    with trader.connected():
        trade_everything(trader, cluster.control)
        trader.ask(orders.order("rest", "buy", 3, "1.00", ABC))

    seller = connect(f"seller{version[-1]}")
    for name in "abc":
        seller.send(orders.order(name, "sell", 1, "1.00", ABC))
        seller.take(2)

    with trader.connected():
        assert show(trader.take(3), 11, 14, 43) == ["rest 1 Y", "rest 2 Y", "rest 3 Y"]
        assert show(trader.ask(orders.status("rest")), 20, 39) == ["3 2"]
    assert trader.received.empty()
    assert "2" in trader.admin_types
    assert "3" not in trader.admin_types


class Relay(ExitStack):
    """Carries one connection at a time. The member's end can be cut while the gateway's stays open."""

    def __init__(self, address):
        super().__init__()
        self.links = []
        self.server = self.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.callback(self.server.shutdown, socket.SHUT_RDWR)
        Thread(target=self._serve, args=((address.host, address.port),), daemon=True).start()

    def _serve(self, address):
        while True:
            try:
                member = self.server.accept()[0]
            except OSError:
                return
            gateway = self.enter_context(socket.create_connection(address))
            self.links.append((member, gateway))
            with member:
                while data := (source := select.select([member, gateway], [], [])[0][0]).recv(65536):
                    (gateway if source is member else member).sendall(data)


def test_quickfix_loses_no_fill_by_reconnecting_before_the_gateway_notices(cluster, connect, tmp_path):
    with Relay(cluster.spec.gateway.tcp) as relay:
        trader = Trader(cluster, tmp_path, "FIX.4.2", "cut-off", relay.server.getsockname()[1])
        with trader.connected():
            trader.ask(orders.order("rest", "buy", 1, "1.00", ABC))
            member_end, gateway_end = relay.links[0]
            member_end.shutdown(socket.SHUT_RDWR)
            wait_until(lambda: len(relay.links) >= 3)  # so the second has been refused
            connect("hitter").ask(orders.order("hit", "sell", 1, "1.00", ABC))
            gateway_end.close()
            assert show(trader.take(1), 11, 39) == ["rest 2"]
