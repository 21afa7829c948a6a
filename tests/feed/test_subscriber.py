import asyncio
import random
import socket
import time
from decimal import Decimal

import pytest

from strikebook.client.errors import InvalidRequestError, NoAnswerError, NotConnectedError
from strikebook.client.feed import AsyncFeed, Feed
from strikebook.client.feed_messages import AuctionEnd, Resynced, Rfr, RouteNotice, Trade
from strikebook.cluster.launch import start
from strikebook.model import terms
from strikebook.model.commands import MassQuote, NewOrder, PairedOrder
from strikebook.model.events import Fill
from strikebook.model.system_commands import AwayQuote, ListSeries
from strikebook.model.terms import BUY, CUSTOMER, SELL
from tests.feed.live import SERIES, config, feed_mbbo, matcher_mbbo, order_ids
from tests.waiting import wait_until

STALL_S = 5


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    settings = config(clock="stepped", away={"CBOE": {}}, feed={"replay_bytes": 100_000})
    with start(settings, tmp_path_factory.mktemp("feed")) as cluster:
        yield cluster


@pytest.fixture
def address(cluster):
    return cluster.spec.feed.recovery.url


def churn(cluster, chance):
    """Requotes every series and sends some orders. Returns the ids of the trades."""
    quotes = [
        (series, bid := chance.randint(100, 104), chance.randint(1, 99), bid + 5, 99) for series in SERIES
    ]
    orders = [
        NewOrder(
            next(order_ids),
            "trader",
            series,
            chance.choice([BUY, SELL]),
            3,
            chance.randint(102, 107),
            CUSTOMER,
        )
        for series in chance.sample(SERIES, 5)
    ]
    events = cluster.control.submit("XYZ", [MassQuote("maker", tuple(quotes)), *orders])
    return list(dict.fromkeys(event.trade_id for event in events if isinstance(event, Fill)))


def assert_same_book(cluster, feed):
    assert [feed_mbbo(feed, each) for each in SERIES] == [matcher_mbbo(cluster, each) for each in SERIES]


def list_quoted(cluster, *series):
    quotes = tuple((each, 115, 50, 125, 50) for each in series)
    cluster.control.submit("XYZ", [ListSeries(series), MassQuote("maker", quotes)])
    cluster.control.settle()


def test_a_late_subscriber_and_one_that_stalls_under_load_end_with_the_matchers_mbbo(cluster, address):
    chance = random.Random(1)
    with Feed(address) as stalled:
        stalled_at_s = time.monotonic()
        while time.monotonic() - stalled_at_s < STALL_S / 2:
            churn(cluster, chance)
        with Feed(address) as late:
            while time.monotonic() - stalled_at_s < STALL_S:
                churn(cluster, chance)
                late.drain()
            cluster.control.settle()
            for feed in (late, stalled):
                feed.sync()
                assert_same_book(cluster, feed)
            assert all(late.top(series).ask for series in SERIES)


def test_no_message_is_lost_or_repeated_across_kills_of_the_feed(cluster, address):
    chance, traded, messages = random.Random(2), [], []
    cluster.control.settle()
    with Feed(address, feeds=["tom"]) as feed:
        for _ in range(2):
            traded += churn(cluster, chance)
            messages += feed.drain()
            cluster.kill("feed")
            traded += churn(cluster, chance) + churn(cluster, chance)
            cluster.wait_ready()
        traded += churn(cluster, chance)
        cluster.control.settle()
        messages += feed.sync()
        assert_same_book(cluster, feed)
        assert feed.snapshots == 0
    first = messages[0].sequence
    assert [message.sequence for message in messages] == list(range(first, first + len(messages)))
    assert [message.trade_id for message in messages if isinstance(message, Trade)] == traded != []


def test_a_subscriber_past_the_replay_window_is_told_and_gets_a_true_book(cluster, address):
    chance = random.Random(3)
    cluster.control.settle()
    with Feed(address, feeds="tom", underlyings="XYZ") as feed:
        cluster.stop_process("feed")
        for _ in range(150):
            churn(cluster, chance)
        cluster.start_process("feed")
        cluster.wait_ready()
        cluster.control.settle()
        assert feed.wait_for(Resynced).missed > 150 * 35
        feed.sync()
        assert_same_book(cluster, feed)


