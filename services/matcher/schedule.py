"""What a class should be doing at each time of a trading day (Rule 501)."""

from datetime import date, time
from typing import NamedTuple

from strikebook.cluster.calendar import OPENING, PRE_OPENING, Calendar, instant_ns
from strikebook.model.message import Command
from strikebook.model.system_commands import Close, Halt, Open


class Phase(NamedTuple):
    from_ns: int
    command: Command  # that starts it


def phases(calendar: Calendar, day: date, name: str, close_time: time) -> list[Phase]:
    """A class's night, pre-opening, trading hours and close, at which that day's series expire."""
    return [
        Phase(0, Close(name)),
        Phase(instant_ns(day, PRE_OPENING), Halt(name)),
        Phase(instant_ns(day, OPENING), Open(name)),
        Phase(calendar.close_ns(day, close_time), Close(name, day.isoformat())),
    ]
