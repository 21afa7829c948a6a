"""Events to feed to a tape, and a way to read what it said."""

import itertools
import random

from strikebook.marketdata import wire
from strikebook.marketdata.binary import BinaryFeeds
from strikebook.marketdata.tape import Tape
from strikebook.model import market_events as public
from strikebook.model.bulk import Numbered
from strikebook.model.settings import DEFAULTS
from strikebook.model.terms import BUY, CUSTOMER, PRIME, SELL

C50 = "XYZ270115C00050000"
C55 = "XYZ270115C00055000"
SPREAD = f"+1 {C50} -1 {C55}"
NOON_NS = 1_800_000_000_123_456_789
LISTING = [public.ClassUpdated("XYZ", dict(DEFAULTS)), public.Listed("XYZ", (C50, C55, SPREAD))]


def listed_tape(epoch=7):
    tape = Tape(epoch)
    tape.publish("m", NOON_NS, list(LISTING))
    return tape


EARLY_CLOSE = "2026-12-24"


def close_of(trading_date, close_time):
    return (close_time.replace("16:", "13:") if trading_date == EARLY_CLOSE else close_time) + ":00"


def begun(session=3):
    binary = BinaryFeeds(close_of)
    binary.begin(session, [])
    return binary


def numbered(batches, first=1):
    """As an engine that numbers its products would tell them."""
    numbers = itertools.count(first)
    for events in batches:
        told = []
        for event in events:
            told.append(event)
            if isinstance(event, public.Listed):
                given = tuple(next(numbers) for _ in event.instruments)
                told.append(Numbered(event.underlying, event.instruments, given))
        yield told


def said(packets):
    """The messages in `packets`, by topic."""
    messages = {}
    for packet in packets:
        messages.setdefault(packet.topic.name, []).extend(wire.unpack(packet.data)[4])
    return messages


def random_batches(seed, count):
    chance = random.Random(seed)
    running = {}
    for number in range(1, count + 1):
        events = []
        for _ in range(chance.randint(1, 5)):
            instrument, side = chance.choice([C50, C55, SPREAD]), chance.choice([BUY, SELL])
            price, size = chance.randint(1, 300), chance.randint(0, 9)
            if chance.random() < 0.8:
                events.append(public.Top(instrument, side, price if size else 0, size, size // 2))
            elif chance.random() < 0.5:
                events.append(public.Trade(instrument, 10 * number + len(events), price, size + 1, "I"))
            elif instrument in running:
                events.append(public.AuctionEnded(instrument, running.pop(instrument), PRIME, "515A"))
            else:
                running[instrument] = auction = 10 * number + len(events)
                events.append(public.AuctionStarted(instrument, auction, PRIME, side, 5, price, CUSTOMER, 9))
        yield events
