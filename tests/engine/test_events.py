"""What the engine reports, where a scenario's expectations cannot look: prints, conditions, summaries and counts."""

import pytest

from strikebook.model import events, terms
from strikebook.model.commands import CancelQuotes, MassCancel, NewOrder, Replace, ResetRisk, SetRisk
from strikebook.model.market_events import (
    AuctionEnded,
    AuctionStarted,
    ClassUpdated,
    Delisted,
    Listed,
    StatusChanged,
    Top,
    Trade,
    TradeBusted,
)
from strikebook.model.settings import OPTIONAL
from strikebook.model.system_commands import (
    AwayQuote,
    Close,
    ConfigureClass,
    ExportClass,
    Halt,
    ImportClass,
    ListSeries,
    Open,
    RouteDone,
    RouteFill,
    Tick,
)
from strikebook.model.terms import BUY, CUSTOMER, SELL
from tests.engine.market import C50, C55, MS, QUOTES, SPREAD, only, played, told

STOCK = f"{QUOTES}; stock XYZ 55.00 55.00"
RESTING = f"{QUOTES}; order b buy 1 V 3.00"


@pytest.mark.parametrize(
    ("lines", "condition", "prints"),
    [
        ("halt XYZ; order s sell 1 C50 6.20; order b buy 1 C50 6.20; open XYZ", "J", 1),
        ("order b buy 1 C50 6.50 iso", "S", 1),
        ("prime a buy 1 C50 6.20; wait 1s", "a", 1),
        ("cross a buy 1 C50 6.20 customer", "c", 1),
        ("order s sell 1 V 3.10; order b buy 1 V 3.10", "f", 3),
        ("prime a buy 1 V 3.10; wait 1s", "g", 3),
        ("cross a buy 1 V 3.10 customer", "h", 3),
        ("order b buy 1 V 3.50", "j", 3),
        ("order s sell 1 WRITE 48.80; order b buy 1 WRITE 48.80", "n", 2),
        ("prime a buy 1 WRITE 48.80; wait 1s", "k", 2),
        ("cross a buy 1 WRITE 48.80 customer", "o", 2),
    ],
)
def test_a_trade_and_its_option_legs_print_with_their_condition(lines, condition, prints):
    trades = told(f"{STOCK}; {lines}", Trade)
    assert [(trade.trade_id, trade.condition) for trade in trades] == [
        (1 + at, condition) for at in range(prints)
    ]


@pytest.mark.parametrize("other_side", ["", "; order s buy 3 R2 0.50"])
def test_legs_print_and_fill_by_ratio_and_side(other_side):
    """At the icMBBO each leg has only one price: a seller gets 6.00 - 2 x 3.30, and a buyer pays 6.50 - 2 x 3.00."""
    side, price = (SELL, "sell 3 R2 0.50") if other_side else (BUY, "buy 3 R2 0.50")
    legging = "off" if other_side else "on"
    _, happened = played(
        f"{QUOTES}; class XYZ legging={legging}; strategy R2 +1 C50 -2 C55{other_side}; order x {price}"
    )
    assert [(trade.instrument, trade.price, trade.quantity) for trade in only(happened, Trade)] == [
        (f"+1 {C50} -2 {C55}", 50, 3), (C50, 650, 3), (C55, 300, 6),
    ]  # fmt: skip
    (fill,) = [fill for fill in only(happened, events.Fill) if fill.member == "x"]
    assert fill.legs == ((C50, side, 3, 650, 2), (C55, -side, 6, 300, 3))


def test_a_failed_stock_leg_busts_both_fills_and_every_print():
    _, happened = played(f"{STOCK}; broker fails; order s sell 2 WRITE 48.80; order b buy 2 WRITE 48.80")
    assert only(happened, events.StockOrder) == [events.StockOrder(1, "XYZ", 200, 550_000)]
    assert [bust.order_id for bust in only(happened, events.Busted)] == [2, 1]
    assert [each.as_dict() for each in only(happened, TradeBusted)] == [
        each.as_dict() for each in only(happened, Trade)
    ]


@pytest.mark.parametrize(
    ("lines", "condition"),
    [
        ("order c buy 1 V 3.01", "A"),
        ("prime a buy 1 V 3.10", "C"),
        ("prime a buy 1 C50 6.20", "S"),
        ("quote mm1 C50 10@4.00 10@9.01", "W"),
        ("halt XYZ", "T"),
    ],
)
def test_a_strategys_top_says_whether_it_can_trade(lines, condition):
    assert {top.condition for top in told(f"{RESTING}; {lines}", Top) if top.instrument == SPREAD} == {
        condition
    }


