"""A data folder of each format version still opens whole."""

import shutil
from decimal import Decimal
from pathlib import Path

import pytest
import zmq

from strikebook.client import Client, Feed, Trade
from strikebook.cluster.launch import start
from strikebook.marketdata import sockets, wire
from tests.formats.make_folder import C50, C55, PASSWORD, SPREAD, config, route_an_order
from tests.programs import run

FOLDERS = sorted(path for path in Path(__file__).parent.glob("v[0-9]*") if path.is_dir())
each_version = pytest.mark.parametrize("stored", FOLDERS, ids=lambda folder: folder.name)


def test_the_first_version_is_kept():
    assert FOLDERS[0].name == "v1"


@each_version
def test_replay_verifies_it(capsys, stored):
    status, out, _ = run(capsys, "replay", stored, "--verify")
    assert (status, out.splitlines()[-2:]) == (
        0,
        ["The journals hold 3 of the 3 fills in the gateways' reports.", "Verified."],
    )


@each_version
def test_a_cluster_opens_it_and_trades_on(capsys, stored, tmp_path):
    folder = shutil.copytree(stored, tmp_path / "exchange")
    with start(config(), folder) as cluster, Feed(cluster.spec.feed.recovery.url) as feed:
        assert (feed.top(C50).bid, feed.top(C50).bid_customer_size) == (Decimal("1.18"), 6)
        assert (feed.top(SPREAD).bid, feed.top(SPREAD).bid_size) == (Decimal("0.62"), 3)
        assert [rfr.instrument for rfr in feed.book.auctions.values()] == [C55]
        assert ("trade", C50, 1, 118, 4, "I") in replayed(cluster, "tom.XYZ.")
        with Client.at("broker", PASSWORD, folder) as broker:
            cluster.control.advance(500_000_000)
            assert [(each.price, each.size) for each in feed.sync() if isinstance(each, Trade)] == [
                (Decimal("0.58"), 100)
            ]
            assert route_an_order(cluster, broker).filled == 10
            assert broker.cancel_all(tif="gtc").count == 2
    assert not list(folder.rglob("*.bad")) + list(folder.rglob("*.torn"))
    assert run(capsys, "replay", folder, "--verify")[0] == 0


def replayed(cluster, topic):
    """Only the feed's stored history has these, since it resumes from its checkpoint."""
    with sockets.connect(zmq.REQ, cluster.spec.feed.recovery.url, None, 10) as socket:
        socket.rcvtimeo = 20_000
        socket.send(wire.pack((wire.VERSION, 1, wire.ASK_REPLAY, topic, 1)))
        return [message for packet in wire.unpack(socket.recv())[3] for message in wire.unpack(packet)[4]]
