import asyncio
from pathlib import Path

from strikebook.services.web.activity import MAX_TRADES, Activity
from strikebook.services.web.replica import Replica

from strikebook.client import strategy
from strikebook.engine.rule_sentences import SENTENCES
from strikebook.model import codec
from strikebook.model.market_events import Trade, TradeBusted, TradingDateChanged
from strikebook.testing import Exchange
from strikebook.transport.records import Record, read_records


def row_of(chain, symbol):
    return next(each for each in chain["series"] if each["symbol"] == symbol)


def test_the_chain_has_our_market_beside_the_nbbo(venue, http, document, root, call):
    venue.away(call, "1.00", 10, "1.20", 10)
    venue.client("mm1").quote(call, "1.05", 20, "1.30", 30)
    venue.client("broker1").sell(3, call, "1.05")
    chain = http.get(f"/api/classes/{root}/chain", token=None)
    http.check(document, "get", "/api/classes/{underlying}/chain", chain)
    assert (chain["expiry"], chain["expiries"]) == ("2027-01-15", ["2027-01-15", "2027-03-19"])
    places = [(each["strike"], each["right"]) for each in chain["series"]]
    assert places == [("47.5", "call"), ("50", "call"), ("50", "put")]
    shown = [row_of(chain, call)[each] for each in ("bid", "bid_size", "ask", "nbb", "nbo", "last", "volume")]
    assert shown == ["1.05", 17, "1.30", "1.05", "1.20", "1.05", 3]
    assert len(http.get(f"/api/classes/{root}/chain?expiry=2027-03-19")["series"]) == 1


def test_what_is_not_listed_is_not_found(http, root, call):
    for path in (
        "classes/NONE/chain",
        f"classes/{root}/chain?expiry=2030-01-18",
        f"classes/{root}/auctions/9",
    ):
        assert http.ask("GET", f"/api/{path}").refusal == (404, "not_found")
    assert http.ask("GET", f"/api/instruments/{root}270115C00099000/history").refusal == (404, "not_found")
    assert http.ask("GET", "/api/instruments/nonsense/history").refusal == (422, "invalid")


def test_the_tape_follows_busts_and_corrections(venue, http, root, call):
    venue.client("mm1").quote(call, "1.00", 20, "1.10", 20)
    first, second = (venue.client("broker1").buy(size, call, "1.10") for size in (2, 5))
    venue.settle()
    venue.correct(root, first.fills[0].trade_id, "1.08")
    venue.bust(root, second.fills[0].trade_id)
    trades = http.get(f"/api/classes/{root}/tape?instrument={call}")["trades"]
    shown = [(each["quantity"], each["price"], each["busted"]) for each in trades]
    assert shown == [(2, "1.08", False), (5, "1.10", True), (2, "1.10", True)]
    row = row_of(http.get(f"/api/classes/{root}/chain"), call)
    assert (row["last"], row["volume"]) == ("1.08", 2)


def test_correcting_an_earlier_trade_leaves_the_last_price(venue, http, root, call):
    venue.client("mm1").quote(call, "1.00", 20, "1.10", 20)
    first = venue.client("broker1").buy(2, call, "1.10")
    venue.client("broker1").sell(2, call, "1.00")
    venue.settle()
    venue.correct(root, first.fills[0].trade_id, "1.08")
    assert row_of(http.get(f"/api/classes/{root}/chain"), call)["last"] == "1.00"


def test_an_order_that_joins_a_complex_auction_is_not_drawn_as_the_first_ones_contra(venue, http, root, call):
    low = f"{root}270115C00047500"
    spread = strategy((1, low), (-1, call))
    venue.client("mm1").quote(call, "1.00", 10, "1.20", 10)
    venue.client("mm1").quote(low, "2.00", 10, "2.20", 10)
    venue.client("broker1").buy(5, spread, "1.15", auction=True)
    venue.client("broker3").buy(2, spread, "1.15")
    venue.client("broker2").sell(7, spread, "1.15", tif="aoc")
    venue.advance("1s")
    (finished,) = venue.auctions(root)["finished"]
    assert sorted(
        (each["member"], each["quantity"], each["with_order"]) for each in finished["allocations"]
    ) == [
        ("broker2", 2, False),
        ("broker2", 5, True),
        ("broker3", 2, False),
    ]
    (share,) = http.get(f"/api/classes/{root}/auctions/{finished['id']}")["allocations"]
    assert [share[each] for each in ("price", "quantity", "member", "role")] == [
        "1.15",
        5,
        "broker2",
        "response",
    ]


