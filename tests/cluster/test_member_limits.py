"""A member's limits come from the config, and hold over two matchers as they do in one engine."""

import os
import signal
from pathlib import Path

import pytest

from strikebook.client import MonitorNotice, RejectedError
from strikebook.client.blocking import Client
from strikebook.cluster.config import build_config
from strikebook.cluster.launch import start
from strikebook.model.member_messages import ConfigureMember
from strikebook.model.member_settings import MemberSettings
from strikebook.model.prices import format_duration
from strikebook.scenario.cluster.live import LiveVenue, subscribe
from strikebook.scenario.parser import parse_file
from strikebook.scenario.runner import play
from tests.cluster.harness import CALL, MEMBER, OTHER_CALL, PASSWORD, strikebook
from tests.waiting import wait_until

CASES = [
    case
    for case in parse_file(Path(__file__).parents[1] / "scenarios" / "member-limits.scn").cases
    if sum(isinstance(step.action, ConfigureMember) for step in case.steps) == 1
    and isinstance(case.steps[case.setup_steps].action, ConfigureMember)
    and "A50" in " ".join(step.text for step in case.steps[case.setup_steps :])
]
SETTLED = {"solicitation_notice": True, "drop_copy": False}


def config(members, **more):
    classes = {"XYZ": {"series": [CALL]}, "ABC": {"series": [OTHER_CALL]}}
    members = {name: MEMBER | SETTLED | keys for name, keys in ({"*": {}} | members).items()}
    tables = {"clock": "stepped", "durability": "os", "trading_date": "2027-01-04"}
    return build_config(tables | {"classes": classes, "members": members} | more)


def keys_of(settings):
    """A scenario's settings as the config writes them."""
    keys = {name.replace("-", "_"): int(value) for name, value in settings.items() if name.startswith("max-")}
    for kind, count, window_ns, action in MemberSettings(settings).rates:
        rate = {"count": count, "window": format_duration(window_ns), "action": action}
        keys.setdefault(f"{kind[:-1]}_rate", []).append(rate)
    return keys


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with start(config({}), tmp_path_factory.mktemp("limits")) as started:
        assert len(started.spec.matchers) == 2
        yield started


@pytest.fixture
def session_of(cluster):
    sessions = {}

    def session_of(member):
        if member not in sessions:
            sessions[member] = Client.at(member, PASSWORD, cluster.layout.root)
        return sessions[member]

    yield session_of
    control = cluster.control
    control.close()
    control.open()
    for member, client in sessions.items():
        control.reset_monitor(member)
        client.cancel_all()
        client.close()
    control.advance(11 * 10**9)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.title)
def test_two_matchers_give_the_outcomes_of_one_engine(case, cluster, session_of):
    given = case.steps[case.setup_steps].action
    cluster.control.reload(config({given.member: keys_of(given.settings)}))
    session_of(given.member).poll()
    with subscribe(cluster) as feed:
        result = play(case, LiveVenue(cluster, feed, session_of))
    assert [(each.step.text, each.failure) for each in result.failures] == []


def test_a_burst_over_both_matchers_stops_at_the_limit_that_every_member_has(cluster, session_of):
    cluster.control.reload(config({"*": {"max_open_orders": 5}, "free": {}}))
    for member, expected in (("anyone", 5), ("free", 12)):
        client = session_of(member)
        orders = [client.send.buy(1, series, "1.00") for series in (CALL, OTHER_CALL) * 6]
        client.flush()
        assert [order.error is None for order in orders] == [True] * expected + [False] * (12 - expected)


def test_counts_and_a_block_outlast_a_crash_of_the_gateway_and_a_matcher(cluster, session_of):
    rate = {"count": 3, "window": "5s", "action": "block"}
    cluster.control.reload(config({"ann": {"order_rate": [rate], "max_open_contracts": 25}}))
    ann = session_of("ann")
    ann.buy(10, CALL, "1.00")
    ann.buy(10, OTHER_CALL, "1.00")
    cluster.control.settle()
    for name in (cluster.spec.gateway.name, cluster.spec.matcher_of("XYZ")):
        pid = cluster.control.status(name)["pid"]
        os.kill(pid, signal.SIGKILL)
        wait_until(
            lambda name=name, pid=pid: (cluster.control.try_status(name) or {"pid": pid})["pid"] != pid
        )
    cluster.wait_ready()
    ann.reconnect()
    for series, rule in ((CALL, "519-open-contracts"), (OTHER_CALL, "519A"), (CALL, "519A")):
        with pytest.raises(RejectedError) as refusal:
            ann.buy(6, series, "1.00")
        assert refusal.value.rule == rule
    assert "is reset" in strikebook("admin", "reset-monitor", "ann", "--dir", cluster.layout.root)
    ann.buy(5, CALL, "1.00")
    cluster.control.settle()
    ann.sync()
    notices = [(each.action, each.count) for each in ann.poll() if isinstance(each, MonitorNotice)]
    assert notices == [("block", 4), ("lifted", 5)]


def test_a_new_matcher_has_the_limits_and_the_block(tmp_path):
    members = {"ann": {"order_rate": [{"count": 1, "window": "1s", "action": "block"}], "max_order_size": 5}}
    with (
        start(config(members, classes={"XYZ": {"series": [CALL]}}), tmp_path),
        Client.at("ann", PASSWORD, tmp_path) as ann,
    ):
        ann.buy(1, CALL, "1.00")
        with pytest.raises(RejectedError):
            ann.buy(1, CALL, "1.00")
    with start(config(members), tmp_path) as cluster, Client.at("ann", PASSWORD, tmp_path) as ann:
        assert len(cluster.spec.matchers) == 2
        for rule in ("519A", "519-size"):
            with pytest.raises(RejectedError) as refusal:
                ann.buy(6, OTHER_CALL, "1.00")
            assert refusal.value.rule == rule
            cluster.control.advance(2 * 10**9)
            cluster.control.reset_monitor("ann")
