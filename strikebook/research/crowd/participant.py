"""What the crowd's agents share. They are ordinary agents, but think in cents."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from random import Random
from typing import Any, ClassVar, Final, TypeVar

from strikebook.client.feed_messages import Delisted, Message, SeriesListed
from strikebook.client.values import Side, strategy
from strikebook.model.instruments import is_stock, is_strategy, parse_strategy, underlying_of
from strikebook.model.prices import NS_PER_MS, NS_PER_SECOND
from strikebook.model.settings import ClassSettings
from strikebook.research.agent import Agent
from strikebook.research.crowd.parameters import CrowdParameters
from strikebook.research.crowd.popularity import makers_trail, most_active, spreads_among

T = TypeVar("T")
_SURVEY_EVERY_NS: Final = 300 * NS_PER_SECOND
_IN_ACTIVE_SERIES: Final = 0.8


class Participant(Agent):
    """`place` counts from 0 among those of its kind."""

    role: ClassVar[str]

    def __init__(self, parameters: CrowdParameters, member: str, place: int = 0) -> None:
        self.parameters = parameters
        self.member = member
        self.place = place
        self.latency = round(parameters.latency_ms * NS_PER_MS)
        self._rules: dict[str, tuple[dict[str, str], ClassSettings]] = {}

    def rules(self, instrument: str) -> ClassSettings:
        """The settings of its class, as the feed last gave them."""
        underlying = _class_of(instrument)
        text, known = self._running.book.settings[underlying], self._rules.get(underlying)
        if known is None or known[0] is not text:
            known = self._rules[underlying] = text, ClassSettings(text)
        return known[1]

    def outside(self, instrument: str) -> tuple[int, int] | None:
        """The away markets' bid and offer, by which everyone values it. A series with no offer has no value."""
        return self._net(instrument, away_only=True)

    def national(self, instrument: str) -> tuple[int, int] | None:
        return self._net(instrument, away_only=False)

    def _net(self, instrument: str, away_only: bool) -> tuple[int, int] | None:
        session, low, high = self._running, 0, 0
        for ratio, symbol in parse_strategy(instrument) if is_strategy(instrument) else ((1, instrument),):
            if is_stock(symbol):
                return None
            bid, _, ask, _ = session.away(symbol) if away_only else session.nbbo(symbol)
            if ask <= bid:
                return None
            low += ratio * (bid if ratio > 0 else ask)
            high += ratio * (ask if ratio > 0 else bid)
        return low, high


@dataclass(frozen=True)
class Arrival:
    """One order that somebody outside wants to trade. Nothing that happens on the exchange changes it."""

    side: Side
    size: int
    series: str  # any
    active: str
    routable: str
    spread: str  # empty if no two series make one
    draws: Random  # for whatever else must be chosen about it


class Flow(Participant, ABC):
    """Orders come to it as a Poisson process, or whenever `arrive` is called."""

    sizes: ClassVar[tuple[int, ...]]

    def __init__(self, parameters: CrowdParameters, member: str, place: int = 0) -> None:
        super().__init__(parameters, member, place)
        self._arrivals = 0
        self._relisted = False
        self._surveyed_ns = 0
        self._priced: list[str] = []
        self._active: list[str] = []
        self._routable: list[str] = []
        self._spreads: list[str] = []

    @property
    @abstractmethod
    def per_second(self) -> float: ...

    @abstractmethod
    def handle(self, arrival: Arrival) -> None: ...

    def on_start(self) -> None:
        self._wait()

    def on_timer(self, tag: Any) -> None:
        self.arrive()
        self._wait()

    def on_message(self, message: Message) -> None:
        self._relisted |= isinstance(message, (SeriesListed, Delisted))

    def arrive(self) -> None:
        self._arrivals += 1
        if self._relisted or not self._priced or self.now_ns >= self._surveyed_ns + _SURVEY_EVERY_NS:
            self.survey()
        if not self._priced:
            return
        draws = self.draws(self.role, self._arrivals)
        side: Side = "buy" if draws.random() < 0.5 else "sell"
        size, among = (
            pick(draws, self.sizes),
            self._active if draws.random() < _IN_ACTIVE_SERIES else self._priced,
        )
        choices = (pick(draws, each) for each in (among, self._active, self._routable, self._spreads))
        series, active, routable, spread = choices
        self.handle(Arrival(side, size, series, active, routable, spread, draws))

    def survey(self) -> None:
        """Looks at which series are worth trading."""
        self._relisted = False
        quotes = ((series, self._running.away(series)) for series in sorted(self.book.series))
        prices = {series: (bid, ask) for series, (bid, _, ask, _) in quotes if bid < ask}
        self._surveyed_ns, self._priced, self._active = self.now_ns, list(prices), most_active(prices)
        trailed = [each for each in self._active if makers_trail(each, self.parameters.trailing_share)]
        self._routable = trailed or self._active
        pairs = spreads_among(self._active, prices)
        self._spreads = [strategy((1, bought), (-1, sold)) for bought, sold in pairs] or [""]

    def _wait(self) -> None:
        if self.per_second:
            self.set_timer(1 + min(round(self.random.expovariate(self.per_second) * NS_PER_SECOND), 10**14))


def pick(draws: Random, choices: Sequence[T]) -> T:
    """Unlike `Random.choice`, it takes one draw however many choices there are."""
    return choices[int(draws.random() * len(choices))]


@lru_cache(maxsize=1 << 16)
def _class_of(instrument: str) -> str:
    return underlying_of(instrument)
