"""Market Makers, who quote around the away markets' prices and lean against their inventory."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import ceil, floor
from typing import Any, Final

from strikebook.client.feed_messages import ClassStatus, Delisted, Message
from strikebook.client.orders import Fill, Quote, Request
from strikebook.client.values import to_dollars
from strikebook.model.instruments import underlying_of
from strikebook.model.prices import NS_PER_MS
from strikebook.model.terms import MAX_PRICE, MAX_SIZE, OPEN
from strikebook.research.crowd.parameters import CrowdParameters
from strikebook.research.crowd.participant import Participant, pick
from strikebook.research.crowd.popularity import makers_trail

_SIZES: Final = (10, 20, 30, 50, 100)
_TICKS_BEHIND: Final = (-1, 0, 0, 1)
_TICKS_TRAILING: Final = (1, 1, 2)
_PAUSE_NS: Final = 50 * NS_PER_MS  # before it quotes again, after a fill or a jump in value


@dataclass(slots=True)
class _Standing:
    """A maker's habits in one series, and its last quote there."""

    bid_ticks: int
    ask_ticks: int
    size: int
    trails: bool
    away_bid: int = 0  # from which the quote was made
    away_ask: int = 0
    bid: int = 0
    ask: int = 0
    paused: bool = False


class MarketMaker(Participant):
    """Its bid is always under the away midpoint and its offer over it, so makers do not trade with each other."""

    role = "maker"

    def __init__(self, parameters: CrowdParameters, member: str, place: int = 0) -> None:
        super().__init__(parameters, member, place)
        self.quotes_a_message = 500
        self.makes: Callable[[str], bool] = lambda underlying: True
        self._standing: dict[str, _Standing] = {}

    def on_away(self, series: Sequence[str]) -> None:
        away, drift = self._running.away, self.parameters.requote_drift
        drifted, overrun = [], []
        for each in series:
            standing = self._standing.get(each)
            if standing is None:
                drifted.append(each)
            elif not standing.paused:
                bid, _, ask, _ = away(each)
                if standing.ask and not 2 * standing.bid < bid + ask < 2 * standing.ask:
                    overrun.append(each)
                elif not standing.ask or (
                    abs(bid - standing.away_bid) + abs(ask - standing.away_ask) > drift * (ask - bid)
                ):
                    drifted.append(each)
        if overrun:
            self._send([Quote(each, None, 0, None, 0) for each in overrun])
            self._pause(overrun)
        self.requote(drifted)

    def on_fill(self, fill: Fill) -> None:
        if fill.order is None and fill.instrument in self._standing:
            self._pause([fill.instrument])

    def on_timer(self, tag: Any) -> None:
        self.requote(tag)

    def on_message(self, message: Message) -> None:
        if isinstance(message, Delisted):
            self._standing.pop(message.instrument, None)
        elif isinstance(message, ClassStatus) and message.status == OPEN:
            self.requote(
                each for each in sorted(self.book.series) if underlying_of(each) == message.underlying
            )

    def requote(self, series: Iterable[str]) -> list[Request]:
        listed = self.book.series
        return self._send([quote for each in series if each in listed and (quote := self._quote(each))])

    def resize(self, series: Sequence[str]) -> None:
        """Quotes again, with new sizes."""
        for each in series:
            if standing := self._standing.get(each):
                standing.size = pick(self.random, _SIZES)
        self.requote(series)

    def _send(self, quotes: list[Quote]) -> list[Request]:
        most = self.quotes_a_message
        return [self.mass_quote(quotes[start : start + most]) for start in range(0, len(quotes), most)]

    def _pause(self, series: list[str]) -> None:
        """Long enough for the other makers to have pulled their stale quotes too."""
        for each in series:
            self._standing[each].paused = True
        self.set_timer(_PAUSE_NS + 2 * self._running.latency_ns, series)

    def _quote(self, series: str) -> Quote | None:
        standing = self._standing.get(series) or self._adopt(series)
        if standing is None:
            return None
        session, rules, limit = self._running, self.rules(series), self.parameters.inventory_limit
        away_bid, away_bid_size, away_ask, away_ask_size = session.away(series)
        was_quoted = standing.ask
        standing.away_bid, standing.away_ask, standing.paused = away_bid, away_ask, False
        standing.bid = standing.ask = 0
        if away_ask <= away_bid:
            return Quote(series, None, 0, None, 0) if was_quoted else None
        held, middle = session.positions.get(series, 0), (away_bid + away_ask) / 2
        lean = (middle - away_bid) * held / limit
        bid = min(rules.step(floor(away_bid - lean + 0.5), -standing.bid_ticks), ceil(middle) - 1)
        ask = max(rules.step(ceil(away_ask - lean - 0.5), standing.ask_ticks), floor(middle) + 1)
        standing.bid = bid = rules.round_to_tick(bid, -1) if away_bid and bid > 0 else 0
        standing.ask = ask = rules.round_to_tick(ask, 1)
        size = standing.size
        if standing.trails:  # enough depth a tick back lets a large order route at once: Rule 529(b)(1)(ii)
            size = min(size + 2 * max(away_bid_size, away_ask_size), MAX_SIZE)
        bid_size, ask_size = min(size, limit - held), min(size, limit + held)
        return Quote(
            series,
            to_dollars(bid) if bid and bid_size > 0 else None,
            max(bid_size, 0),
            to_dollars(ask) if ask <= MAX_PRICE and ask_size > 0 else None,
            max(ask_size, 0),
        )

    def _adopt(self, series: str) -> _Standing | None:
        if not self.makes(underlying_of(series)):
            return None
        draws, trails = self.draws(series), makers_trail(series, self.parameters.trailing_share)
        ticks = _TICKS_TRAILING if trails else _TICKS_BEHIND
        habits = _Standing(pick(draws, ticks), pick(draws, ticks), pick(draws, _SIZES), trails)
        self._standing[series] = habits
        return habits