def test_history_has_each_second_in_which_the_market_moved(venue, http, call):
    for bid in ("1.00", "1.01", "1.01", "1.03"):
        venue.away(call, bid, 10, "1.20", 10)
        venue.advance("1s")
    quotes = http.get(f"/api/instruments/{call}/history")["quotes"]
    since = quotes[0]["time_ms"]
    assert [(each["time_ms"] - since, each["nbb"]) for each in quotes] == [
        (0, "1.00"),
        (1000, "1.01"),
        (3000, "1.03"),
    ]


def test_history_follows_a_makers_quotes(venue, http, call):
    for bid in ("1.00", "1.01", "1.02"):
        venue.client("mm1").quote(call, bid, 10, "1.20", 10)
        venue.advance("1s")
    quotes = http.get(f"/api/instruments/{call}/history")["quotes"]
    assert [each["bid"] for each in quotes] == ["1.00", "1.01", "1.02"]


def test_a_prime_runs_and_then_shows_who_got_what(venue, http, document, root, call):
    venue.away(call, "1.00", 10, "1.20", 10)
    venue.client("broker1").prime("buy", 100, call, "1.15")
    (running,) = http.get(f"/api/classes/{root}/auctions")["running"]
    assert [running[each] for each in ("kind", "side", "quantity", "price")] == ["prime", "buy", 100, "1.15"]
    venue.client("mm1").sell(30, call, "1.14", origin="mm", tif="aoc")
    venue.client("broker2").sell(10, call, "1.15", origin="customer", tif="aoc")
    venue.advance("1s")

    public = http.get(f"/api/classes/{root}/auctions", token=None)
    assert public["running"] == []
    assert "broker1" not in str(public) and "mm1" not in str(public)
    assert not {"rule", "sentence"} & public["finished"][0].keys()  # they can give away a response's price
    auction = http.get(f"/api/classes/{root}/auctions/{running['id']}")
    http.check(document, "get", "/api/classes/{underlying}/auctions/{id}", auction)
    assert (auction["filled"], auction["average_price"], auction["early"]) == (100, "1.147", False)
    assert [
        (each["price"], each["quantity"], each["member"], each["role"]) for each in auction["allocations"]
    ] == [
        ("1.14", 30, "mm1", "response"),
        ("1.15", 10, "broker2", "response"),
        ("1.15", 60, "broker1", "initiator"),
    ]
    assert all(each["sentence"] == SENTENCES[each["rule"]] for each in [auction, *auction["allocations"]])


def test_a_strategys_auction_is_shown_in_its_books_terms(venue, http, root, call):
    low = f"{root}270115C00047500"
    venue.client("mm1").quote(call, "1.00", 10, "1.20", 10)
    venue.client("mm1").quote(low, "2.00", 10, "2.20", 10)
    venue.client("broker1").prime("buy", 50, strategy((-1, low), (1, call)), "-0.95")
    venue.advance("1s")
    (finished,) = http.get(f"/api/classes/{root}/auctions")["finished"]
    (allocation,) = http.get(f"/api/classes/{root}/auctions/{finished['id']}")["allocations"]
    assert (finished["kind"], finished["side"], finished["price"]) == ("cprime", "sell", "0.95")
    assert (allocation["price"], finished["average_price"], allocation["role"]) == (
        "0.95",
        "0.95",
        "initiator",
    )


def test_a_route_timer_shows_until_it_ends_early(venue, http, root, call):
    venue.away(call, "1.00", 10, "1.20", 10)
    order = venue.client("broker1").buy(5, call, "1.20", origin="customer")
    (timer,) = http.get(f"/api/classes/{root}/auctions")["running"]
    assert (timer["kind"], timer["quantity"]) == ("route-timer", 5)
    venue.client("broker1").cancel(order)
    assert http.get(f"/api/classes/{root}/auctions")["running"] == []