def test_an_rfr_comes_once_and_a_late_subscriber_sees_it_running(cluster, address):
    list_quoted(cluster, series := "XYZ270115P00010000")
    with Feed(address) as feed, Feed(address, feeds=["ais"]) as ais:
        contra = (next(order_ids), 100, terms.FIRM)
        cluster.control.submit(
            "XYZ", [PairedOrder(next(order_ids), "trader", series, BUY, 100, 124, terms.PRIME, (contra,))]
        )
        rfr = feed.wait_for(Rfr)
        assert (rfr.instrument, rfr.kind, rfr.side, rfr.size, rfr.price) == (
            series,
            "prime",
            "buy",
            100,
            Decimal("1.24"),
        )
        assert rfr.ends_ns - rfr.time_ns == 500_000_000
        assert ais.wait_for(Rfr).auction_id == rfr.auction_id
        with Feed(address) as late:
            assert [each.instrument for each in late.book.auctions.values()] == [series]
        cluster.control.advance(500_000_000)
        assert [type(message) for message in feed.sync()] == [AuctionEnd, Trade]
        assert feed.book.auctions == {}


def test_a_route_notice_is_on_ais_and_the_far_side_is_not_firm(cluster, address):
    list_quoted(cluster, series := "XYZ270115P00011000")
    with Feed(address) as feed, Feed(address, feeds=["tom", "ctom"]) as without_ais:
        order = NewOrder(next(order_ids), "trader", series, BUY, 10, 122, CUSTOMER)
        cluster.control.submit("XYZ", [AwayQuote("CBOE", series, 114, 20, 122, 20), order])
        cluster.control.settle()
        [notice] = [each for each in feed.sync() if isinstance(each, RouteNotice)]
        assert (notice.feed, notice.side, notice.size, notice.price) == ("ais", "buy", 10, Decimal("1.22"))
        assert not any(isinstance(each, RouteNotice) for each in without_ais.sync())
        assert feed_mbbo(feed, series) == [(Decimal("1.21"), 10, 10, True), (Decimal("1.25"), 50, 0, False)]
        cluster.control.advance(200_000_000)


def test_a_strategy_is_priced_as_it_is_asked_for(cluster, address):
    list_quoted(cluster, low := "XYZ270115P00012000", high := "XYZ270115P00013000")
    cluster.control.submit("XYZ", [NewOrder(next(order_ids), "trader", f"+1 {high} -1 {low}", BUY, 7, 3)])
    cluster.control.settle()
    with Feed(address, feeds=["ctom"]) as feed:
        assert feed_mbbo(feed, f"-1 {low} +1 {high}") == [(Decimal("0.03"), 7, 0, True), (None, 0, 0, True)]
        assert feed_mbbo(feed, f"+1 {low} -1 {high}") == [(None, 0, 0, True), (Decimal("-0.03"), 7, 0, True)]


def test_the_asyncio_subscriber_follows_a_class_that_is_listed_later(cluster, address):
    async def follow():
        async with AsyncFeed(address, underlyings=["NEW"]) as feed:
            assert await feed.get(timeout=0.01) is None
            cluster.control.list_class("NEW")
            cluster.control.list_class("NEWER")
            cluster.control.list_series(["NEWER270115C00001000", "NEW270115C00001000"])
            cluster.control.halt("NEW")
            async for _ in feed:
                if feed.book.halted and feed.book.series:
                    await feed.sync()
                    return feed.book

    book = asyncio.run(asyncio.wait_for(follow(), 20))
    assert (book.series, book.halted) == ({"NEW270115C00001000"}, {"NEW"})
    assert book.settings["NEW"]["prime-period"] == "500ms"


def test_errors_name_their_cause(cluster, address):
    with pytest.raises(InvalidRequestError, match="one or more of tom, ctom, ais"):
        Feed(address, feeds=["opra"])
    with pytest.raises(InvalidRequestError, match="not a class symbol"):
        Feed(address, underlyings=["xyz"])
    with pytest.raises(NotConnectedError, match="port for away quotes"):
        Feed(cluster.spec.feed.quotes.url)
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(NotConnectedError, match="did not answer"),
    ):
        Feed(f"127.0.0.1:{silent.getsockname()[1]}", timeout=0.1)
    with Feed(address) as feed, pytest.raises(NoAnswerError, match="no matching Rfr"):
        feed.wait_for(Rfr, timeout=0.05)


def test_a_long_watch_list_is_heard_live(cluster, address):
    with Feed(address, underlyings=[*(f"A{number:04}X" for number in range(2000)), "XYZ"]) as feed:

        def is_heard_with_no_gap():
            feed.sync()
            gaps = feed.gaps
            cluster.control.submit("XYZ", [NewOrder(next(order_ids), "trader", SERIES[-1], BUY, 1, 150)])
            return feed.get(5) is not None and feed.gaps == gaps

        wait_until(is_heard_with_no_gap)
