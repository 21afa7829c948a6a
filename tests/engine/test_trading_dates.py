"""The trading date, and classes that share an underlying."""

from datetime import date

import pytest

from strikebook.engine import (
    BUY,
    CLOSED,
    GTC,
    HALTED,
    OPEN,
    Cancelled,
    Close,
    ConfigureClass,
    Delisted,
    Engine,
    ExportClass,
    Fill,
    Halt,
    ImportClass,
    Listed,
    ListSeries,
    MoveTradingDate,
    NewOrder,
    Open,
    Refused,
    Rejected,
    RouteFill,
    RouteOrder,
    StockOrder,
    StockQuote,
    Tick,
    TradingDateChanged,
    snapshot,
)  # fmt: skip
from strikebook.engine.rules import DELISTED, NOT_ENTITLED
from strikebook.model.events import QuotesPulled
from strikebook.model.system_commands import AwayQuote, DelistClass, Withdraw
from tests.engine.market import C50, C55, MS, QUOTES, only, played

FEBRUARY = "XYZ270219C00050000"
BRKB = """class BRKB underlying=BRK.B; series B BRKB 2027-01-15 call 500; quote mm1 B 10@5.00 10@5.20
stock BRK.B 500.00 500.02"""


def restored(engine):
    return snapshot.load(snapshot.dump(engine))


def test_the_old_day_is_closed_before_the_date_moves():
    engine, _ = played("next-day 2027-01-14; order day buy 1 C50 1.00; order gtc buy 1 C55 1.00 gtc")
    happened = engine.apply(MoveTradingDate("2027-01-19"))
    assert only(happened, Cancelled, Delisted) == [
        Cancelled(1, 1, 0, "516-day"), Cancelled(2, 1, 0, "series-expiry"), Delisted("XYZ", (C50, C55)),
    ]  # fmt: skip
    assert happened[-1] == TradingDateChanged("2027-01-19")
    assert (engine.trading_date, engine.status("XYZ")) == (date(2027, 1, 19), CLOSED)


def test_the_date_neither_repeats_nor_moves_back():
    engine = restored(played("next-day 2027-01-14; order day buy 1 C50 1.00")[0])
    assert engine.apply(MoveTradingDate("2027-01-14")) == []
    assert engine.apply(MoveTradingDate("2027-01-13")) == [
        Refused("the trading date is 2027-01-14, and cannot move back to 2027-01-13")
    ]
    assert "not a date" in engine.apply(MoveTradingDate(""))[0].text
    assert (engine.trading_date, engine.status("XYZ"), engine.open_orders()) == (date(2027, 1, 14), OPEN, 1)


@pytest.mark.parametrize(("first", "status", "orders"), [("2027-01-15", OPEN, 1), ("2027-01-16", CLOSED, 0)])
def test_a_first_date_closes_only_a_class_with_expired_series(first, status, orders):
    engine, _ = played("order day buy 1 C50 1.00")
    assert engine.trading_date is None
    engine.apply(MoveTradingDate(first))
    assert (engine.status("XYZ"), engine.open_orders()) == (status, orders)


@pytest.mark.parametrize("line", ["next-day 2027-01-16", "close XYZ 2027-01-15"])
def test_what_has_expired_stays_gone(line):
    engine = restored(played(line)[0])
    assert only(engine.apply(ListSeries((C50, FEBRUARY, C55))), Listed, Refused) == [
        Listed("XYZ", (FEBRUARY,)),
        Refused(f"{C50} and 1 more have expired, and cannot be listed"),
    ]


def test_an_expired_series_with_contracts_away_takes_their_fill_but_no_order():
    engine, _ = played("next-day 2027-01-15")
    engine.apply(AwayQuote("CBOE", C50, 100, 10, 110, 10))
    engine.apply(NewOrder(1, "m", C50, BUY, 5, 110, 0, GTC))
    (route,) = only(engine.apply(Tick(200 * MS)), RouteOrder)
    engine.apply(MoveTradingDate("2027-01-19"))
    engine.apply(Open())
    for each in (engine.copy(), engine):
        assert only(each.apply(NewOrder(2, "m", C50, BUY, 1, 100, 0)), Rejected)
        assert [fill.quantity for fill in only(each.apply(RouteFill(C50, route.route_id, 5, 110)), Fill)] == [
            5
        ]
        assert only(each.apply(Close()), Delisted) == [Delisted("XYZ", (C50,))]


