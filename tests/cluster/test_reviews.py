"""What a review works from: the trade as the journal has it, and the deadlines that the calendar gives."""

from datetime import date, time
from types import SimpleNamespace

import pytest

from strikebook.cluster.calendar import exchange_calendar, instant_ns
from strikebook.cluster.reviews import CalendarDeadlines
from strikebook.cluster.trade_history import JournalHistory, find_trade
from strikebook.errors import StrikebookError
from strikebook.model import codec
from strikebook.model.events import Fill
from tests.analysis.recording import MARKET, record


def test_a_journal_without_its_start_gives_the_trade_but_not_the_market(tmp_path):
    lines = "".join(f"order b{count} buy 1 C50 1.25\n" for count in range(30))
    folder = record(tmp_path, MARKET + lines, segment_bytes=1000) / "data/matcher-XYZ"
    min(folder.rglob("*.journal"), key=lambda path: path.name).unlink()
    history = JournalHistory(folder)
    trade = find_trade(history, "XYZ", 30)
    assert [life.ref for life in trade.orders] == ["b29", ""]
    with pytest.raises(StrikebookError, match="cannot be rebuilt"):
        history.engine_by(trade.time_ns)


def test_a_recent_trade_is_found_without_decoding_the_rest_of_the_journal(tmp_path, monkeypatch):
    lines = (
        "".join(f"order b{count} buy 1 C50 1.00\n" for count in range(200)) + "order last buy 1 C50 1.25\n"
    )
    history = JournalHistory(record(tmp_path, MARKET + lines, segment_bytes=2000) / "data/matcher-XYZ")
    decoded, decode = [], codec.decode_events
    monkeypatch.setattr(codec, "decode_events", lambda *given: decoded.append(1) or decode(*given))
    assert [life.ref for life in find_trade(history, "XYZ", 1).orders] == ["last", ""]
    assert len(decoded) < 20
    with pytest.raises(StrikebookError, match="has no trade"):
        find_trade(history, "XYZ", 10**30)


@pytest.mark.parametrize(
    ("traded", "expiry", "close", "last_call"),
    [
        (date(2027, 1, 15), "270219", time(16), (date(2027, 1, 19), time(8, 30))),  # Monday is a holiday
        (date(2027, 1, 15), "270115", time(16), (date(2027, 1, 15), time(16, 45))),
        (date(2026, 11, 27), "261127", time(16, 15), (date(2026, 11, 27), time(14))),
    ],
)
def test_the_last_call_follows_the_calendar(traded, expiry, close, last_call):
    fill = Fill(1, "m", f"XYZ{expiry}C00050000", 1, 1, 100, 0, 1, "", 0)
    trade = SimpleNamespace(trading_date=traded, time_ns=instant_ns(traded, time(10)), fills=[fill])
    assert CalendarDeadlines(exchange_calendar(), close).last_call_ns(trade) == instant_ns(*last_call)


def test_deadlines_run_from_the_trade_when_the_clock_is_past_the_trading_date():
    fill = Fill(1, "m", "XYZ261221C00050000", 1, 1, 100, 0, 1, "", 0)
    traded_ns = instant_ns(date(2027, 3, 5), time(10))
    trade = SimpleNamespace(trading_date=date(2026, 12, 21), time_ns=traded_ns, fills=[fill])
    deadlines = CalendarDeadlines(exchange_calendar(), time(16))
    monday_ns = instant_ns(date(2027, 3, 8), time(8, 30))
    assert (deadlines.next_morning_ns(trade), deadlines.last_call_ns(trade)) == (monday_ns, monday_ns)
