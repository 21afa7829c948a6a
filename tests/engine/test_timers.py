"""What the pause, the cLEP Auction and the full opening promise that no scenario can see."""

import re
from pathlib import Path

import pytest

from strikebook.engine import (
    AOC,
    BROKER,
    BUY,
    CUSTOMER,
    EXPOSURE,
    MIXED_ORIGINS,
    OPENING_IMBALANCE,
    OPENING_ROUTE,
    REFRESH_PAUSE,
    SELL,
    Accepted,
    AuctionStarted,
    AuctionSummary,
    Fill,
    LiquidityNotice,
    NewOrder,
    Open,
    Rejected,
    StockQuote,
    Tick,
    Top,
)
from strikebook.model.prices import format_price, parse_price
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.parser import parse_text
from strikebook.scenario.runner import play
from tests.engine.market import C50, MS, SPREAD, only, played, told

SCENARIOS = Path(__file__).parents[1] / "scenarios"
PAUSING = "class XYZ refresh-pause=200ms; quote A C50 - 10@1.10; quote B C50 - 15@1.12"
EXPOSING = (
    "class XYZ clep-period=200ms; away CBOE C50 1@5.00 1@5.10; away CBOE C55 1@3.00 1@3.10; "
    "quote A C50 1@4.80 1@5.50; quote A C55 1@2.60 1@3.30"
)
HALTED = "class XYZ opening=full plmm=P; halt XYZ; quote P C50 10@1.00 10@1.20"
IMBALANCED = (
    f"{HALTED}; away CBOE C50 - 20@1.25; order s sell 10 C50 1.30; order c buy 60 C50 market customer; "
    "open XYZ; wait 500ms"
)


def opening_notice(kind, side, price, sizes, ends_ms):
    return LiquidityNotice(C50, 0, kind, side, price, *sizes, MIXED_ORIGINS, ends_ms * MS)


@pytest.mark.parametrize(
    ("order", "matched", "rest"), [("30 C50 1.12", 15, 20), ("14 C50 1.12", 4, 4), ("30 C50 1.11", 0, 20)]
)
def test_a_pause_is_announced_once(order, matched, rest):
    assert told(f"{PAUSING}; order b buy {order}", LiquidityNotice) == [
        LiquidityNotice(C50, 1, REFRESH_PAUSE, BUY, 110, matched, 0, rest, rest, BROKER, 200 * MS)
    ]
    assert not told(f"{PAUSING}; order b buy {order}; order j buy 1 C50 1.10", LiquidityNotice)


@pytest.mark.parametrize(
    ("lines", "instrument", "price", "event_id"),
    [
        (f"{PAUSING}; order b buy 30 C50 1.13", C50, 110, 1),
        (f"{EXPOSING}; order b buy 10 V 2.70", SPREAD, 235, 1),
        (IMBALANCED, C50, 130, 0),
    ],
)
def test_a_response_must_quote_the_notices_id(lines, instrument, price, event_id):
    engine, _ = played(lines)
    wrong, right = (
        engine.apply(NewOrder(9, "m", instrument, SELL, 1, price, BROKER, AOC, auction_id=quoted))
        for quoted in (event_id + 1, event_id)
    )
    assert only(wrong, Rejected) and only(right, Accepted)


def test_an_exposure_is_announced_before_its_auction():
    notice, started = told(f"{EXPOSING}; order b buy 10 V 2.70 customer", LiquidityNotice, AuctionStarted)
    assert notice == LiquidityNotice(SPREAD, 1, EXPOSURE, BUY, 235, 0, 0, 10, 0, CUSTOMER, 200 * MS)
    assert (started.auction_id, started.price, started.deadline_ns) == (1, 235, 200 * MS)


@pytest.mark.parametrize(
    ("more", "notices"),
    [
        ("", [(OPENING_IMBALANCE, BUY, 130, (20, 20, 20, 20), 1000)]),
        ("; wait 100ms; respond r sell 15 C50 1.30", [(OPENING_IMBALANCE, BUY, 130, (35, 20, 5, 5), 1000)]),
        ("; order b buy 7 C50 1.30", [(OPENING_IMBALANCE, BUY, 130, (20, 20, 27, 20), 1000)]),
        ("; order b buy 7 C50 1.29", []),
        ("; wait 500ms", [(OPENING_ROUTE, BUY, 125, (20, 20, 20, 20), 1200)]),
        ("; wait 500ms; order b buy 7 C50 1.30", []),
        ("; wait 500ms; wait 200ms", [(OPENING_IMBALANCE, BUY, 130, (20, 0, 20, 20), 1700)]),
    ],
)
def test_an_openings_notice_is_sent_again_when_its_figures_change(more, notices):
    assert told(IMBALANCED + more, LiquidityNotice) == [opening_notice(*each) for each in notices]


