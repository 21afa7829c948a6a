"""A gateway opens the store of each earlier format, and refuses a later one."""

import pytest

from strikebook.gateway import records
from strikebook.model import codec
from strikebook.transport.files import VersionError


def test_a_store_of_format_1_still_opens(floor):
    """It has a snapshot with a part-filled order and a complex one, then an order that no matcher has seen."""
    floor.open_stored(1)
    orders_held = floor.table.members["a"].client_ids
    assert {name: (each.filled, each.leaves) for name, each in orders_held.items()} == {
        "part": (4, 6),
        "spread": (0, 2),
        "unsent": (0, 1),
    }
    assert [command.ref for command in codec.decode_commands(floor.store.streams[0].held[-1][1])] == [
        "unsent"
    ]
    assert len(floor.store.sessions.all[0].log.load(1, 100)) == 3


def test_a_store_of_format_2_still_opens(floor):
    """It has a snapshot with an answered mass cancel, then a fill that its member has not been sent."""
    floor.open_stored(2)
    member, log = floor.table.members["a"], floor.store.sessions.all[0].log
    assert member.recall("F", "mass", b"").count == 1
    assert (member.client_ids["part"].filled, member.client_ids["part"].leaves) == (4, 6)
    assert [b"\x0132=4\x01" in raw for raw in log.load(log.sent_through + 1, log.missed_through)] == [True]


def test_a_store_of_format_3_still_opens(floor):
    """It has an order, and then short rows for its part fill, its replace and a pending cancel."""
    floor.open_stored(3)
    held = floor.table.members["a"].client_ids["part"]
    assert (held.client_id, held.cancel_id, held.price, held.filled, held.leaves) == (
        "less",
        "end",
        119,
        4,
        4,
    )


def test_a_store_from_a_later_release_is_refused(floor):
    floor.store._journal.append(bytes([0x96, records.VERSION + 1, 0, 0, 0, 0, 0]))
    floor.store.commit()
    with pytest.raises(VersionError):
        floor.restart()
