"""Rulings on trades, from the operator's command to members, drop copies, feeds and reports."""

import json
from contextlib import closing
from decimal import Decimal

import pytest

from strikebook.client import Busted, Corrected, Trade, TradeBust, option, strategy
from strikebook.errors import StrikebookError
from tests.gateway.orders import show
from tests.gateway.wire import TcpPeer
from tests.programs import run


@pytest.fixture(scope="module")
def tables():
    return {"mei": {}}


def log_on(market, name, version="FIX.4.4"):
    peer = TcpPeer(market.cluster.spec.gateway, name, version=version)
    assert peer.log_on(market.password, "141=Y").msg_type == "A"
    return peer


def admin(capsys, market, *words):
    status, out, err = run(capsys, "admin", "--dir", market.folder, *words)
    market.settle()
    return status, out + err


def test_a_review_reaches_the_client_the_feed_and_the_reports(market, member, call, name, capsys):
    market.away(call, "2.40", 10, "2.50", 10)
    firm, maker, feed = member("firm"), member("mm"), market.feed()
    maker.quote(call, None, 0, "3.20", 100)
    order = firm.buy(100, call, "3.20", origin="firm", iso=True)
    market.settle()
    status, said = admin(capsys, market, "review", name, 1)
    assert status == 0
    assert said.startswith(f"Trade 1 in {name} is adjusted")
    assert f"purchase of 100 {call} goes from 3.20 to 2.80." in said
    assert (order.status, order.filled, order.average_price) == ("filled", 100, Decimal("2.80"))
    for client in (firm, maker):
        [fill] = [report.fill for report in client.poll() if isinstance(report, Corrected)]
        assert (fill.price, fill.trade_id, fill.rule) == (Decimal("2.80"), 1, "521-obvious")
    tape = [(type(m), m.trade_id, str(m.price)) for m in feed.sync() if isinstance(m, Trade | TradeBust)]
    assert tape == [(Trade, 1, "3.20"), (TradeBust, 1, "3.20"), (Trade, 1, "2.80")]
    assert "ruled on already" in admin(capsys, market, "bust", name, 1, "--reason", "again")[1]
    assert run(capsys, "replay", market.folder, "--verify")[1].endswith("Verified.\n")
    assert "old_price=3.20" in run(capsys, "replay", market.folder, "--order", order.id)[1]
    report = json.loads(run(capsys, "report", market.folder, "--format", "json")[1])
    assert [row["prices"] for row in report["rulings"] if row["trade"] == f"{name} 1"] == [f"{call}=2.80"]


def test_the_operator_is_told_what_is_wrong_with_a_request(market, member, call, name, capsys):
    member("s").sell(1, call, "1.00")
    order = member("b").buy(1, call, "1.00")
    for words, cause in {
        ("bust", name, 1): "state a reason",
        ("bust", name, 2, "--agreed"): f"no trade 2 in {name}",
        ("bust", "NONE", 1, "--agreed"): "NONE is not listed",
        ("correct", name, 1, "0", "--agreed"): "a price is from 0.01",
        ("correct", name, 1, "1.10", "1.20", "--agreed"): "two prices",
        ("review", name, 1): "supply its Theoretical Price",
        ("review", name, 1, "--ago", "1h"): "filed after the trade",
    }.items():
        status, said = admin(capsys, market, *words)
        assert status
        assert cause in said
    market.bust(name, 1)
    assert (order.filled, order.fills) == (0, [])
    assert [each.fill.order for each in member("b").poll() if isinstance(each, Busted)] == [order]


@pytest.mark.parametrize(("version", "correct", "cancel"), [("FIX.4.2", "1", "1"), ("FIX.4.4", "G", "H")])
def test_fix_reports_are_right_for_an_order_that_the_gateway_has_forgotten(
    market, member, name, version, correct, cancel
):
    series = option(name, "2099-01-16", "call", 50)
    market.list_series(series)
    buyer = member("b")
    member("s").sell(4, series, "1.00")
    member("s").sell(6, series, "1.10")
    order = buyer.buy(15, series, "1.10", protection="off")
    market.next_day()
    market.next_day()
    buyer.close()
    peers = [log_on(market, each, version) for each in (f"b{name}", f"b{name}-DROP")]
    market.correct(name, 2, "1.05")
    market.bust(name, 1)
    exec_id = order.exchange_id
    for peer in peers:
        told = peer.take(2)
        assert [[each.get(tag) for tag in (150, 20, 19, 11, 39, 38, 31, 14, 6, 151)] for each in told] == [
            [correct, "2", f"{exec_id}-2", order.id, "3", "15", "1.05", "10", "1.03", "0"],
            [cancel, "1", f"{exec_id}-1", order.id, "3", "15", "1.00", "6", "1.05", "0"],
        ]
        peer.close()


def test_a_forgotten_strategy_is_corrected_leg_by_leg_and_an_mei_maker_hears_on_its_drop_copy(
    market, member, name
):
    bought, sold = (option(name, "2099-01-16", "call", strike) for strike in (50, 55))
    market.list_series(bought, sold)
    maker = market.mei(f"mm{name}", name)
    maker.reset(name)
    maker.quote(bought, "2.40", 9, "2.50", 9)
    maker.quote(sold, "1.00", 9, "1.10", 9)
    buyer = member("b")
    buyer.buy(2, strategy((1, bought), (-1, sold)), "1.50")
    market.next_day()
    buyer.close()
    with closing(log_on(market, f"b{name}")) as own, closing(log_on(market, f"mm{name}-DROP")) as copy:
        market.correct(name, 1, {sold: "1.05"})
        assert show(own.take(3), 150, 167, 31, 14, 6) == [
            "G MLEG 1.45 2 1.45",
            "G OPT 2.50 2 2.50",
            "G OPT 1.05 2 1.05",
        ]
        assert show(copy.take(1), 150, 55, 31, 14, 6) == [f"G {sold} 1.05 2 1.05"]


def test_a_ruling_outlives_its_matcher(market, member, call, name):
    market.away(call, "2.40", 10, "2.50", 10)
    member("s").sell(2, call, "3.20")
    market.advance("1m")
    market.control.request(market.cluster.spec.matcher_of(name), "snapshot")
    market.advance("1m")
    orders = [member("b").buy(1, call, "3.20", iso=True) for _ in range(2)]
    assert market.review(name, 1) == "adjusted"
    market.cluster.kill(market.cluster.spec.matcher_of(name))
    market.cluster.wait_ready()
    with pytest.raises(StrikebookError, match="ruled on already"):
        market.review(name, 1)
    assert market.review(name, 2) == "adjusted"
    assert [order.average_price for order in orders] == [Decimal("2.65")] * 2