def test_an_empty_strategy_book_says_nothing_of_its_legs():
    assert {top.instrument for top in told(f"{RESTING}; cancel b; halt XYZ", Top)} == {C50, C55}


def test_a_top_counts_managed_customers_at_their_displayed_price():
    lines = "away CBOE C50 1@6.00 1@6.20; order a buy 1 C50 6.19 customer; order b buy 2 C50 6.20"
    assert told(f"{lines}; order c buy 4 C50 6.20 customer dnr", Top) == [Top(C50, BUY, 619, 7, 5)]


def test_a_derived_order_is_no_customer_in_the_top():
    tops = told(f"{QUOTES}; class XYZ derived=on; order x buy 5 V 3.20 customer", Top)
    assert Top(C50, BUY, 620, 5, 0) in tops


def test_turning_derived_orders_off_withdraws_them():
    tops = told(f"{QUOTES}; class XYZ derived=on; order x buy 5 V 3.20; class XYZ derived=off", Top)
    assert sorted(tops, key=lambda top: top.instrument) == [
        Top(C50, BUY, 600, 10, 0),
        Top(C55, SELL, 330, 10, 0),
    ]


@pytest.mark.parametrize(
    ("word", "side", "better", "far"), [("buy", BUY, 619, 650), ("sell", SELL, 621, 600)]
)
def test_a_prime_is_announced_and_summarised(word, side, better, far):
    start = f"{QUOTES}; prime a {word} 10 C50 6.20"
    assert told(start, AuctionStarted) == [
        AuctionStarted(C50, 1, terms.PRIME, side, 10, 620, CUSTOMER, 500 * MS)
    ]
    response = f"respond r {'sell' if side == BUY else 'buy'} 4 C50 {better / 100}"
    rule = "515A(a)(2)(ii)(A)"
    assert told(f"{start}; {response}; wait 500ms", AuctionEnded, events.AuctionSummary) == [
        AuctionEnded(C50, 1, terms.PRIME, rule),
        events.AuctionSummary(
            C50, 1, terms.PRIME, 1, "a", side, 10, 620, far, rule, False, "", 1, 10, 4 * better + 6 * 620, 6
        ),
    ]


@pytest.mark.parametrize(
    ("line", "order_id"), [("order u buy 1 C50 6.50", 3), ("quote u C50 1@6.50 1@6.60", 0)]
)
def test_a_summary_names_who_ended_the_auction_early(line, order_id):
    (summary,) = told(f"{QUOTES}; prime a buy 10 C50 6.20; {line}", events.AuctionSummary)
    assert (summary.early, summary.ended_by, summary.ended_by_order) == (True, "u", order_id)


@pytest.mark.parametrize(("instrument", "far"), [("V 3.10", 345), ("C50 6.20", 645)])
def test_a_summary_gives_the_national_offer_at_the_start(instrument, far):
    lines = f"{QUOTES}; away CBOE C50 1@6.00 1@6.45; prime a buy 10 {instrument}; wait 1s"
    assert [summary.far_price for summary in told(lines, events.AuctionSummary)] == [far]


def test_a_complex_auction_is_announced_at_the_icmbbo_at_most_and_summarised():
    start, kind = f"{QUOTES}; order x buy 10 V 3.60 aoa", terms.COMPLEX_AUCTION
    assert told(start, AuctionStarted) == [
        AuctionStarted(SPREAD, 1, kind, BUY, 10, 350, terms.BROKER, 200 * MS)
    ]
    assert told(f"{start}; respond r sell 4 V 3.10; wait 200ms", events.AuctionSummary) == [
        events.AuctionSummary(
            SPREAD, 1, kind, 1, "x", BUY, 10, 350, 350, "518(d)", False, "", 1, 4, 4 * 310, 0
        )
    ]


def test_a_complex_quote_that_may_not_rest_is_pulled_and_not_cancelled():
    lines = f"{QUOTES}; class XYZ complex-origins=customer; quote mm3 V 1@3.00 -"
    assert told(lines, events.QuotesPulled, events.Cancelled) == [
        events.QuotesPulled("mm3", "XYZ", "518(c)", SPREAD)
    ]


