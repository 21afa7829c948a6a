import subprocess
import sys
from array import array
from decimal import Decimal
from pathlib import Path

import numpy
import pytest

from strikebook.client import InvalidRequestError, MeiCancel, MeiClient, MeiFill, MeiProtection, RejectedError
from strikebook.client.mei_arrays import pack_quotes
from tests.mei import wire
from tests.waiting import wait_until


@pytest.fixture
def client(venue, root):
    with MeiClient.at("mm1", venue.folder) as made:
        made.reset()
        while made.next(0):
            pass
        yield made


def test_columns_of_any_integers_pack_alike():
    columns = [[7, 2**32 - 1], [120, 0], [5, 0], [130, 5], [6, 999_999]]
    entries = [
        (7, 12_000, 5, "B"),
        (7, 13_000, 6, "A"),
        (2**32 - 1, 0, 0, "B"),
        (2**32 - 1, 500, 999_999, "A"),
    ]
    expected = wire.encode("qq", entries)[51:]
    assert pack_quotes(*columns) == pack_quotes(*(array("q", each) for each in columns)) == expected
    assert (
        pack_quotes(*numpy.array(columns).T.copy().T) == pack_quotes(*numpy.array(columns, ">u4")) == expected
    )


@pytest.mark.parametrize(
    ("bids", "cause"), [([1.2], "whole numbers of cents"), ([-1], "not -1"), ([], "0 bids")]
)
def test_a_bad_column_sends_nothing(client, bids, cause):
    with pytest.raises(InvalidRequestError, match=cause):
        client.send_quotes([1], bids, [1], [2], [1])


def test_arrays_are_split_into_bulk_quotes_and_refusals_come_back(client, call, top):
    count = 20_000
    products = array("I", [client.products[call]] * count)
    products[26] = 0
    ones = array("i", [1] * count)
    ids = client.send_quotes(products, [120] * count, range(1, count + 1), [130] * count, ones)
    client.flush()
    assert (len(ids), top(call)) == (800, [(count, 120), (1, 130)])
    reply = client.next(0)
    assert (reply.client_id, reply.refused, client.next(0)) == (ids[1], {2: "O", 3: "O"}, None)


def test_requests_and_notices(venue, client, root, call):
    client.set_arm(100, "1s", root)
    client.quote(call, "1.20", 5, "1.30", 5)
    venue.client("broker").sell(5, call, "1.20")
    fill = client.next(60)
    assert (fill.instrument, fill.side, fill.quantity, fill.price) == (call, "buy", 5, Decimal("1.20"))
    assert client.next(60) == MeiProtection(root, "R", False)
    with pytest.raises(RejectedError, match="status is R"):
        client.quote(call, "1.20", 5, None, 0)
    client.delete_arm(root)
    client.reset(root)
    venue.control.halt(root)
    venue.settle()
    client.reset(root)
    kept = client.replace_equote(client.equote("opg", "buy", 5, call, "1.00"), 6, "1.05")
    client.cancel_equote(client.equote("opg", "buy", 5, call, "1.00"))
    client.mass_cancel(root)
    cancels = [each for each in iter(lambda: client.next(0), None) if isinstance(each, MeiCancel)]
    assert [(each.client_id, each.quantity) for each in cancels] == [(kept, 6)]


def test_a_reconnect_gives_what_was_missed_once(venue, client, call):
    client.quote(call, "1.20", 5, None, 0)
    broker = venue.client("broker")
    broker.wait(broker.sell(2, call, "1.20"))
    venue.settle()
    client.reconnect()
    client.reconnect()
    assert [each.quantity for each in iter(lambda: client.next(0), None) if isinstance(each, MeiFill)] == [2]


def test_the_example_quotes_a_class_and_leans_away_from_a_position(venue, root, call, put, top):
    example = Path(__file__).parents[2] / "examples" / "mei_maker.py"
    command = [sys.executable, example, "mm1", root, "5100", "--dir", venue.folder]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "Quoting 2 series\n"
            assert (top(call), top(put)) == ([(10, 190), (10, 210)], [(10, 90), (10, 110)])
            venue.client("broker").buy(10, call, "2.10")
            assert process.stdout.readline() == f"Position -10 in {call}\n"
            assert top(call) == [(10, 200), (10, 220)]
        finally:
            process.kill()
    wait_until(lambda: top(call) == [None, None])
