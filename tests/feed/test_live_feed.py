"""Away quotes and CURVE, on the wall clock."""

import os
import signal
from decimal import Decimal

import pytest
import zmq

from strikebook.client.errors import NotConnectedError
from strikebook.client.feed import Feed
from strikebook.client.feed_publisher import QuotePublisher
from strikebook.cluster.launch import start
from strikebook.errors import StrikebookError
from strikebook.marketdata import sockets, wire
from strikebook.marketdata.source import QuoteSource
from tests.feed.live import PASSWORD, SERIES, config
from tests.waiting import wait_until


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    away = {"CBOE": {"stale_after": "0s"}, "ISE": {"stale_after": "1s"}}
    with start(config(away=away), tmp_path_factory.mktemp("feed")) as cluster:
        yield cluster


def publisher(cluster, name="vendor", password=PASSWORD):
    return QuotePublisher(cluster.spec.feed.quotes.url, name, password)


def nbo(cluster, series):
    return cluster.control.view(series)["ask"]["national"]


def test_a_users_quotes_reach_the_abbo_and_outlast_restarts(cluster):
    with publisher(cluster) as quotes:
        quotes.quote("CBOE", SERIES[1], "1.14", 20, Decimal("1.22"), 20)
        quotes.stock("XYZ", "49.9999", "50.01")
        quotes.flush()
        wait_until(lambda: nbo(cluster, SERIES[1]) == 122)
        for ask, process in (("1.23", "feed"), ("1.24", "matcher-XYZ")):
            cluster.kill(process)
            quotes.quote("CBOE", SERIES[1], None, 0, ask, 20)
            cluster.wait_ready()
            wait_until(lambda ask=ask: nbo(cluster, SERIES[1]) == Decimal(ask) * 100)
        quotes.withdraw("CBOE")
        quotes.flush()
        assert nbo(cluster, SERIES[1]) is None
        quotes.restore("CBOE")
        quotes.flush()
        assert nbo(cluster, SERIES[1]) == 124


def test_a_silent_market_leaves_the_abbo_until_it_returns(cluster):
    source = QuoteSource(cluster.spec.feed.quotes.url, "vendor", PASSWORD)

    def is_back():
        source.pump()
        return nbo(cluster, SERIES[2]) == 122

    source.quote("ISE", SERIES[2], 114, 20, 122, 20)
    wait_until(is_back)
    pid = cluster.pid("away-ISE")
    os.kill(pid, signal.SIGSTOP)  # the simulated market would otherwise keep vouching for its name
    try:
        wait_until(lambda: cluster.control.status("feed")["stale_markets"] == ["ISE"])
        wait_until(lambda: nbo(cluster, SERIES[2]) is None)
        assert 'away_market_fresh{market="ISE"} 0' in cluster.control.request("feed", "metrics")["text"]
        wait_until(is_back)
    finally:
        os.kill(pid, signal.SIGCONT)
        source.close()


@pytest.mark.parametrize("links", ["auto", "zmq"])
def test_away_quotes_leave_the_abbo_while_the_feed_itself_is_silent(tmp_path, links):
    away = {"CBOE": {"stale_after": "0s"}, "ISE": {"stale_after": "1s"}}
    with start(config(away=away, links=links), tmp_path) as cluster:
        for market, ask in [("ISE", 122), ("CBOE", 125)]:
            terms = {"series": SERIES[2], "bid": 114, "bid_size": 20, "ask": ask, "ask_size": 20}
            cluster.control.request(f"away-{market}", "quote", **terms)
        wait_until(lambda: nbo(cluster, SERIES[2]) == 122)
        pid = cluster.pid("feed")
        os.kill(pid, signal.SIGSTOP)
        try:
            wait_until(lambda: nbo(cluster, SERIES[2]) == 125)  # CBOE never goes stale
        finally:
            os.kill(pid, signal.SIGCONT)
        wait_until(lambda: nbo(cluster, SERIES[2]) == 122)


@pytest.mark.parametrize(
    ("name", "password"),
    [("vendor", "wrong"), ("trader", PASSWORD), ("nobody", PASSWORD), ("CBOE", PASSWORD)],
)
def test_only_an_authorised_source_may_publish(cluster, name, password):
    with pytest.raises(StrikebookError, match="password is wrong, or this member does not have"):
        publisher(cluster, name, password)
    assert PASSWORD not in cluster.layout.log("feed").read_text()


def test_quotes_with_no_login_count_for_nothing(cluster):
    with sockets.connect(zmq.DEALER, cluster.spec.feed.quotes.url, None, 10) as stranger:
        stranger.rcvtimeo = 20_000
        stranger.send(wire.pack((1, "quotes", 7, [("CBOE", SERIES[3], 1, 1, 2, 1)], {"CBOE": True})))
        assert wire.unpack(stranger.recv()) == (1, "who", 7)
        stranger.send(b"\xc1")
        assert wire.unpack(stranger.recv()) == (1, "refused", "the message is not valid msgpack")
    cluster.control.settle()
    assert nbo(cluster, SERIES[3]) is None


def test_a_publisher_is_told_what_was_turned_down(cluster):
    with publisher(cluster) as quotes:
        with pytest.raises(StrikebookError, match="between pennies"):
            quotes.quote("CBOE", SERIES[4], "1.145", 1, None, 0)
        quotes.quote("PHLX", SERIES[4], "1.14", 1, None, 0)
        quotes.quote("CBOE", "XYZ270115C00999000", "1.14", 1, None, 0)
        with pytest.raises(StrikebookError, match=r"no away market 'PHLX'.*not a listed series"):
            quotes.flush()


def test_with_curve_every_port_needs_the_servers_key(tmp_path):
    with start(config(clock="stepped", security={"curve": True}), tmp_path) as cluster:
        addresses, key = cluster.spec.feed, cluster.spec.curve.public
        with pytest.raises(NotConnectedError):
            Feed(addresses.recovery.url, timeout=0.3)
        with pytest.raises(StrikebookError, match="did not answer"):
            QuotePublisher(addresses.quotes.url, "vendor", PASSWORD, timeout=0.3)
        QuotePublisher(addresses.quotes.url, "vendor", PASSWORD, key).close()
        with sockets.connect(zmq.SUB, addresses.publish.url, None, 10) as plain:
            plain.subscribe(b"")
            with sockets.connect(zmq.SUB, addresses.publish.url, key, 10) as keyed:
                keyed.subscribe(b"")
                assert keyed.poll(20_000)
            assert not plain.poll(200)
        with Feed(addresses.recovery.url, server_key=key) as feed:
            assert feed.book.series == set(SERIES)
