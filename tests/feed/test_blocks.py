"""Tops that come as a block of bytes are published as any others are, and all of it is plain msgpack."""

import random

import msgpack
import pytest

from strikebook.marketdata.tape import Tape
from strikebook.model import market_events as public
from strikebook.model.bulk import TOP_LAYOUT, Tops, key_of, with_tops_unpacked
from strikebook.model.instruments import parse_series
from strikebook.model.terms import BUY, SELL
from tests.feed.market_data import C50, C55, LISTING, NOON_NS, SPREAD, begun, listed_tape, numbered, said

EDGES = [0, 1, 127, 128, 255, 256, 65_535, 65_536, 199_999]
UNLISTED = "XYZ270115P00001000"


def entry(series, side, price, size, customers=0, condition="A"):
    return TOP_LAYOUT.pack(key_of(parse_series(series)), 0, price, size, customers, side, condition.encode())


def mixed_batches(seed):
    chance = random.Random(seed)

    def top(series):
        size = chance.choice([*EDGES, (1 << 31) - 1])
        return (
            chance.choice(series),
            chance.choice([BUY, SELL]),
            chance.choice(EDGES),
            size,
            size // 3,
            chance.choice("ACT"),
        )

    def event():
        return chance.choice(
            [
                Tops(
                    "XYZ",
                    b"".join(
                        entry(*top([C50, C55, UNLISTED])) for _ in range(chance.choice([1, 2, 20, 500]))
                    ),
                ),
                public.Top(*top([C50, C55])),
                public.Top(SPREAD, BUY, -chance.choice(EDGES), 1 << 32, 0),
                public.Trade(C50, 1, 120, 5, "I"),
            ]
        )

    return [[event() for _ in range(4)] for _ in range(6)]


@pytest.mark.parametrize("seed", range(5))
def test_blocks_and_events_make_the_same_bytes(seed):
    def publish(batches):
        tape, binary = Tape(7), begun()
        told = numbered([LISTING, *batches])
        packets = [packet.data for events in told for packet in tape.publish("m", NOON_NS, events, binary)]
        return packets, binary.channels["tom"].take()

    batches = mixed_batches(seed)
    packets, datagrams = publish(batches)
    assert (packets, datagrams) == publish([with_tops_unpacked(each) for each in batches])
    assert packets == [msgpack.packb(msgpack.unpackb(each)) for each in packets]


@pytest.mark.parametrize("value", [*EDGES, (1 << 24) + 5, (1 << 31) - 1])
def test_a_quotes_two_sides_are_one_message_whatever_comes_between_them_unpublished(value):
    bid, ask = Tops("XYZ", entry(C50, BUY, value, value, value)), Tops("XYZ", entry(C50, SELL, 2, 3, 1, "C"))
    packets = listed_tape().publish("m", 0, [bid, public.TopNote(C50, False, True), ask])
    assert said(packets) == {"tom.XYZ.": [("top", C50, value, value, value, "A", 2, 3, 1, "C")]}


def test_a_block_finds_a_series_that_was_listed_again_and_none_on_another_matcher():
    tape, block = listed_tape(), Tops("XYZ", entry(C50, BUY, 100, 1))
    assert tape.publish("other", 0, [block]) == []
    tape.publish("m", NOON_NS, [block, public.Delisted("XYZ", (C50,))])
    assert tape.publish("m", NOON_NS, [block]) == []
    tape.publish("m", NOON_NS, [public.Listed("XYZ", (C50,)), block])
    assert tape.books[C50].top[2:4] == (100, 1)
