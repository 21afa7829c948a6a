"""The queries and the operator's actions, on a running exchange."""

import json
from dataclasses import replace
from itertools import count

import pytest
from typer.testing import CliRunner

from strikebook.cli import admin as admin_command
from strikebook.client.errors import NoAnswerError
from strikebook.client.mei_messages import MeiCancel
from strikebook.errors import StrikebookError
from strikebook.testing import Exchange

CLASSES = (f"K{chr(65 + number)}" for number in count())


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    with Exchange(tmp_path_factory.mktemp("controls"), {"trading_date": "2026-12-21", "mei": {}}) as started:
        yield started


@pytest.fixture
def root():
    """A class of the test's own."""
    return next(CLASSES)


@pytest.fixture
def call(exchange, root):
    exchange.list_series(f"{root}270115C00050000", f"{root}270115C00055000")
    yield f"{root}270115C00050000"
    exchange.close_day(root)
    exchange.open(root, regardless=True)


@pytest.fixture
def admin(exchange):
    def run(*words):
        exchange.settle()
        arguments = [*map(str, words), "--dir", str(exchange.folder)]
        result = CliRunner().invoke(admin_command.app, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        exchange.settle()
        return result.output

    return run


def levels(side):
    return [(each["size"], each["price"], each["customer_size"]) for each in side]


def cancels(maker):
    return [each for each in iter(lambda: maker.next(0), None) if isinstance(each, MeiCancel)]


def test_the_book_shows_what_is_displayed_and_only_orders_shows_what_is_hidden(exchange, admin, call):
    exchange.away(call, "1.00", 10, "1.20", 10)
    exchange.client("mm").quote(call, "1.10", 20, "1.30", 20)
    exchange.client("ann").buy(3, call, "1.10", origin="customer")
    hidden = exchange.client("bob").buy(7, call, "1.20")
    book = exchange.book(call)
    assert levels(book["bids"]) == [(7, "1.19", 0), (23, "1.10", 3)]
    assert levels(book["asks"]) == [(20, "1.30", 0)]
    assert (book["national_bid"], book["national_ask"]) == ("1.19", "1.20")
    assert levels(exchange.book(call, depth=1)["bids"]) == [(7, "1.19", 0)]
    assert json.loads(admin("book", call.lower(), "--json")) == book
    assert admin("book", call).splitlines()[1:] == [
        "CUSTOMER  SIZE   BID   ASK  SIZE  CUSTOMER",
        "       0     7  1.19  1.30    20         0",
        "       3    23  1.10",
    ]
    (row,) = exchange.orders("bob", instrument=call)["orders"]
    assert (row["order_id"], row["book_price"], row["displayed_price"]) == (
        hidden.exchange_id,
        "1.20",
        "1.19",
    )
    assert [each["member"] for each in exchange.orders(instrument=call)["orders"]] == [
        "bob",
        "mm",
        "ann",
        "mm",
    ]
    assert exchange.orders(instrument=call, limit=3)["more"]


def test_a_client_that_a_fault_keeps_waiting_says_why(exchange, call):
    with exchange.client("waiter", timeout=30) as waiter:
        exchange.hold("waiter")
        waiter.send.buy(1, call, "1.00")
        try:
            with pytest.raises(NoAnswerError, match="admin faults"):
                waiter.flush(0.01)
            exchange.control.stop_heartbeats("waiter")
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(waiter._line, "endpoint", replace(waiter._line.endpoint, timeout=0.01))
                with pytest.raises(NoAnswerError, match=r"waiter's client .* sends no heartbeats"):
                    exchange.settle()
        finally:
            exchange.control.clear_faults("waiter")


def test_settings_are_written_as_in_a_config_and_an_away_quote_needs_its_series(exchange, root):
    call = f"{root}270115C00050000"
    with pytest.raises(StrikebookError, match="call list_series first"):
        exchange.away(call, None, 0, "1.20", 10)
    exchange.list_series(call, settings={"prime-share": 30, "derived": True})
    settings = exchange.control.classes()[root]
    assert (settings["prime-share"], settings["derived"]) == ("30", "on")


def test_a_strategy_is_seen_as_it_is_written(exchange, admin, root, call):
    far = f"{root}270115C00055000"
    exchange.client("ann").buy(2, f"+1 {call} -1 {far}", "0.50")
    assert levels(exchange.book(f"+1 {call} -1 {far}")["bids"]) == [(2, "0.50", 0)]
    assert levels(json.loads(admin("book", f"-1 {call} +1 {far}", "--json"))["asks"]) == [(2, "-0.50", 0)]


def test_a_cancelled_order_is_reported_unasked(exchange, admin, root, call):
    order = exchange.client("ann").buy(5, call, "1.10")
    said = admin("cancel", order.exchange_id)
    assert said == f"Cancelled 5 of ann's order {order.exchange_id} in {call}.\n"
    assert order.status == "cancelled"
    assert exchange.orders(underlying=root) == {"orders": [], "more": False}
    with pytest.raises(StrikebookError, match="no longer open"):
        exchange.cancel(order.exchange_id)


def test_a_cancelled_equote_is_reported_on_mei(exchange, root, call):
    maker = exchange.mei("equoter", root)
    exchange.client("mm").quote(call, "1.10", 20, "1.30", 20)
    exchange.client("ann").prime("buy", 100, call, "1.20")
    client_id = maker.equote("aoc", "sell", 7, call, "1.19", event=exchange.book(call)["auction_id"])
    (response,) = exchange.orders("equoter")["orders"]
    exchange.cancel(response["order_id"])
    assert [(each.client_id, each.quantity) for each in cancels(maker)] == [(client_id, 7)]


def test_trades_show_each_rule_and_what_became_of_them(exchange, admin, root, call):
    exchange.away(call, "1.00", 10, "1.40", 10)
    exchange.client("mm").quote(call, "1.10", 20, "1.30", 20)
    exchange.client("ann").sell(2, call, "1.30", origin="customer")
    buy = exchange.client("bob").buy(5, call, "1.30")
    second, first = exchange.trades(underlying=root)["trades"]
    assert [(each["member"], each["side"], each["rule"]) for each in first["fills"]] == [
        ("bob", "buy", "514-customer"),
        ("ann", "sell", "514-customer"),
    ]
    assert (second["quantity"], second["fills"][1]["order_id"]) == (3, "")
    admin("bust", root, first["trade_id"], "--agreed")
    admin("correct", root, second["trade_id"], "1.25", "--reason", "a wrong price")
    after = exchange.trades(instrument=call)["trades"]
    assert [(each["status"], each["price"]) for each in after] == [("corrected", "1.25"), ("busted", "1.30")]
    assert (buy.filled, str(buy.average_price)) == (3, "1.25")
    assert exchange.trades("ann", root)["trades"] == after[1:]
    assert exchange.trades(underlying=root, limit=1) == {"trades": after[:1], "more": True}
    assert "corrected from 1.30" in admin("trades", "--class", root)


def test_trades_include_routed_fills_and_the_legs_of_strategies(exchange, root, call):
    far = f"{root}270115C00055000"
    exchange.client("mm").quote(call, "1.10", 20, "1.30", 20)
    exchange.client("mm").quote(far, "0.50", 20, "0.60", 20)
    exchange.client("ann").sell(2, f"+1 {far} -1 {call}", "-0.80")
    (whole,) = exchange.trades(instrument=f"+1 {far} -1 {call}")["trades"]
    assert (whole["instrument"], whole["price"]) == (f"+1 {call} -1 {far}", "0.80")
    assert [(each["member"], each["side"]) for each in whole["fills"]] == [("ann", "buy")]
    (leg,) = exchange.trades(instrument=far)["trades"]
    assert leg["leg_of"] == whole["trade_id"]
    assert {(each["member"], each["side"]) for each in leg["fills"]} == {("mm", "buy"), ("ann", "sell")}
    exchange.away(call, "1.00", 10, "1.20", 10)
    exchange.client("bob").buy(4, call, "1.20", origin="customer")
    (timer,) = exchange.auctions(root)["running"]
    assert (timer["kind"], timer["side"], timer["quantity"], timer["price"]) == (
        "route-timer",
        "buy",
        4,
        "1.20",
    )
    exchange.advance("1s")
    routed = exchange.trades(instrument=call)["trades"][0]
    assert (routed["market"], routed["quantity"], routed["fills"][0]["member"]) == ("CBOE", 4, "bob")


def test_an_auction_is_seen_running_and_then_with_who_got_what(exchange, admin, root, call):
    exchange.client("mm").quote(call, "1.10", 20, "1.30", 20)
    exchange.client("ann").prime("buy", 100, call, "1.20")
    (running,) = exchange.auctions(root)["running"]
    exchange.client("bob").sell(30, call, "1.18", tif="aoc")
    exchange.client("cat").sell(100, call, "1.20", tif="aoc")
    assert exchange.auctions(instrument=call)["running"] == [running | {"responses": 2}]
    assert "500ms" in admin("auctions", "--class", root)
    exchange.advance("500ms")
    answer = exchange.auctions(root)
    (done,) = answer["finished"]
    assert (answer["running"], done["id"], done["rule"]) == ([], running["id"], "515A(a)(2)(ii)(A)")
    assert [(a["price"], a["member"], a["quantity"], a["rule"][-3:]) for a in done["allocations"]] == [
        ("1.18", "bob", 30, "(D)"),
        ("1.20", "cat", 20, "(D)"),
        ("1.20", "ann", 50, "(H)"),
    ]


def test_a_halted_series_reaches_the_feed_and_outlives_its_matcher(exchange, admin, root, call):
    maker = exchange.mei("maker", root)
    maker.quote(call, "1.10", 20, "1.30", 20)
    assert admin("halt-series", call) == f"{call} is halted.\nQuotes pulled: 1.\n"
    assert [(each.side, each.quantity, each.reason) for each in cancels(maker)] == [
        ("buy", 20, "S"),
        ("sell", 20, "S"),
    ]
    assert f"Series halted: 1 in {root}." in admin("list")
    feed = exchange.feed()
    buy = exchange.client("ann").buy(5, call, "1.20")
    exchange.client("bob").sell(5, call, "1.20")
    for snapshots_first in (False, True):
        if snapshots_first:
            exchange.snapshot()
        exchange.cluster.kill(exchange.cluster.spec.matcher_of(root))
        exchange.cluster.wait_ready()
        assert exchange.book(call)["status"] == "halted"
    feed.sync()
    assert feed.top(call).bid_condition == "T"
    assert buy.filled == 0
    assert exchange.open_series(call)["status"] == "open"
    feed.sync()
    assert (buy.filled, feed.top(call).bid_condition) == (5, "A")


def test_a_delisted_series_takes_no_more_orders(exchange, admin, root, call):
    exchange.client("mm").quote(call, "1.10", 20, "1.30", 20)
    order = exchange.client("ann").buy(5, call, "1.00", tif="gtc")
    assert admin("delist-series", call) == f"{call} is delisted.\nOrders cancelled: 1.\nQuotes pulled: 1.\n"
    assert order.status == "cancelled"
    with pytest.raises(StrikebookError, match="is not listed"):
        exchange.book(call)
    admin("list", call)
    assert exchange.book(call)["bids"] == []


def test_series_that_wait_for_the_full_opening_are_not_called_open(exchange, admin, root, call):
    exchange.set(root, {"opening": "full"})
    exchange.halt(root)
    exchange.open(root)
    assert f"Series waiting for the full opening: 2 in {root}." in admin("list")
    assert exchange.book(call)["status"] == "opening"
    assert exchange.auctions(root, limit=1)["running_count"] == 2


@pytest.mark.parametrize(
    ("control", "written", "cause"),
    [
        ("book", {"instrument": "nonsense"}, "OSI"),
        ("book", {"instrument": "NONE270115C00050000"}, "not listed"),
        ("orders", {"underlying": "NONE"}, "class NONE is not listed"),
        ("trades", {"limit": 1001}, "at most 1,000"),
        ("auctions", {"limit": 0}, "at least 1"),
        ("cancel", {"order_id": "9" * 30}, "not an OrderID"),
        ("halt_series", {"series": "NONE270115C00050000"}, "not listed"),
    ],
)
def test_a_wrong_argument_is_named(exchange, control, written, cause):
    with pytest.raises(StrikebookError, match=cause):
        getattr(exchange, control)(**written)
