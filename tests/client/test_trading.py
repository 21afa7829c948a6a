from decimal import Decimal as D

import pytest

from strikebook.client import (
    Accepted,
    Busted,
    Cancelled,
    Contra,
    Fill,
    NoAnswerError,
    Quote,
    QuotesPulled,
    RejectedError,
    Replaced,
    Rfr,
    option,
    strategy,
)


def fills(order):
    return [(fill.quantity, fill.price) for fill in order.fills]


@pytest.fixture(scope="module")
def tables():
    return {"broker": {}}


@pytest.fixture
def spread(market, member, name, call):
    higher = option(name, "2027-01-15", "call", 55)
    market.list_series(higher)
    member("mm").mass_quote([Quote(call, "6.00", 10, "6.50", 10), Quote(higher, "3.00", 10, "3.30", 10)])
    return strategy((1, call), (-1, higher))


@pytest.mark.parametrize("transport", ["tcp", "zmq"])
def test_an_order_is_filled_replaced_and_cancelled(market, member, call, transport):
    buyer, seller = member("buyer", transport=transport), member("seller", transport=transport)
    order = buyer.buy(10, call, "1.20", origin="customer")
    assert seller.wait(seller.sell(4, call, "1.20")).status == "filled"
    seller.sell(2, call, "1.22")
    buyer.replace(order, 8, "1.22")
    buyer.cancel(order)

    assert (order.status, order.filled, order.leaves) == ("cancelled", 6, 0)
    assert fills(order) == [(4, D("1.20")), (2, D("1.22"))]
    assert round(order.average_price, 4) == D("1.2067")
    assert [type(report) for report in buyer.poll()] == [Accepted, Fill, Replaced, Fill, Cancelled]
    assert buyer.open_orders == []


def test_a_rejection_gives_the_rule_and_the_cause(member, call):
    member("mm").quote(call, "1.90", 10, "2.00", 10)
    with pytest.raises(RejectedError, match=rf"buy 1 {call} at 3.00 was rejected: .+ \(Rule 519") as caught:
        member("buyer").buy(1, call, 3)
    assert caught.value.rule.startswith("519")


def test_cancelling_a_finished_or_unknown_order_is_refused(member, call):
    client = member("buyer")
    order = client.wait(client.buy(1, call, 1, tif="ioc"))
    for target in (order, "no-such-order"):
        with pytest.raises(RejectedError, match="the cancel of"):
            client.cancel(target)


def test_waiting_too_long_hands_back_the_order(member, call):
    client = member("buyer")
    order = client.buy(1, call, 1)
    with pytest.raises(NoAnswerError, match="still working") as caught:
        client.wait(order, timeout=0.01)
    assert caught.value.handle is order


def test_a_mass_cancel_takes_only_what_it_names(member, name, call):
    client = member("buyer")
    day, gtc = client.buy(1, call, 1), client.buy(1, call, 1, tif="gtc")
    assert client.cancel_all(name, tif="day").count == 1
    assert (day.status, gtc.status) == ("cancelled", "open")


def test_a_mass_quote_names_each_refused_entry(market, member, name, call):
    maker, unlisted = member("mm"), option(name, "2027-01-15", "put", 1)
    answer = maker.mass_quote([Quote(call, None, 0, "1.25", 10), Quote(unlisted, 1, 1, 2, 1)])
    assert list(answer.rejects) == [1]
    assert unlisted in str(answer.rejects[1])
    with pytest.raises(RejectedError, match=f"the quote in {call}"):
        maker.quote(call, "1.30", 1, "1.20", 1)

    member("buyer").buy(3, call, None)
    market.control.halt(name)
    market.settle()
    *_, fill, pulled = maker.poll()
    assert (fill.order, fill.instrument, fill.side, fill.quantity, fill.leaves) == (None, call, "sell", 3, 7)
    assert isinstance(pulled, QuotesPulled)


def test_the_risk_manager_is_set_and_reset(member, name, call):
    maker = member("mm")
    maker.set_risk(50, "1s", name)
    maker.quote(call, "1.15", 10, "1.25", 10)
    member("buyer").buy(5, call, "1.25")
    with pytest.raises(RejectedError):
        maker.quote(call, "1.15", 10, "1.25", 10)
    maker.reset_risk(name)
    maker.quote(call, "1.15", 10, "1.25", 10)
    assert maker.cancel_quotes(call).count == 1


def test_a_prime_with_a_split_contra_and_a_response(market, member, call):
    member("mm").quote(call, "1.15", 10, "1.25", 10)
    feed = market.feed()
    pair = member("broker").prime("buy", 100, call, "1.20", [Contra(50), Contra(50, "broker")])
    response = member("responder").respond(feed.wait_for(Rfr), 30, "1.19")
    market.advance("500ms")

    assert pair.done
    assert fills(response) == [(30, D("1.19"))]
    assert [contra.filled for contra in pair.contras] == [35, 35]


def test_a_solicitation_and_both_crosses_trade(market, member, call):
    member("mm").quote(call, "1.15", 10, "1.25", 10)
    broker = member("broker")
    pairs = [
        broker.customer_cross("buy", 5, call, "1.20"),
        broker.qcc("sell", 1000, call, "1.21"),
        broker.solicit("buy", 500, call, "1.22", "broker"),
    ]
    market.advance("500ms")
    assert [fills(pair.agency) for pair in pairs] == [
        [(5, D("1.20"))],
        [(1000, D("1.21"))],
        [(500, D("1.22"))],
    ]


def test_a_complex_order_is_replaced_and_reports_its_legs(member, call, spread):
    client = member("seller")
    order = client.sell(2, spread, "3.00")
    client.replace(order, 2, "2.70")
    (fill,) = client.wait(order).fills
    assert (fill.side, fill.price) == ("sell", D("2.70"))
    assert [(leg.side, leg.quantity, leg.price) for leg in fill.legs] == [
        ("sell", 2, 6),
        ("buy", 2, D("3.30")),
    ]


def test_a_failed_stock_leg_takes_the_fill_back(market, member, name, call, spread):
    market.control.request("broker", "stock", symbol=name, bid=550_000, ask=550_200)
    market.control.request("broker", "set", reject_rate=1.0)
    market.settle()
    write, buyer = strategy((100, name), (-1, call)), member("buyer")
    member("seller").sell(2, write, "48.80")
    order = buyer.buy(2, write, "48.80")
    market.settle()
    assert [type(report) for report in buyer.poll()] == [Accepted, Fill, Busted]
    assert (order.status, order.filled, order.fills) == ("cancelled", 0, [])


def test_a_routed_fill_names_its_market(market, member, call):
    market.away(call, "1.10", 10, "1.20", 10)
    order = member("buyer").buy(5, call, "1.20", origin="customer")
    market.advance("200ms")
    assert [(fill.market, fill.quantity) for fill in order.fills] == [("CBOE", 5)]


def test_pipelined_orders_are_all_answered_past_the_window(member, call, monkeypatch):
    monkeypatch.setattr("strikebook.client.line.MAX_IN_FLIGHT", 50)
    client = member("buyer")
    orders = [client.send.buy(1 if n % 100 else 0, call, 1) for n in range(500)]
    client.flush()
    assert [n for n, order in enumerate(orders) if order.error] == [0, 100, 200, 300, 400]
    assert len(client.open_orders) == 495


def test_the_tail_of_a_pipeline_leaves_without_another_call(market, member, call):
    seller = member("seller")
    resting = seller.sell(1, call, 1)
    member("buyer").send.buy(1, call, 1)
    assert seller.wait(resting).status == "filled"
