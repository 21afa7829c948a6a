"""Events to feed to a tape, and a way to read what it said."""

import random

from strikebook.marketdata import wire
from strikebook.marketdata.tape import Tape
from strikebook.model import market_events as public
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
                events.append(public.Trade(instrument, number, price, size + 1, "I"))
            elif instrument in running:
                events.append(public.AuctionEnded(instrument, running.pop(instrument), PRIME, "515A"))
            else:
                running[instrument] = auction = 10 * number + len(events)
                events.append(public.AuctionStarted(instrument, auction, PRIME, side, 5, price, CUSTOMER, 9))
        yield events
