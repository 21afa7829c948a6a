"""Alarms on the legs' prices. They know no rules.

A net price is a weighted sum of leg prices, so no one leg says when it is reached. A `Guard` shares the
distance out among the legs, and sets an `Alarm` on each. While none of them rings, the sum is still short.
"""
# Compiled with mypyc.

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from sortedcontainers import SortedDict

from strikebook.engine.book import BookSide
from strikebook.engine.display import shown_by_orders
from strikebook.engine.order import ABSENT
from strikebook.model.terms import BUY, MAX_PRICE

if TYPE_CHECKING:
    from strikebook.engine.complex.strategy import Strategy

NEVER: Final = -ABSENT  # a level that no reading passes
FEW: Final = 8  # so many alarms are scanned sooner than one key of a SortedDict is changed


@final
class Gauge:
    """One side of a leg, read so that alarms ring as it rises: the best rank, or minus the displayed one."""

    def __init__(self, near: BookSide, falling: bool) -> None:
        self.near = near
        self.falling = falling
        self.worst = 0 if near.side == BUY else -MAX_PRICE - 1  # every price beats this rank
        self.lowest = NEVER  # of the alarms' levels
        self._few: list[Alarm] = []
        self._many: SortedDict[int, dict[Alarm, None]] | None = None  # the rest, by level
        self._lowest_of_many = NEVER

    def reading(self) -> int:
        return -max(shown_by_orders(self.near), self.worst) if self.falling else self.near.best

    def ring(self, woken: list[Strategy]) -> None:
        """Adds the strategies whose alarms the reading has passed."""
        reading = self.reading()
        if reading <= self.lowest:
            return
        for alarm in self._few:
            if reading > alarm.level:
                woken.append(alarm.strategy)
        many = self._many
        if many is not None and reading > self._lowest_of_many:
            for level in many.irange(maximum=reading - 1):
                for alarm in many[level]:
                    woken.append(alarm.strategy)

    def move(self, alarm: Alarm, level: int) -> None:
        """An alarm at NEVER is on no gauge."""
        if level == alarm.level:
            return
        if alarm.level != NEVER:
            self._remove(alarm)
        alarm.level = level
        if level != NEVER:
            self._add(alarm)
        self.lowest = self._lowest_of_many
        for each in self._few:
            self.lowest = min(self.lowest, each.level)

    def _add(self, alarm: Alarm) -> None:
        if len(self._few) < FEW:
            self._few.append(alarm)
            return
        if self._many is None:
            self._many = SortedDict()
        peers = self._many.get(alarm.level)
        if peers is None:
            peers = self._many[alarm.level] = {}
            self._lowest_of_many = min(self._lowest_of_many, alarm.level)
        peers[alarm] = None

    def _remove(self, alarm: Alarm) -> None:
        many = self._many
        if many is None or alarm in self._few:
            self._few.remove(alarm)
            return
        peers = many[alarm.level]
        del peers[alarm]
        if not peers:
            del many[alarm.level]
            self._lowest_of_many = next(iter(many), NEVER)


@final
class Alarm:
    def __init__(self, strategy: Strategy, gauge: Gauge, weight: int) -> None:
        self.strategy = strategy
        self.gauge = gauge
        self.weight = weight
        self.level = NEVER  # the highest reading at which it is silent
        self.peak = ABSENT  # the highest reading that its guard has seen, and can still allow


@final
class Guard:
    """Watches a weighted sum of readings. An ABSENT reading keeps any sum short until it has a price."""

    def __init__(self, alarms: list[Alarm]) -> None:
        self.alarms = alarms

    def hold(self, most: int) -> bool:
        """Sees that an alarm rings before the sum passes `most`. Returns False if it has passed already."""
        now = peaks = levels = 0
        silent = True
        for alarm in self.alarms:
            reading = alarm.gauge.reading()
            alarm.peak = max(alarm.peak, reading)
            now += alarm.weight * reading
            peaks += alarm.weight * alarm.peak
            levels += alarm.weight * alarm.level
            silent = silent and reading <= alarm.level < NEVER
        if now > most:
            self.clear()
            return False
        if not silent or levels > most:
            self._share(most, now, peaks)
        return True

    def clear(self) -> None:
        for alarm in self.alarms:
            alarm.gauge.move(alarm, NEVER)

    def _share(self, most: int, now: int, peaks: int) -> None:
        """Each leg keeps room for its peak if all can, so that legs which move in turn soon stop ringing."""
        if peaks > most:
            peaks = now
            for alarm in self.alarms:
                alarm.peak = alarm.gauge.reading()
        share = (most - peaks) // len(self.alarms)
        for alarm in self.alarms:
            alarm.gauge.move(alarm, min(alarm.peak + share // alarm.weight, NEVER - 1))


@final
class SideGuards:
    """Those of one side of a Strategy Book: against the icMBBO, and against a derived order in each leg."""

    def __init__(self) -> None:
        self.implied: Guard | None = None
        self.derived: list[Guard] = []

    def clear(self) -> None:
        if self.implied is not None:
            self.implied.clear()
            self.implied = None
        self.clear_derived()

    def clear_derived(self) -> None:
        while len(self.derived):
            self.derived.pop().clear()
