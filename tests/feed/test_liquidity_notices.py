"""A pause, a cLEP Auction and an opening on AIS, in the native form and the binary one."""

from decimal import Decimal as D

from strikebook.client import feed_messages as messages
from strikebook.marketdata import wire
from strikebook.marketdata.tape import Tape
from strikebook.model import terms
from strikebook.model.market_events import AuctionStarted, LiquidityNotice
from strikebook.model.terms import BUY, FIRM, MIXED_ORIGINS, SELL
from tests.feed.market_data import C50, LISTING, SPREAD
from tests.feed.test_binary import send

NOTICES = [
    LiquidityNotice(C50, 1, terms.REFRESH_PAUSE, BUY, 110, 15, 0, 20, 20, FIRM, 9),
    LiquidityNotice(C50, 0, terms.OPENING_IMBALANCE, SELL, 130, 1, 2, 4, 3, MIXED_ORIGINS, 9),
    LiquidityNotice(C50, 0, terms.OPENING_ROUTE, SELL, 125, 1, 2, 4, 3, MIXED_ORIGINS, 9),
    LiquidityNotice(SPREAD, 2, terms.EXPOSURE, BUY, 235, 0, 0, 10, 0, FIRM, 9),
    AuctionStarted(SPREAD, 2, terms.COMPLEX_AUCTION, BUY, 10, 235, FIRM, 9),
    AuctionStarted(SPREAD, 3, terms.COMPLEX_AUCTION, BUY, 5, 200, FIRM, 9),
]


def test_the_binary_form_gives_each_event_once_under_its_own_letter():
    _, _, ais = send(NOTICES)
    columns = "event", "id", "price", "side", "matched", "routable", "imbalance", "must_fill", "origin"
    assert ais.of("L", *columns) == [
        ("L", 1, D("1.1"), "B", 15, 0, 20, 20, "4"),
        ("O", 0, D("1.3"), "A", 1, 2, 4, 3, ""),
        ("R", 0, D("1.25"), "A", 1, 2, 4, 3, ""),
    ]
    assert ais.of("l", "event", "id", "price", "matched", "imbalance") == [
        ("E", 2, D("2.35"), 0, 10),
        ("C", 3, D("2"), 0, 5),
    ]


def test_a_subscriber_hears_them_on_ais_alone():
    tape, header = Tape(1), (wire.AIS, "XYZ", 1, 0)
    tape.publish("m", 0, LISTING)
    (packet,) = tape.publish("m", 0, NOTICES)
    assert packet.topic.name == "ais.XYZ."
    pause, opening, _, exposure, rfr, _ = (
        messages.decode(header, each) for each in wire.unpack(packet.data)[4]
    )
    assert pause == messages.LiquidityNotice(
        *header, C50, 1, "refresh-pause", "buy", D("1.1"), 15, 0, 20, 20, "firm", 9
    )
    assert opening == messages.LiquidityNotice(
        *header, C50, 0, "opening-imbalance", "sell", D("1.3"), 1, 2, 4, 3, None, 9
    )
    assert (exposure.kind, exposure.event_id, rfr.kind, rfr.auction_id) == ("exposure", 2, "complex", 2)