@pytest.mark.parametrize(
    ("line", "rule"),
    [
        ("kill mm1", "519-kill-switch"),
        ("risk mm1 XYZ 10 1s; order b buy 1 C50 6.50", "612"),
        ("halt XYZ", "504"),
    ],
)
def test_a_maker_is_told_why_its_quotes_went(line, rule):
    pulled = told(f"quote mm1 C50 10@6.00 10@6.50; {line}", events.QuotesPulled)
    assert pulled == [events.QuotesPulled("mm1", "XYZ", rule)]


@pytest.mark.parametrize(
    ("command", "count"),
    [
        (CancelQuotes("m", request_id=7), 2),
        (CancelQuotes("m", "XYZ", C50, 7), 1),
        (CancelQuotes("m", "XYZ", SPREAD, 7), 0),
        (CancelQuotes("other", "XYZ", C50, 7), 0),
        (MassCancel("m", request_id=7), 2),
        (MassCancel("m", "XYZ", terms.GTC, 7), 1),
        (SetRisk("m", "", 0, 0, 7), 1),
        (SetRisk("m", "", 1, 1, 7), 1),
        (SetRisk("m", "", 1, 3_600_000 * MS, 7), 1),
        (ResetRisk("m", request_id=7), 1),
        (ResetRisk("other", request_id=7), 0),
    ],
)
def test_a_request_is_acknowledged_with_how_much_it_touched(command, count):
    engine, _ = played(
        "quote m C50 1@6.00 -; quote m C55 - 1@3.30; quote m V - -; risk m XYZ 50 1s; "
        "order a buy 1 C50 5.00 member=m; order b buy 1 C50 5.00 gtc member=m"
    )
    assert only(engine.apply(command), events.Acknowledged) == [events.Acknowledged(7, command.member, count)]


@pytest.fixture
def part_routed():
    """Order 1 wants 10. Four are at CBOE as route 1, and six rest here."""
    engine, _ = played("away CBOE C50 4@6.00 4@6.20; order a buy 10 C50 6.20 customer")
    engine.apply(Tick(200 * MS))
    return engine


@pytest.mark.parametrize("quantity", [4, 7, 12])
def test_a_replace_counts_routed_contracts_as_open(part_routed, quantity):
    happened = part_routed.apply(Replace(1, "a", quantity, 620, 7))
    assert only(happened, events.Replaced) == [events.Replaced(1, 7, quantity, 620, quantity)]
    assert part_routed.view(C50)["bid"]["size"] == quantity - 4


def test_a_route_is_answered_in_parts(part_routed):
    assert part_routed.apply(RouteFill(C50, 1, 3, 619)) == [
        events.Fill(1, "a", C50, BUY, 3, 619, 7, 1, "529(b)(2)(iv)", CUSTOMER, "CBOE")
    ]
    assert only(part_routed.apply(RouteFill(C50, 1, 0, 620)), events.Refused)
    assert part_routed.apply(RouteDone(C50, 1)) == [
        events.RouteReturned(1, 1, "CBOE", 1),
        Top(C50, BUY, 620, 7, 7),
    ]
    assert only(part_routed.apply(RouteFill(C50, 1, 1, 620)), events.Refused)


def test_a_class_with_contracts_away_neither_moves_nor_loses_their_series(part_routed):
    assert only(part_routed.apply(Close("XYZ", "2027-01-15")), Delisted) == [Delisted("XYZ", (C55,))]
    assert "away markets" in part_routed.apply(ExportClass("XYZ"))[0].text


def test_settings_and_listings_are_announced_once_and_without_the_plmm():
    engine, happened = played("class ABC plmm=mm1")
    public = {
        name: value for name, value in engine.settings("ABC").items() if name not in ("plmm", *OPTIONAL)
    }
    assert happened == [ClassUpdated("ABC", public), StatusChanged("ABC", terms.OPEN)]
    assert engine.apply(ConfigureClass("ABC", {"urip": "50"})) == [
        ClassUpdated("ABC", public | {"urip": "50"})
    ]
    put = "XYZ270115P00050000"
    assert engine.apply(ListSeries((C50, put))) == [Listed("XYZ", (put,))]
    assert told("order a buy 1 V 3.00", Listed) == [Listed("XYZ", (SPREAD,))]


def test_a_change_of_status_is_announced_once():
    engine, _ = played(QUOTES)
    for command, status in ((Halt(), terms.HALTED), (Close(), terms.CLOSED), (Open(), terms.OPEN)):
        assert only(engine.apply(command), StatusChanged) == [StatusChanged("XYZ", status)]
        assert engine.apply(command) == []
        assert engine.status("XYZ") == engine.view(C50)["status"] == status


