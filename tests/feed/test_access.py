"""Who may publish quotes, as connections come and go and the config is reloaded."""

import pytest
import zmq

from strikebook.client.feed import Feed
from strikebook.cluster.launch import start
from strikebook.cluster.passwords import THROWAWAY, hash_password
from strikebook.cluster.reload import reload
from strikebook.marketdata import quotes, wire
from tests.feed.live import PASSWORD, SERIES, config
from tests.waiting import wait_until

SETTINGS = {"clock": "stepped", "trading_date": "2026-12-21"}
HEARTBEAT = (quotes.QUOTES, 1, [], {})


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with start(config(**SETTINGS), tmp_path_factory.mktemp("feed")) as cluster:
        yield cluster


def dial(cluster, identity=None):
    dealer = zmq.Context.instance().socket(zmq.DEALER)
    dealer.linger = 0
    if identity:
        dealer.identity = identity
    dealer.connect(cluster.spec.feed.quotes.url)
    return dealer


def ask(dealer, *request, timeout_ms=20_000):
    dealer.send(wire.pack((wire.VERSION, *request)))
    return wire.unpack(dealer.recv())[1] if dealer.poll(timeout_ms) else None


def test_a_login_does_not_pass_to_the_next_holder_of_its_identity(cluster):
    with dial(cluster, b"vendor") as vendor:
        assert ask(vendor, quotes.LOGIN, "vendor", PASSWORD) == quotes.WELCOME
        assert ask(vendor, *HEARTBEAT) == quotes.ACK

    def is_heard():
        with dial(cluster, b"vendor") as stranger:
            answer = ask(stranger, *HEARTBEAT, timeout_ms=1000)
        assert answer in (None, quotes.WHO)
        return answer

    wait_until(is_heard)


def test_a_reload_changes_sources_and_classes(cluster):
    members = {
        "vendor": {"password_hash": hash_password("changed", THROWAWAY), "publishes_away_quotes": True}
    }
    added = "ABC270115C00050000"
    classes = {"XYZ": {"series": SERIES}, "ABC": {"series": [added]}}
    with dial(cluster) as vendor, Feed(cluster.spec.feed.recovery.url) as feed:
        assert ask(vendor, quotes.LOGIN, "vendor", PASSWORD) == quotes.WELCOME
        reload(cluster.control, config(members=members, classes=classes, **SETTINGS))
        assert ask(vendor, *HEARTBEAT) == quotes.WHO
        assert ask(vendor, quotes.LOGIN, "vendor", PASSWORD) == quotes.REFUSED
        assert ask(vendor, quotes.LOGIN, "vendor", "changed") == quotes.WELCOME
        wait_until(lambda: feed.sync() is not None and added in feed.book.series)
        assert ask(vendor, quotes.QUOTES, 2, [("ABC", 500_000, 500_100)], {}) == quotes.ACK

        members["vendor"]["publishes_away_quotes"] = False
        reload(cluster.control, config(members=members, **SETTINGS))
        assert ask(vendor, *HEARTBEAT) == quotes.WHO
        assert ask(vendor, quotes.LOGIN, "vendor", "changed") == quotes.REFUSED
        wait_until(lambda: feed.sync() is not None and added not in feed.book.series)
