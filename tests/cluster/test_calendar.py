import subprocess
import sys
from datetime import UTC, date, datetime, time

import pytest

from strikebook.cluster import calendar as calendars
from strikebook.cluster import stored
from strikebook.cluster.calendar import exchange_calendar
from strikebook.cluster.config import build_config
from strikebook.cluster.dates import dated
from strikebook.cluster.layout import Layout
from strikebook.cluster.placement import resolve

day = date.fromisoformat


def utc_ns(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()) * 10**9


def test_the_holidays_of_2027():
    # Juneteenth and Christmas are on Saturdays, and the 4th of July on a Sunday. So is New Year's Day 2028.
    assert [each[5:] for each in exchange_calendar().holidays if each.startswith("2027")] == [
        "01-01", "01-18", "02-15", "03-26", "05-31", "06-18", "07-05", "09-06", "11-25", "12-24",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("on", "close_time", "utc"),
    [
        ("2026-11-27", time(16, 15), "18:15"),
        ("2026-11-27", time(16), "18:00"),
        ("2026-11-30", time(16), "21:00"),
        ("2027-06-17", time(16, 15), "20:15"),
    ],
)
def test_closes_follow_early_days_and_summer_time(on, close_time, utc):
    assert exchange_calendar().close_ns(day(on), close_time) == utc_ns(f"{on}T{utc}")


@pytest.mark.parametrize(
    ("utc", "expected"), [("2026-11-25T04:59", "2026-11-24"), ("2026-11-26T05:00", "2026-11-27")]
)
def test_the_trading_date_is_new_yorks_or_the_next_trading_day(utc, expected):
    assert exchange_calendar().trading_date_at(utc_ns(utc)) == day(expected)


@pytest.fixture
def set_time(monkeypatch):
    def to(utc):
        class Fixed(datetime):
            @classmethod
            def now(cls, tz=None):
                return datetime.fromisoformat(utc).replace(tzinfo=UTC).astimezone(tz)

        monkeypatch.setattr(calendars, "datetime", Fixed)

    return to


def test_the_default_date_is_new_yorks_when_it_is_tomorrow_elsewhere(set_time):
    set_time("2026-11-24T02:00")
    assert build_config({}).trading_date == day("2026-11-23")


@pytest.mark.parametrize(
    ("first", "dates"),
    [("2026-11-24", ["2026-11-24", "2026-12-01"]), ("2026-11-30", ["2026-11-25", "2026-11-25"])],
    ids=["a live folder passes its first expiry", "an old chain stays on its first expiry"],
)
def test_a_config_with_no_date_on_a_later_day(set_time, tmp_path, first, dates):
    layout, seen = Layout(tmp_path), []
    layout.create()
    for today in (first, "2026-12-01"):
        set_time(f"{today}T15:00")
        config = build_config({"classes": {"XYZ": {"series": ["XYZ261125C00050000", "XYZ270115C00050000"]}}})
        spec = dated(resolve(config, layout.keys, 7400), layout, stated=False)
        stored.save(layout.spec_file, spec)
        layout.state("matcher-XYZ").mkdir(exist_ok=True)
        seen.append(spec.trading_date)
    assert seen == dates


def test_a_date_that_is_given_need_not_be_a_trading_day():
    assert build_config({"trading_date": day("2026-11-26")}).trading_date == day("2026-11-26")


def test_expiries_move_off_holidays_the_operators_included():
    expiries = [day("2027-06-18"), day("2027-01-18"), day("2027-02-03")]
    config = build_config(
        {
            "trading_date": day("2027-01-04"),
            "calendar": {"holidays": [day("2027-02-03")]},
            "classes": {"XYZ": {"expiries": expiries, "strikes": [50]}},
        }
    )
    assert {each.series[3:9] for each in config.listing.classes["XYZ"].series} == {
        "270617",
        "270119",
        "270202",
    }
    assert "2027-06-18 is a holiday, so its series are listed to expire on 2027-06-17" in config.notes


def test_the_library_is_read_once_and_again_if_its_cache_is_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    program = (
        "import sys; from strikebook.cluster.calendar import exchange_calendar as read;"
        "print('2026-11-26' in read().holidays, 'exchange_calendars' in sys.modules)"
    )
    (tmp_path / "strikebook").mkdir()
    calendars._cache_file().write_text("{")
    said = [subprocess.check_output([sys.executable, "-c", program], text=True) for _ in range(2)]
    assert said == ["True True\n", "True False\n"]
