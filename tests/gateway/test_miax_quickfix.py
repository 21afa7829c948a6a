"""A QuickFIX initiator that is set up for MIAX, with MIAX's dictionary and no password, trades on the gateway."""

import pytest

from tests.gateway import orders
from tests.gateway.initiator import Trader
from tests.gateway.miax import CALL, DICTIONARY, MEMBERS, SERIES, sent_by
from tests.gateway.orders import NOW, show

pytestmark = pytest.mark.skipif(not DICTIONARY.exists(), reason=f"MIAX's dictionary is not at {DICTIONARY}")
CONFIG = {"members": MEMBERS, "away": {"CBOE": {}}}
ABC_CALL = CALL.replace("XYZ", "ABC")
LEGS = "555=2|" + "|".join(
    f"600=XYZ|608=OC|611=20270115|612={strike}|623=1|624={side}|654={side}"
    for strike, side in ((50, 1), (55, 2))
)


class Initiator(Trader):
    def __init__(self, cluster, folder):
        super().__init__(cluster, folder, "FIX.4.2", "firm", dictionary=DICTIONARY, password="")

    def send(self, text):
        super().send(sent_by("AAAA", text))


def order(name, side, quantity, price, series=CALL, **terms):
    return orders.order(name, side, quantity, price, series, **terms)


def in_miax_terms(text):
    return text.replace(orders.SPREAD_LEGS, LEGS).replace(f"55={orders.C50}", f"55={CALL}")


def enter_and_amend(ask):
    assert show(ask(order("1", "buy", 5, "1.00", more="1=acct|77=O|439=1|18=o")), 150, 57) == ["0 AAAA"]
    assert show(ask(orders.replace("2", "1", "buy", 6, "1.05", CALL)), 150, 38) == ["5 6"]
    assert show(ask(orders.status("2")), 20, 39) == ["3 0"]
    assert sorted(show(ask(order("market", "sell", 1, ""), 3), 150)) == ["0", "1", "2"]
    assert sorted(show(ask(order("iso", "sell", 1, "1.05", tif=3, more="18=f"), 3), 150)) == ["0", "1", "2"]
    assert show(ask(orders.cancel("3", "2")), 150) == ["4"]
    assert show(ask(order("ioc", "buy", 1, "1.00", tif=3), 2), 150) == ["0", "4"]
    assert show(ask(order("opg", "buy", 1, "1.00", tif=2)), 150) == ["8"]
    assert show(ask(order("gtc", "buy", 1, "1.00", tif=1)), 150) == ["0"]
    assert show(ask(f"35=F|11=all|9100=31|{NOW}"), 11, 150) == ["gtc 4"]


def be_refused(ask):
    assert show(ask(order("r1", "buy", 5, "1.001")), 150, *SERIES) == ["8 XYZ 202701 15 1 50"]
    assert show(ask(order("r2", "buy", 5, "1.00", CALL.replace("202=50", "202=51"))), 103) == ["1"]
    assert show(ask(orders.status("nobody")), 20, 103) == ["3 5"]
    assert show(ask(orders.cancel("r3", "2")), 35, 102) == ["9 0"]
    assert show(ask(orders.replace("r4", "nobody", "buy", 1, "1.00", CALL)), 35, 434) == ["9 2"]
    assert show(ask(f"35=F|11=r5|9100=34|{NOW}"), 35, 102) == ["9 2"]
    assert show(ask("35=Z|117=z|298=4"), 35, 380) == ["j 3"]
    assert show(ask("35=D|11=r6"), 35, 49, 373) == ["3 STRIKEBOOK 1"]


def cross(firm, control):
    ask = firm.ask
    prime = in_miax_terms(orders.pair("ag", 10, "3.10", contras=[(5, 1), (5, 2)]))
    assert show(ask(prime, 3), 11, 467) == ["ag -", "agc 1", "agc 2"]
    assert show(ask(order("aoc", "sell", 10, "3.05", tif=9)), 150) == ["0"]
    control.advance(500_000_000)
    assert sorted(show(firm.take(4), 11, 39)) == ["ag 2", "agc 4", "agc 4", "aoc 2"]
    customers = in_miax_terms(orders.pair("cc", 10, "3.10", kind=4, contras=[(10, 0)]))
    assert sorted(show(ask(customers, 4), 150)) == ["0", "0", "2", "2"]
    assert sorted(show(ask(in_miax_terms(orders.pair("qcc", 1000, "3.10", kind=6)), 4), 150)) == list("0022")


def trade_strategies(firm, control, maker):
    ask = firm.ask
    maker.ask(orders.mass_quote("q", (orders.C50, "3.00", "3.20"), (orders.C55, "1.00", "1.20")))
    assert show(ask(orders.complex_order("c1", 1, "1.90", LEGS)), 150, 442) == ["0 3"]
    change = orders.complex_order("c2", 2, "1.85", LEGS, "41=c1").replace("35=AB", "35=AC")
    assert show(ask(change.replace("204=2|", "")), 150, 44) == ["5 1.85"]
    assert show(ask(in_miax_terms(orders.complex_pair("cp", 10, "2.00")), 2), 150) == ["0", "0"]
    control.advance(500_000_000)
    assert sorted(show(firm.take(6), 442, 202)) == ["2 50", "2 50", "2 55", "2 55", "3 -", "3 -"]


def route_and_bust(firm, control):
    quote = {"series": orders.ABC, "bid": 90, "bid_size": 5, "ask": 120, "ask_size": 5, "fills": None}
    control.request("away-CBOE", "quote", **quote)
    control.settle()
    assert show(firm.ask(order("routed", "buy", 2, "1.20", ABC_CALL, origin=0)), 150) == ["0"]
    control.advance(1_000_000_000)
    assert show(firm.take(1), 150, 207) == ["2 CBOE"]
    firm.ask(order("b", "buy", 2, "1.10", ABC_CALL))
    fill = firm.ask(order("s", "sell", 2, "1.10", ABC_CALL), 3)[-1]
    control.bust("ABC", fill.integer(1003), "a test")
    assert show(firm.take(2), 20, 14, 32, 1003) == [f"3 0 - {fill.get(1003)}"] * 2


def test_quickfix_accepts_every_message_of_a_day(cluster, connect, tmp_path):
    firm, control = Initiator(cluster, tmp_path), cluster.control
    with firm.connected():
        enter_and_amend(firm.ask)
        be_refused(firm.ask)
        cross(firm, control)
        trade_strategies(firm, control, connect("maker"))
        route_and_bust(firm, control)
        firm.ask(order("rest", "buy", 1, "1.00", ABC_CALL))
    seller = connect("seller")
    seller.send(orders.order("hit", "sell", 1, "1.00", orders.ABC))
    seller.take(2)
    with firm.connected():
        assert show(firm.take(1), 11, 39, 43) == ["rest 2 Y"]
    assert firm.received.empty()
    assert "2" in firm.sent_types
    assert not {"3", "j"} & set(firm.sent_types)