@pytest.mark.parametrize(
    ("orders", "side", "price", "sizes"),
    [
        ("order s sell 25 C50 market", SELL, 100, (10, 0, 15, 15)),
        ("order s sell 10 C50 1.30; order b buy 20 C50 1.30", BUY, 130, (20, 0, 0, 0)),
        ("order b buy 10 C50 0.90; order s sell 20 C50 0.90", SELL, 90, (20, 0, 0, 0)),
        ("away CBOE C50 - 3@1.15; order c buy 5 C50 1.15 customer", BUY, 115, (0, 3, 2, 0)),
        ("away CBOE C50 - 3@1.15; order c buy 5 C50 1.18 customer", BUY, 115, (0, 3, 2, 0)),
        (
            "quote P C50 10@0.05 10@0.20; order b buy 5 C50 0.01; order s sell 16 C50 market",
            SELL,
            1,
            (15, 0, 1, 1),
        ),
        (
            "quote A C50 10@1.25 10@1.30; order s sell 5 C50 1.31; order b buy 25 C50 1.31",
            BUY,
            130,
            (20, 0, 5, 5),
        ),
        (
            "class XYZ ticks=nickel-dime opening-range=0.12; order s sell 10 C50 1.35; order b buy 20 C50 1.35",
            BUY,
            120,
            (10, 0, 10, 10),
        ),
        (
            "away CBOE C50 - 5@1.40; order b buy 30 C50 market; order c buy 5 C50 1.45 customer",
            BUY,
            120,
            (10, 5, 20, 20),
        ),
    ],
)
def test_an_imbalance_has_a_side_and_a_price(orders, side, price, sizes):
    assert told(f"{HALTED}; {orders}; open XYZ; wait 500ms", LiquidityNotice) == [
        opening_notice(OPENING_IMBALANCE, side, price, sizes, 1000)
    ]


def test_an_exposures_summary_gives_the_cnbbo_at_its_start():
    (summary,) = told(f"{EXPOSING}; order b buy 10 V 2.70; wait 200ms", AuctionSummary)
    assert (summary.far_price, summary.rule) == (210, "518(e)")


def test_a_series_shows_as_not_trading_until_it_opens():
    assert not told(f"{HALTED}; open XYZ", Top)
    assert [top.condition for top in told(f"{HALTED}; open XYZ; wait 500ms", Top)] == ["A", "A"]


@pytest.mark.parametrize("lines", ["wait 1ms", "open XYZ"])
def test_the_operator_may_open_regardless(lines):
    engine, _ = played(f"{HALTED}; pull P XYZ; order b buy 1 C50 4.00; order s sell 1 C50 4.00; {lines}")
    assert [fill.price for fill in only(engine.apply(Open("XYZ", regardless=True)), Fill)] == [400, 400]


def test_a_straddle_state_stops_an_opening_which_then_starts_afresh():
    engine, _ = played(f"{HALTED}; order b buy 1 C50 1.20; open XYZ; wait 400ms")
    engine.apply(StockQuote("XYZ", 949_000, 952_000, 950_000, 1_050_000))
    assert not engine.apply(Tick(1000 * MS)) + engine.apply(Open("XYZ", regardless=True))
    engine.apply(StockQuote("XYZ", 951_000, 952_000, 950_000, 1_050_000))
    assert engine.next_deadline_ns() == 1500 * MS
    assert only(engine.apply(Tick(1500 * MS)), Fill)


def reflected(line):
    """The legs' prices are reflected about 4.05, which negates a vertical's."""
    words = line.split()
    if not words or words[0] in ("#", "class", "case", "series", "strategy") or "rule" in words:
        return line
    about = 810 if {"C50", "C55"} & set(words) else 0
    words = [
        {"buy": "sell", "sell": "buy"}.get(word)
        or re.sub(r"\d+\.\d\d$", lambda found: format_price(about - parse_price(found[0])), word)
        for word in words
    ]
    if {"away", "quote", "mbbo"} & set(words):
        words[3], words[4] = words[4], words[3]
    return " ".join(words)


def test_a_seller_is_exposed_as_a_buyer_is():
    lines = (SCENARIOS / "exposure.scn").read_text().splitlines()
    for case in parse_text("\n".join(map(reflected, lines))).cases:
        assert [each.failure for each in play(case, LocalVenue()).failures] == [], case.title