def test_a_class_loses_what_expired_while_it_was_between_engines():
    engine, target = played("order gtc buy 1 C50 1.00 gtc; close XYZ")[0], Engine()
    target.apply(MoveTradingDate("2027-01-19"))
    happened = target.apply(ImportClass(engine.apply(ExportClass("XYZ"))[0].state))
    assert only(happened, Cancelled, Delisted) == [
        Cancelled(1, 1, 0, "series-expiry"),
        Delisted("XYZ", (C50, C55)),
    ]
    assert (target.classes(), target.series("XYZ")) == (["XYZ"], [])


def test_a_stock_leg_names_the_underlying():
    lines = "strategy W +100 BRK.B -1 B; order b buy 1 W 494.91; order s sell 1 W 494.91"
    _, happened = played(f"{BRKB}; {lines}")
    assert [leg[0] for leg in only(happened, Fill)[0].legs] == ["BRKB270115C00500000", "BRK.B"]
    assert [(each.underlying, each.stock, each.shares) for each in only(happened, StockOrder)] == [
        ("BRKB", "BRK.B", 100)
    ]
    (rejected,) = played(f"{BRKB}; strategy W +100 BRKB -1 B; order b buy 1 W 494.91")[1]
    assert "shares of BRK.B" in rejected.text


def test_a_new_class_shares_its_underlyings_status_and_quote():
    engine, _ = played("stock XYZ 55.00 55.02; halt XYZ")
    engine.apply(ConfigureClass("XYZ1", {"underlying": "XYZ"}))
    engine = restored(engine)
    adjusted = engine.state.classes["XYZ1"]
    assert (adjusted.status, adjusted.stock_bid) == (HALTED, 550_000)
    engine.apply(StockQuote("XYZ", 560_000, 560_200))
    assert adjusted.stock_bid == 560_000


def test_an_underlying_changes_only_when_nothing_rests_on_it():
    change = ConfigureClass("XYZ", {"underlying": "X.YZ"})
    engine, _ = played("stock XYZ 55.00 55.02; order b buy 1 WRITE 50.00")
    assert "cancel the stock-option orders" in engine.apply(change)[0].text
    engine, _ = played("class ABC underlying=X.YZ; halt X.YZ")
    assert "halt both" in engine.apply(change)[0].text
    for command in (Halt("XYZ"), change, Open("ABC")):
        assert not only(engine.apply(command), Refused)
    assert (engine.stock_symbol("XYZ"), engine.status("XYZ")) == ("X.YZ", OPEN)


@pytest.mark.parametrize("setting", [{"underlying": "brk b"}, {"style": "asian"}, {"close-time": "17:00"}])
def test_a_bad_setting_is_named(setting):
    assert Engine().apply(ConfigureClass("XYZ", setting))[0].text.startswith(*setting)


def test_a_withdrawal_takes_a_members_interest_and_a_delisting_everyones():
    engine, _ = played(f"{QUOTES}; order own buy 1 C50 5.00 member=mm1; order other buy 2 C50 5.00 gtc")
    assert only(engine.apply(Withdraw("mm1", "XYZ", True)), Cancelled, QuotesPulled) == [
        QuotesPulled("mm1", "XYZ", NOT_ENTITLED)
    ]
    assert only(engine.apply(Withdraw("mm1", "XYZ", False)), Cancelled) == [Cancelled(1, 1, 0, NOT_ENTITLED)]
    assert only(engine.apply(DelistClass("XYZ")), Cancelled, QuotesPulled, Delisted) == [
        QuotesPulled("mm2", "XYZ", DELISTED), Cancelled(2, 2, 0, DELISTED), Delisted("XYZ", (C50, C55)),
    ]  # fmt: skip
