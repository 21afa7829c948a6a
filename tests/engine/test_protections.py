"""What the protections promise that no scenario can see: settings, events, revisions and the quotes' fast path."""

import pytest

from strikebook.engine import (
    BUY,
    ISO,
    PRIME,
    SELL,
    Accepted,
    Cancelled,
    ClassUpdated,
    ConfigureClass,
    Fill,
    MassQuote,
    PairedOrder,
    QuoteCancelled,
    QuotesPulled,
    Refused,
    Rejected,
    StockQuote,
    Tick,
    Top,
    snapshot,
)  # fmt: skip
from strikebook.engine.protections import limit_states
from strikebook.model import COMPILED
from strikebook.model.commands import NewOrder
from strikebook.model.settings import OFF, OPTIONAL, ClassSettings, changes_between
from strikebook.model.terms import AUCTION_ONLY, FIRM, MARKET_MAKER
from tests.engine.market import C50, MS, QUOTES, only, played, told
from tests.engine.test_bulk_quotes import N50, numbered, quoted

BANDS = 950_000, 1_050_000


def test_a_setting_named_beside_the_preset_wins():
    settings = ClassSettings({"Self-Trade": "allow", "preset": "MIAX"})
    assert (settings.cancels_self_trades, settings.put_variance, settings.full_opening) == (False, 10, True)
    assert not settings.changed({"preset": "miax", "mpc": "0.10"}).cancels_self_trades
    assert settings.changed({"preset": "none"}).text == ClassSettings().text
    assert ClassSettings().put_variance == OFF


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({"self-trade": "allow"}, {"preset": "miax", "self-trade": "allow"}),
        ({"preset": "miax"}, {"put-variance": "0.10"}),
        ({"preset": "miax", "opening": "simple"}, {"preset": "miax"}),
    ],
)
def test_the_changes_between_two_configs_lead_from_one_to_the_other(old, new):
    assert ClassSettings(old).changed(changes_between(old, new)).text == ClassSettings(new).text


def test_only_a_class_that_opts_in_announces_these_settings():
    (plain,), (opted,) = (told(f"class XYZ {each}", ClassUpdated) for each in ("mpc=0.10", "preset=miax"))
    assert not set(plain.settings) & set(OPTIONAL)
    assert (opted.settings["preset"], opted.settings["self-trade"]) == ("miax", "cancel")


def test_the_first_revision_knows_neither_the_preset_nor_the_iso_prime():
    engine, _ = played("away CBOE C50 10@1.00 10@1.10")
    assert only(engine.replay(ConfigureClass("XYZ", {"preset": "miax"}), 1), Refused)
    pair = PairedOrder(1, "m", C50, BUY, 10, 115, PRIME, ((2, 10, FIRM),), flags=ISO)
    assert only(engine.replay(pair, 1), Rejected)
    assert only(engine.apply(pair), Accepted)


@pytest.mark.skipif(COMPILED, reason="compiled code does not call a list's own methods")
def test_a_quote_that_reaches_nothing_is_never_unpacked():
    engine, _ = played("class XYZ preset=miax; series P XYZ 2027-01-15 put 5; quote B P 1@1.00 1@2.00")
    unpacked = []

    class Watched(list):
        def clear(self):
            unpacked.extend(self)
            super().clear()

    engine.state.unpacked = Watched()
    put = "XYZ270115P00005000"
    assert only(engine.apply(MassQuote("A", ((put, 110, 1, 190, 1), (C50, 110, 1, 190, 1)))), Top)
    assert not unpacked
    assert only(engine.apply(MassQuote("A", ((put, 200, 1, 210, 1),))), Fill)
    assert unpacked


def test_a_maker_of_bulk_quotes_is_told_which_entry_met_its_order():
    engine = numbered("class XYZ self-trade=cancel; order own buy 1 C50 1.00 mm member=mm")
    quoted(engine, (N50, 12_000, 10, b"A"))
    from_order = engine.apply(NewOrder(9, "mm", C50, BUY, 1, 120, MARKET_MAKER))
    assert only(from_order, QuoteCancelled, QuotesPulled, Fill) == [
        QuoteCancelled("mm", N50, 7, 0, SELL, 10, 2, "C"),
        QuotesPulled("mm", "XYZ", "self-trade", C50),
    ]


