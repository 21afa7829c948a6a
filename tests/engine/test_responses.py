"""An unrelated order meets an auction's best and worst responses, and looks at no others."""

import random

import pytest

from strikebook.engine.order import ABSENT
from strikebook.model import terms
from strikebook.model.commands import Cancel, MassQuote, NewOrder, PairedOrder, Replace
from strikebook.model.market_events import AuctionEnded
from tests.engine.market import C50, QUOTES, SPREAD, only, played

AUCTIONS = {
    "PRIME": (terms.PRIME, C50, 640),
    "Solicitation": (terms.SOLICITATION, C50, 640),
    "cPRIME": (terms.PRIME, SPREAD, 320),
}


def started(name):
    engine = played(QUOTES)[0]
    if name == "Complex Auction":
        instrument, stop = SPREAD, 340
        engine.apply(NewOrder(1, "a", SPREAD, terms.BUY, 500, stop, flags=terms.AUCTION_ON_ARRIVAL))
    else:
        kind, instrument, stop = AUCTIONS[name]
        contras = ((2, 500, terms.FIRM),)
        engine.apply(
            PairedOrder(1, "a", instrument, terms.BUY, 500, stop, kind, contras, flags=terms.NOTICE_GIVEN)
        )
    return engine, instrument, stop


def auction_in(engine):
    return next(book.auction for book in engine.state.classes["XYZ"].books() if book.auction is not None)


def response(order_id, instrument, price):
    return NewOrder(order_id, "b", instrument, terms.SELL, 5, price, terms.BROKER, terms.AOC)


class Unread(dict):
    def __iter__(self):
        raise AssertionError("every response was read")


@pytest.mark.parametrize("name", [*AUCTIONS, "Complex Auction"])
def test_unrelated_interest_does_not_go_through_the_responses(name):
    engine, instrument, stop = started(name)
    for order_id in range(1, 50):
        engine.apply(response(order_id, instrument, stop - order_id % 5))
    auction = auction_in(engine)
    assert len(auction.held()) >= 49
    auction.responses = Unread(auction.responses)
    for command in [
        NewOrder(1, "c", instrument, terms.BUY, 1, stop - 20),
        NewOrder(2, "c", instrument, terms.SELL, 1, stop + 5),
        MassQuote("mm1", ((C50, 601, 10, 649, 10),)),
    ]:
        assert not only(engine.apply(command), AuctionEnded)


@pytest.mark.parametrize("name", AUCTIONS)
def test_the_best_and_worst_responses_follow_cancels_replaces_and_copies(name):
    engine, instrument, stop = started(name)
    rng, prices = random.Random(name), {}
    for number in range(300):
        order_id, price = rng.randint(1, 4), stop + rng.randint(-5, 2)
        if order_id not in prices:
            engine.apply(response(order_id, instrument, price))
            prices[order_id] = price
        elif rng.random() < 0.5:
            engine.apply(Replace(order_id, "b", rng.randint(1, 9), price))
            prices[order_id] = price
        else:
            engine.apply(Cancel(order_id, "b"))
            del prices[order_id]
        if number % 50 == 0:
            engine = engine.copy()
        auction, eligible = auction_in(engine), [each for each in prices.values() if each <= stop]
        assert auction.best_response() == min(eligible, default=-ABSENT)
        assert auction.worst_response() == max(eligible, default=ABSENT)
        assert auction.best_offer() == min([stop, *eligible])