def test_the_stream_tells_only_what_changed_and_outlives_a_matcher(venue, http, root, call):
    with http.stream(f"instrument={call}", token=None) as next_event:
        assert len(next_event("chain")["series"]) == 3
        venue.client("mm1").quote(call, "1.00", 20, "1.10", 20)
        assert [(each["symbol"], each["bid"]) for each in next_event("quotes")["series"]] == [(call, "1.00")]
        venue.client("broker2").buy(7, call, "1.02", tif="gtc")
        bids = next_event("depth", lambda depth: len(depth["bids"]) == 2)["bids"]
        assert [(each["price"], each["size"]) for each in bids] == [("1.02", 7), ("1.00", 20)]
        venue.cluster.kill(venue.cluster.spec.matchers[0])
        venue.cluster.wait_ready()
        venue.client("broker1").sell(2, call, "1.02")
        assert next_event("series_tape", lambda tape: tape["trades"])["trades"][0]["price"] == "1.02"
        venue.list_series(f"{root}270115P00055000")
        assert len(next_event("chain")["series"]) == 4


def test_a_stream_waits_for_a_class_that_is_not_listed_yet(venue, http, root):
    with http.stream(f"underlying={root}") as next_event:
        assert next_event("problem")["code"] == "not_found"
        venue.list_series(f"{root}270115P00055000")
        assert next_event("chain", lambda chain: chain["series"])["underlying"] == root


def test_health_lists_every_process(venue, http):
    names = [each["name"] for each in http.get("/api/health", token=None)["processes"]]
    assert names == [*(each.name for each in venue.cluster.spec.processes), "web"]


def test_a_replica_starts_from_a_snapshot_and_catches_up_after_an_absence_or_a_damaged_one(tmp_path):
    call, small = "XYZ270115C00050000", {"every_commands": 40, "segment_bytes": 4096}
    with Exchange(tmp_path, {"trading_date": "2026-12-21", "snapshots": small, "away": {}}) as exchange:
        exchange.list_series(call, settings={"ticks": "penny"})
        folder = exchange.cluster.layout.state(exchange.cluster.spec.matchers[0])
        early = Replica(folder)
        assert asyncio.run(early.catch_up(60))
        for cents in range(100, 160):
            exchange.client("ann").buy(2, call, cents / 100)
            exchange.client("bob").sell(1, call, cents / 100)
        assert list((folder / "snapshots").iterdir())
        for replica in (early, Replica(folder)):
            assert asyncio.run(replica.catch_up(60))
            assert replica.engine.view(call) == exchange.control.view(call)
            assert replica.engine.open_orders() == 60
            assert replica.activity.last(call) == "1.59"
    max((folder / "snapshots").iterdir()).write_bytes(b"damaged")
    fallen_back = Replica(folder)
    assert asyncio.run(fallen_back.catch_up(60))
    assert fallen_back.engine.view(call) == early.engine.view(call)


def test_the_tape_of_a_first_format_journal_lasts_until_its_day_is_over():
    activity, call = Activity(), "XYZ270115C00050000"
    for record in read_records(Path(__file__).parents[1] / "formats/v1/data/matcher-XYZ/journal"):
        activity.note(record)
    for day, last in (("2027-01-04", "1.18"), ("2027-01-05", None)):
        activity.note(Record(99, 0, {}, [], codec.encode_events([TradingDateChanged(day)])))
        assert activity.last(call) == last


def test_volume_is_right_after_a_ruling_on_a_trade_that_is_no_longer_on_the_tape():
    activity, call = Activity(), "XYZ270115C00050000"

    def note(*events):
        activity.note(Record(2, 0, {}, [], codec.encode_events(events)))

    note(Trade(call, 1, 100, 7, "I"), TradingDateChanged("2027-01-05"))
    note(*(Trade(call, trade_id, 110, 1, "I") for trade_id in range(2, MAX_TRADES + 4)))
    note(TradeBusted(call, 1, 100, 7, "I"), Trade(call, 1, 105, 7, "I"))  # yesterday's
    note(TradeBusted(call, 2, 110, 1, "I"), Trade(call, 2, 105, 1, "I"))
    note(TradeBusted(call, 3, 110, 1, "I"))
    assert (activity.volumes[call], activity.last(call)) == (MAX_TRADES + 1, "1.10")
