"""No member gets more than its share of the gateway."""

from strikebook.services.gateway.pacing import PAUSE_BACKLOG_COMMANDS, Pacing

from strikebook.gateway.fix.order_entry import MESSAGES_PER_TURN
from tests.gateway.orders import (
    status,
)


def test_pacing_pauses_only_heavy_senders_and_not_for_a_stuck_matcher(floor):
    heavy, light = floor["heavy"], floor["light"]
    heavy.send(*[status("1")] * 300)
    light.send(status("1"))
    stream = floor.store.streams[0]
    stream.connected, stream.applied, stream.sent = True, 0, PAUSE_BACKLOG_COMMANDS + 1
    pacing = Pacing(floor.order_entry, [stream])
    pacing.review()
    assert (heavy.connection.paused, light.connection.paused) == (True, False)
    pacing.age()
    pacing.review()
    assert not heavy.connection.paused


def test_one_member_gets_only_its_share_of_a_turn(floor):
    member = floor["hasty"]
    member.send(*[status("1")] * (MESSAGES_PER_TURN + 5))
    assert len(member.read()) == MESSAGES_PER_TURN
    Pacing(floor.order_entry, []).review()
    floor.table.monotonic_ns += 1
    assert len(member.ask()) == 5
