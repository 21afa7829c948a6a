"""Cutting a stream into messages."""

import random

import pytest

from strikebook.fix.framing import Framer, TooLargeError
from strikebook.fix.message import GarbledError, parse
from tests.fix.peers import from_firm, raw

INNER = from_firm("D", 9, "11=smuggled|").decode("latin1")


def read_all(framer):
    """Messages, with None for each stretch of garbage."""
    found = []
    while True:
        before = framer.buffered()
        try:
            message = framer.next()
        except GarbledError:
            assert framer.buffered() < before
            found.append(None)
            continue
        if message is None:
            return found
        found.append(message)


@pytest.mark.parametrize("data", ["\x0110=123\x01", INNER, "8=FIX.4.2\x019=5\x01"])
def test_a_checksum_inside_a_data_field_ends_nothing_wherever_the_stream_is_split(data):
    stream = from_firm("A", 1, f"95={len(data)}|96={data}|98=0|") + from_firm("0", 2)
    for cut in range(len(stream) + 1):
        framer, found = Framer(), []
        for part in (stream[:cut], stream[cut:]):
            framer.feed(part)
            found += read_all(framer)
        assert [(message.seq, message.get(96)) for message in found] == [(1, data), (2, "")]


def test_a_message_inside_a_garbled_one_is_not_taken_for_real():
    outer = from_firm("A", 1, f"95={len(INNER)}|96={INNER}|")
    framer = Framer()
    framer.feed(outer[:-4] + b"999\x01" + from_firm("0", 2))
    assert [message and message.seq for message in read_all(framer)] == [None, 2]


@pytest.mark.parametrize("seed", range(20))
def test_garbage_is_always_skipped_and_never_piles_up(seed):
    chance = random.Random(seed)
    pieces = [
        b"8=FIX",
        b"8=FIX.4.2\x01",
        b"9=",
        b"9=12\x01",
        b"\x01",
        b"10=",
        b"35=D",
        b"=",
        b"7" * 40,
        b"\xff",
    ]
    framer = Framer(max_bytes=500)
    for _ in range(300):
        framer.feed(b"".join(chance.choices(pieces, k=5)))
        assert not any(read_all(framer))
        assert framer.buffered() < 500
    framer.feed(b"x" * 500 + from_firm("0", 7))
    assert read_all(framer)[-1].seq == 7


def test_a_message_after_garbage_survives_a_split_in_its_first_bytes():
    stream = b"noise" + from_firm("0", 7)
    for cut in range(12):
        framer = Framer()
        framer.feed(stream[:cut])
        read_all(framer)
        framer.feed(stream[cut:])
        assert read_all(framer)[-1].seq == 7


def test_an_oversized_message_is_refused_before_it_arrives():
    framer = Framer()
    framer.feed(b"8=FIX.4.2\x019=999999999\x01")
    with pytest.raises(TooLargeError, match="over the limit"):
        framer.next()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (raw("34=1|35=0|"), "begin with tags 8, 9 and 35"),
        (raw("35=0|4x9=1|"), "no tag number"),
        (raw("35=0|=1|"), "no tag number"),
        (raw("35=0|99999999999999999999=1|"), "no tag number"),
        (raw("35=A|95=9|96=abc|"), "not the length"),
        (raw("35=A|95=-1|96=abc|"), "not the length"),
        (raw("35=0|")[:-4] + b"999\x01", "wrong CheckSum"),
        (raw("35=0|").replace(b"9=5", b"9=6"), "wrong BodyLength"),
    ],
)
def test_what_is_garbled(data, cause):
    with pytest.raises(GarbledError, match=cause):
        parse(data)


def test_the_checksum_of_a_long_message_of_high_bytes():
    data = raw("35=B|58=" + "\xff" * 5000 + "|")
    assert int(data[-4:-1]) == sum(data[:-7]) % 256
    assert len(parse(data).get(58)) == 5000