@pytest.mark.parametrize(
    ("bid", "ask", "state"),
    [
        (949_000, 950_000, limit_states.LIMIT_STATE),
        (1_050_000, 1_051_000, limit_states.LIMIT_STATE),
        (949_000, 950_001, limit_states.STRADDLE_STATE),
        (1_049_999, 1_051_000, limit_states.STRADDLE_STATE),
        (0, 0, ""),
    ],
)
def test_a_limit_state_is_told_from_a_straddle(bid, ask, state):
    assert limit_states.band_state(StockQuote("XYZ", bid, ask, *BANDS)) == state


@pytest.mark.parametrize("bands", [(2, 1), (-1, 1), (1, 10**10 + 1)])
def test_bands_that_make_no_sense_are_refused(bands):
    engine, _ = played("wait 1ms")
    (refused,) = engine.apply(StockQuote("XYZ", 1, 2, *bands))
    assert "price bands" in refused.text


def test_a_pause_reaches_a_new_class_and_outlasts_a_snapshot():
    engine, _ = played("wait 1ms")
    engine.apply(StockQuote("XYZ", 949_000, 950_000, *BANDS, paused=True))
    engine.apply(ConfigureClass("XYZ1", {"underlying": "XYZ"}))
    engine = snapshot.load(snapshot.dump(engine))
    assert [engine.status(each) for each in ("XYZ", "XYZ1")] == ["halted", "halted"]
    engine.apply(StockQuote("XYZ", 960_000, 960_100, *BANDS))
    assert [engine.status(each) for each in ("XYZ", "XYZ1")] == ["open", "open"]


def test_an_adjusted_root_has_no_bounds():
    (top,) = told("class XYZ1 preset=miax; series P XYZ1 2027-01-15 put 5; order b buy 1 P 50.00", Top)
    assert top.price == 5000


def test_a_simple_order_cannot_be_for_an_auction_only():
    engine, _ = played("wait 1ms")
    (rejected,) = engine.apply(NewOrder(1, "m", C50, BUY, 1, 120, flags=AUCTION_ONLY))
    assert "for complex" in rejected.text


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("order a buy 1 V -0.11", "below the least that it can be worth, -0.10"),
        ("order a sell 1 V 5.11", "above the most that it can be worth, 5.10"),
        ("prime a buy 1 V 5.11", "above the most that it can be worth, 5.10"),
    ],
)
def test_a_refusal_names_the_bound(line, text):
    assert told(f"class XYZ preset=miax; {line}", Rejected)[0].text.endswith(text)


def cancels_after_restoring(lines, *later):
    engine = snapshot.load(snapshot.dump(played(f"{QUOTES}; class XYZ legging=off; {lines}")[0]))
    return [event.rule for each in later for event in only(engine.apply(each), Cancelled)]


def test_a_snapshot_knows_a_market_order_that_a_bound_holds():
    lines = "class XYZ spread-variance=0.10; order m buy 1 V market"
    assert cancels_after_restoring(lines, StockQuote("XYZ", 949_000, 950_000, *BANDS)) == ["530"]


def test_a_snapshot_keeps_strategy_price_protection():
    lines = "away ISE C50 1@6.00 1@6.10; class XYZ clep-period=200ms strategy-protection=0.30; order m buy 1 V 4.00"
    assert cancels_after_restoring(lines, Tick(200 * MS), Tick(400 * MS)) == ["532-strategy"]


def test_a_snapshot_keeps_a_straddle_state_and_an_operators_halt():
    engine, _ = played("stock XYZ 94.90 95.20 bands=95.00,105.00")
    engine = snapshot.load(snapshot.dump(engine))
    assert only(engine.apply(NewOrder(1, "m", C50, BUY, 1, None)), Rejected)
    engine = snapshot.load(snapshot.dump(played("halt XYZ")[0]))
    for bid in (949_000, 960_000):
        engine.apply(StockQuote("XYZ", bid, 960_100, *BANDS))
    assert engine.status("XYZ") == "halted"
