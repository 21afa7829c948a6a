"""A live agent's stand-in for the consolidated quote feed: it asks the simulated away markets what they show."""

import time
from contextlib import suppress
from typing import Final, cast

from strikebook.cluster.control import Control
from strikebook.research.outside.stream import OptionTick, StockTick
from strikebook.transport.control import NoAnswerError

_PERIOD_S: Final = 0.05
_PATIENCE_S: Final = 1.0
_RETRY_S: Final = 5.0  # after a market has not answered


class AwayQuotes:
    def __init__(self, control: Control) -> None:
        self._control = control
        self._markets = {
            each.name: each.serves for each in control.spec.local_processes if each.kind == "away"
        }
        self._due_s = dict.fromkeys(self._markets, 0.0)
        self._shown: dict[str, set[str]] = {}  # the series that each has quoted
        self._read: dict[str, tuple[int, int]] = {}  # each process's id, and the last serial read

    def changes(self) -> tuple[list[OptionTick], list[StockTick]]:
        """The latest of each quote that has changed. However often it is called, it asks 20 times a second."""
        quotes: list[OptionTick] = []
        stocks: list[StockTick] = []
        for process, market in self._markets.items():
            if time.monotonic() < self._due_s[process]:
                continue
            self._due_s[process] = time.monotonic() + _RETRY_S
            with suppress(NoAnswerError):
                pid, serial = self._read.get(process, (0, 0))
                answer = self._control.request(process, "quotes", _PATIENCE_S, since=serial)
                self._due_s[process] = time.monotonic() + _PERIOD_S
                shown = self._shown.setdefault(process, set())
                if answer["down"] or (serial and pid != answer["pid"]):  # it is out, or it has restarted
                    quotes += [(market, series, 0, 0, 0, 0) for series in sorted(shown)]
                    shown.clear()
                    self._read.pop(process, None)
                    continue
                self._read[process] = answer["pid"], answer["serial"]
                shown.update(each[0] for each in answer["quotes"])
                quotes += [cast(OptionTick, (market, *each)) for each in answer["quotes"]]
                stocks += [tuple(each) for each in answer["stocks"]]
        return quotes, stocks
