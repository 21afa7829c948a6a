import shutil

import pytest

from strikebook.client import Client
from strikebook.client.feed import Feed
from strikebook.cluster import changes, ports
from strikebook.cluster.config import build_config
from strikebook.cluster.launch import start
from strikebook.cluster.placement import resolve
from strikebook.errors import StrikebookError
from tests.cluster.harness import CALL, MEMBER, OTHER_CALL, PASSWORD, SMALL, TWO_CLASSES, best_bid, strikebook


def test_a_changed_config_takes_effect_and_an_operators_change_stays(tmp_path):
    with start(build_config(SMALL | {"settings": {"urip": 10, "legging": False}}), tmp_path) as cluster:
        cluster.control.change_settings("XYZ", {"prime-share": "30"})
    careful = MEMBER | {"risk": {"percent": 50, "window": "1m"}}
    changed = SMALL | {"settings": {"urip": 20}, "members": {"ann": careful, "bob": MEMBER}}
    with start(build_config(changed), tmp_path) as cluster:
        settings = cluster.control.classes()["XYZ"]
        assert [settings[name] for name in ("urip", "legging", "prime-share")] == ["20", "on", "30"]
        with Client.at("ann", PASSWORD, tmp_path) as ann, Client.at("bob", PASSWORD, tmp_path) as bob:
            ann.quote(CALL, "1.00", 10, "1.20", 10)
            bob.wait(bob.buy(5, CALL, "1.20"))
        assert best_bid(cluster) == (0, None)

    with pytest.raises(StrikebookError, match="add gateways at the end"):
        start(build_config(SMALL | {"gateways": {"east": {}, "main": {}}}), tmp_path)
    with pytest.raises(StrikebookError, match="was run on a wall clock"):
        start(build_config(SMALL | {"clock": "stepped"}), tmp_path)


def test_a_class_moves_to_another_matcher_with_its_gtc_orders(tmp_path):
    merged = build_config(TWO_CLASSES | {"matchers": {"ABC": {"classes": ["ABC", "XYZ"]}}})
    base_port, marker = ports.reserve_block()
    with (
        marker,
        start(build_config(TWO_CLASSES), tmp_path, base_port) as cluster,
        Client.at("ann", PASSWORD, tmp_path, timeout=60) as ann,
    ):
        first, second = (ann.buy(size, CALL, "1.10", origin="customer", tif="gtc") for size in (5, 7))
        with pytest.raises(StrikebookError, match="XYZ has its orders in matcher-XYZ"):
            changes.reconciled(resolve(merged, cluster.layout.keys, base_port), cluster.layout)
        cluster.control.close("XYZ")
        strikebook("admin", "export", "XYZ", "--dir", tmp_path)
        cluster.layout.move_file("XYZ").unlink()  # as if `admin` had died before it saved the file
        changes.export_class(cluster.control, "XYZ")
        cluster.stop()

        with start(merged, tmp_path, base_port) as cluster, Client.at("bob", PASSWORD, tmp_path) as bob:
            assert cluster.spec.matchers == ("matcher-ABC",)
            cluster.control.open("XYZ")
            bob.wait(bob.sell(6, CALL, "1.10"))
            ann.wait(first)
            cluster.control.settle()
            with Feed(cluster.spec.feed.recovery.url) as feed:
                assert feed.top(CALL).bid_size == 6
            ann.cancel(second)
            assert (first.filled, second.filled, second.status) == (5, 1, "cancelled")


def test_two_hosts_with_a_gateway_each_trade_and_pass_a_class_between_them(tmp_path):
    values = TWO_CLASSES | {
        "hosts": {"a": {"address": "127.0.0.1"}, "b": {"address": "127.0.0.1"}},
        "security": {"keys": str(tmp_path / "keys")},
        "gateways": {"main": {}, "west": {"host": "b"}},
        "matchers": {"far": {"classes": ["XYZ"], "host": "b"}, "near": {"classes": ["ABC"]}},
        "members": {"ann": MEMBER, "bob": MEMBER | {"gateway": "west"}},
    }
    base_port, marker = ports.reserve_block()
    a, b = tmp_path / "a", tmp_path / "b"

    def both(config):
        return (start(config, tmp_path / host, base_port, host) for host in "ab")

    hosts = both(build_config(values))
    with marker:
        with next(hosts) as on_a, next(hosts) as on_b:
            on_a.wait_ready()
            on_b.wait_ready()
            with Client.at("ann", PASSWORD, a) as ann, Client.at("bob", PASSWORD, b) as bob:
                for series in (CALL, OTHER_CALL):
                    ann.buy(5, series, "1.10", tif="gtc")
                    assert bob.wait(bob.sell(2, series, "1.10")).filled == 2
            assert "did not reach matcher-near" in strikebook("admin", "close", "--dir", b, expect=2)
            changes.export_class(on_b.control, "XYZ")

        moved = build_config(values | {"matchers": {"near": {"classes": ["ABC", "XYZ"]}}})
        with pytest.raises(StrikebookError, match=r"copy moves/XYZ\.class"):
            start(moved, a, base_port, "a")
        shutil.copytree(on_b.layout.moves, on_a.layout.moves)
        hosts = both(moved)
        with next(hosts) as on_a, next(hosts) as on_b:
            on_b.wait_ready()
            on_a.control.open("XYZ")
            with Client.at("bob", PASSWORD, b) as bob:
                assert bob.wait(bob.sell(9, CALL, "1.10", tif="ioc")).filled == 3
