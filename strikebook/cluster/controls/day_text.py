"""How commands describe the trading day. It all comes from the running matchers."""

from datetime import date
from typing import Final

from strikebook.cluster.controls.processes import Processes
from strikebook.cluster.days import not_trading
from strikebook.cluster.remedies import remedy

PATIENCE_S: Final = 1.0  # a stuck matcher must not hide the others
_MAX_NAMES_SHOWN: Final = 12


def day_line(control: Processes) -> str:
    dates = control.trading_dates(PATIENCE_S)
    if not dates:
        return "The trading date is unknown, for no matcher leads and answers on this host."
    latest = max(dates.values())
    parts = [f"The trading date is {date.fromisoformat(latest):%A} {latest}."]
    if behind := [leader for leader, today in dates.items() if today < latest]:
        finish = remedy(control.layout, f"admin next-day --date {latest}")
        parts.append(f"Behind it: {some(behind)}; run {finish}.")
    days = control.days(PATIENCE_S)
    idle = {status.title(): names for status, names in not_trading(days).items()}
    if opening := [f"{day.series_opening:,} in {name}" for name, day in days.items() if day.series_opening]:
        idle["Series waiting for the full opening"] = opening
    if halted := [f"{day.series_halted:,} in {name}" for name, day in days.items() if day.series_halted]:
        idle["Series halted"] = halted
    parts += [f"{heading}: {some(names)}." for heading, names in idle.items()]
    if silent := [leader for leader in control.leaders() if leader not in dates]:
        parts.append(f"No answer from {some(silent)}.")
    elif not idle:
        parts.append("Every class is open.")
    return " ".join(parts)


def some(names: list[str]) -> str:
    more = len(names) - _MAX_NAMES_SHOWN
    return (", ".join(names[:_MAX_NAMES_SHOWN]) or "none") + (f" and {more:,} more" if more > 0 else "")
