from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from strikebook.model import (
    bulk,
    codec,
    commands,
    events,
    market_events,
    member_messages,
    rulings,
    system_commands,
)
from strikebook.model.instruments import Series, parse_series, underlying_of
from strikebook.model.message import Message
from strikebook.model.prices import format_price, parse_duration, parse_price
from strikebook.model.settings import TICKS, ClassSettings

seeded = settings(derandomize=True, database=None, deadline=None)


@seeded
@given(st.integers(-(10**9), 10**9))
def test_a_price_survives_its_text(cents):
    assert parse_price(format_price(cents)) == cents


@pytest.mark.parametrize("text", ["1.2", "1.20", "1.200000", "+01.2"])
def test_spellings_of_one_price(text):
    assert parse_price(text) == 120


@pytest.mark.parametrize(
    "text", ["", ".", "-", "1.205", "1e2", "nan", "1,20", "1_0", "\u0661", " 1", "1\n", "9" * 5000]
)
def test_what_is_not_a_price_is_never_guessed(text):
    with pytest.raises(ValueError, match=r"is not a price|between pennies"):
        parse_price(text)


def test_durations():
    assert [parse_duration(text) for text in ("1.5s", "200MS", "5us")] == [1_500_000_000, 200_000_000, 5000]


@seeded
@given(st.sampled_from(list(TICKS)), st.integers(200, 400), st.integers(-9, 9).filter(bool))
def test_stepping_agrees_with_counting_ticks(ticks, price, steps):
    rules = ClassSettings({"ticks": ticks})
    beyond = range(price + 1, 600) if steps > 0 else range(price - 1, 0, -1)
    assert rules.step(price, steps) == [each for each in beyond if rules.on_tick(each)][abs(steps) - 1]


def test_osi_symbols():
    assert parse_series("SPY   270115P00450500").symbol == "SPY270115P00450500"
    mini = Series("XYZ", date(2027, 1, 15), True, 50_000, mini=True)
    assert mini.symbol == "XYZ7270115C00050000"
    assert {underlying_of(each) for each in (mini.symbol, f"-2 {mini.symbol} +1 A", "+100 XYZ -1 A")} == {
        "XYZ"
    }


def test_every_message_has_a_number_in_the_codec():
    modules = (bulk, commands, events, market_events, member_messages, rulings, system_commands)
    defined = {
        kind
        for module in modules
        for kind in vars(module).values()
        if isinstance(kind, type) and issubclass(kind, Message) and kind.__module__ == module.__name__
    }
    assert defined == {*codec.COMMANDS, *codec.EVENTS}
