"""What a snapshot or an export must carry, and the formats that are refused."""

import msgpack
import pytest

from strikebook.engine import ExportClass, ListSeries, Refused, snapshot, transfer
from tests.engine.market import C50, QUOTES, played


def test_a_snapshot_of_the_next_format_is_refused():
    head, *rest = snapshot.dump(played(QUOTES)[0])
    later = msgpack.packb({**msgpack.unpackb(head), "version": snapshot.FORMAT_VERSION + 1})
    with pytest.raises(ValueError, match="a later release may have written it"):
        snapshot.load([later, *rest])


def test_a_class_is_exported_in_the_latest_format():
    engine, _ = played("close XYZ")
    assert msgpack.unpackb(engine.apply(ExportClass("XYZ"))[0].state)[0] == transfer.FORMAT_VERSION


def test_a_restored_engine_does_not_list_an_expired_series_again():
    engine, _ = played("close XYZ 2027-01-15")
    (refused,) = snapshot.load(snapshot.dump(engine)).apply(ListSeries((C50,)))
    assert isinstance(refused, Refused) and "expired" in refused.text


def test_an_order_that_awaits_its_collar_is_stored_with_the_mark_of_format_1():
    """Stored snapshots hold this number in place of an MPC Price, so it can never change."""
    engine, _ = played("halt XYZ; order a buy 1 V 3.00")
    restored = snapshot.load(snapshot.dump(engine))
    assert [order.protection_limit for order in restored.state.members["a"].orders.values()] == [
        (1 << 49) + 1
    ]