def test_a_series_listed_in_a_halt_shows_as_not_trading():
    tops = told("halt XYZ; series P50 XYZ 2027-01-15 put 50", Top)
    assert [(top.side, top.size, top.condition) for top in tops] == [(BUY, 0, "T"), (SELL, 0, "T")]


def test_expired_series_and_their_strategies_are_gone():
    engine, happened = played("order a buy 1 V 3.00 gtc; close XYZ 2027-01-15")
    assert only(happened, Delisted) == [Delisted("XYZ", (C50, C55, SPREAD))]
    engine.apply(Open())
    assert (engine.series("XYZ"), engine.view(C50), engine.view(SPREAD)) == ([], None, None)
    for instrument in (C50, SPREAD):
        assert engine.apply(NewOrder(9, "a", instrument, BUY, 1, 300))[0].reason == terms.UNKNOWN_SYMBOL
    assert only(engine.apply(AwayQuote("CBOE", C50, 1, 1, 2, 1)), events.Refused)


def test_a_class_that_moves_is_delisted_in_one_place_and_listed_in_the_other():
    engine, _ = played("order a buy 1 V 3.00 gtc; close XYZ")
    exported, *rest = engine.apply(ExportClass("XYZ"))
    assert rest == [Delisted("XYZ", (C50, C55, SPREAD))]
    assert only(engine.apply(ImportClass(exported.state)), StatusChanged, Listed) == [
        StatusChanged("XYZ", terms.CLOSED),
        Listed("XYZ", (C50, C55, SPREAD)),
    ]
    assert "already listed" in engine.apply(ImportClass(exported.state))[0].text


def test_a_view_gives_book_displayed_and_national_prices():
    engine, _ = played(f"{QUOTES}; away CBOE C50 1@6.10 1@6.20; order a buy 3 C50 6.20 customer")
    assert engine.view(C50) == {
        "bid": {
            "price": 619,
            "size": 3,
            "customer_size": 3,
            "firm": True,
            "national": 619,
            "implied": 620,
            "implied_displayed": 619,
        },
        "ask": {
            "price": 650,
            "size": 10,
            "customer_size": 0,
            "firm": False,
            "national": 620,
            "implied": 650,
            "implied_displayed": 650,
        },
        "auction_id": 0,
        "route_timer": True,
        "status": terms.OPEN,
    }
    backwards = engine.view(f"-1 {C50} +1 {C55}")
    assert (backwards["bid"]["national"], backwards["ask"]["implied"]) == (-320, -290)


@pytest.mark.parametrize("line", ["halt XYZ", "wait 500ms"])
def test_auctions_that_end_together_end_in_the_order_in_which_they_began(line):
    ended = told(f"{QUOTES}; prime a buy 1 C55 3.10; prime b buy 1 C50 6.20; {line}", AuctionEnded)
    assert [each.instrument for each in ended] == [C55, C50]


def test_a_cancelled_solicitation_is_summarised_as_unfilled():
    (summary,) = told(f"{QUOTES}; solicit a buy 500 C50 6.60; wait 1s", events.AuctionSummary)
    assert (summary.quantity, summary.filled, summary.notional, summary.initiator_filled) == (500, 0, 0, 0)


@pytest.mark.parametrize("line", ["order x sell 1 BACK -3.10", "quote x BACK - 1@-3.10"])
def test_a_fill_is_reported_in_the_members_own_terms(line):
    fills = told(f"{QUOTES}; strategy BACK +1 C55 -1 C50; {line}; order s sell 1 V 3.10", events.Fill)
    mine = next(fill for fill in fills if fill.member == "x")
    assert (mine.instrument, mine.side, mine.price) == (f"+1 {C55} -1 {C50}", SELL, -310)


def test_one_tick_past_two_deadlines_is_as_two_ticks():
    """The first auction's end frees the strategy, which legs before the second auction ends."""
    lines = (
        f"{QUOTES}; prime a buy 1 C50 6.20; order x buy 1 V 3.50; "
        "series P XYZ 2027-01-15 put 5; wait 100ms; prime b buy 1 P 1.00"
    )
    stepped, jumped = played(lines)[0], played(lines)[0]
    assert jumped.apply(Tick(600 * MS)) == stepped.apply(Tick(500 * MS)) + stepped.apply(Tick(600 * MS))
