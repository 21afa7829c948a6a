"""Who leads, as matchers and JetStream servers fail."""

import signal

import pytest

from strikebook.model.events import Accepted
from strikebook.model.system_commands import Halt
from strikebook.transport.control import ControlError, submit

pytest.importorskip("nats")


from .replicated import assert_told_once, leads, orders, replicated_rig


def test_a_standby_takes_over_from_a_leader_that_is_killed_frozen_or_stopped(make_rig, start_servers):
    servers = start_servers("a", "b", "c")
    rig = replicated_rig(make_rig, servers)
    first, second = rig.matchers
    first.start()
    rig.trade(*orders(rig, 3000))
    second.start()
    with pytest.raises(ControlError, match="is a standby"):
        submit(second.control, [Halt()])

    # The worst place for the stream's leader: the new matcher leader would like to move it, and a server is dead.
    rig.until(lambda: servers.hand_stream_to("b"))
    rig.send(*orders(rig, 500))
    servers.kill("a")  # the whole of the leader's host
    first.end()
    rig.trade(*orders(rig, 1))
    assert leads(second)
    assert servers.stream_leader() == "b"
    assert_told_once(rig, second, 3501)

    first.start()
    second.process.send_signal(signal.SIGSTOP)
    rig.trade(*orders(rig, 500))
    second.process.send_signal(signal.SIGCONT)
    status, log = second.outcome()
    assert (status, log[-1]["message"].startswith("stepping down")) == (1, True)
    assert_told_once(rig, first, 4001)

    second.start()
    assert first.end(signal.SIGTERM)[0] == 0
    rig.trade(*orders(rig, 1))
    assert_told_once(rig, second, 4002)


def test_the_streams_leadership_moves_off_the_leading_matchers_host(make_rig, start_servers):
    servers = start_servers("a", "b", "c")
    rig = replicated_rig(make_rig, servers)
    rig.matcher.start()
    rig.until(lambda: servers.hand_stream_to("a"))
    rig.until(lambda: servers.stream_leader() in ("b", "c"))
    rig.trade(*orders(rig, 1))
    assert_told_once(rig, rig.matcher, 1)


def test_without_jetstream_nothing_is_acknowledged_and_orders_are_refused(make_rig, start_servers):
    servers = start_servers("a")
    rig = replicated_rig(make_rig, servers)
    rig.matcher.start()
    rig.trade(*orders(rig, 1))
    servers.kill("a")
    rig.send(*orders(rig, 1))
    assert rig.matcher.outcome()[0] == 1
    rig.matcher.spawn()
    rig.until(lambda: "has no quorum" in rig.stream.refusal())
    rig.until(lambda: "has no quorum" in rig.matcher.status(0.1).get("stalled", ""))
    assert len(rig.events(Accepted)) == 1
    servers.start("a")
    rig.trade()
    assert_told_once(rig, rig.matcher, 2)
