"""A write to the replicated stream whose acknowledgement comes too late. It may have been stored, or not."""

from contextlib import ExitStack, closing

import pytest

pytest.importorskip("nats")

from strikebook.transport.jetstream import JetStream, UnavailableError
from strikebook.transport.replicated_log import LeaseLostError, ReplicatedLog

from .replicated import read_all


class Unanswering(JetStream):
    """Once it is given `instead`, that is called with the next write, and the writer is told nothing."""

    instead = None

    def publish(self, *message):
        write, instead, self.instead = super().publish, self.instead, None
        if instead is None:
            return write(*message)
        instead(lambda: write(*message))
        raise UnavailableError("no answer")


@pytest.fixture
def logs(start_servers):
    """The leader's stream, the leader, and a standby that may claim the lease at any time."""
    urls = start_servers("a").urls  # a lone server checks the expected sequence before the message's id
    with ExitStack() as stack:
        ours, theirs = (
            stack.enter_context(closing(kind(urls, "late", 1, None))) for kind in (Unanswering, JetStream)
        )
        leader = ReplicatedLog(ours, "leader", 10.0, 0)
        read_all(leader)
        assert leader.claim(may_begin=True)
        yield ours, leader, ReplicatedLog(theirs, "standby", 0.0, 0)


@pytest.mark.parametrize("instead", [lambda write: write(), lambda _: None], ids=["stored", "not stored"])
def test_the_leader_goes_on_and_the_record_is_stored_once(logs, instead):
    stream, leader, standby = logs
    stream.instead = instead
    leader.append(1, b"one")
    leader.append(2, b"two")
    assert read_all(standby) == [(1, b"one"), (2, b"two")]


def test_a_rivals_message_is_not_taken_for_the_leaders_own(logs):
    stream, leader, standby = logs

    def take_over(_):
        read_all(standby)
        assert standby.claim(may_begin=False)
        standby.append(1, b"one")

    stream.instead = take_over
    with pytest.raises(LeaseLostError, match="another process has taken the lease"):
        leader.append(1, b"one")


def test_a_record_that_was_stored_before_a_takeover_stands_and_is_the_last(logs):
    stream, leader, standby = logs

    def store_and_take_over(write):
        write()
        assert read_all(standby) == [(1, b"one")]
        assert standby.claim(may_begin=False)

    stream.instead = store_and_take_over
    leader.append(1, b"one")
    with pytest.raises(LeaseLostError, match="another process has taken the lease"):
        leader.append(2, b"two")
