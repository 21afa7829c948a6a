"""Initiators: brokers that take the other side of their customers' orders, at the stop that suits them best."""

from math import ceil
from typing import Final

from strikebook.client.values import to_dollars
from strikebook.model.instruments import is_strategy
from strikebook.model.settings import ORIGINAL
from strikebook.model.terms import SIDES
from strikebook.research.crowd import bidding
from strikebook.research.crowd.participant import Arrival, Flow

_SPREADS: Final = 0.22  # of Agency Orders
_BLOCKS: Final = 0.03
_SMALL_ORDER: Final = 50  # Rule 515A(a)(1)(iii)


class Initiator(Flow):
    role = "initiator"
    sizes = (1, 2, 5, 5, 10, 10, 25, 60, 100, 250)
    solicits = True

    @property
    def per_second(self) -> float:
        return self.parameters.auctions_per_second / self.parameters.initiators

    def handle(self, arrival: Arrival) -> None:
        draws = arrival.draws
        kind, shock, auto_match = (
            draws.random(),
            draws.gauss(),
            draws.random() < self.parameters.auto_match_share,
        )
        if kind < _BLOCKS:
            self._solicit(arrival)
        else:
            spread = arrival.spread if kind > 1 - _SPREADS else ""
            self._facilitate(arrival, spread or arrival.active, shock, auto_match)

    def _solicit(self, arrival: Arrival) -> None:
        """A block, for which it has found a contra halfway between the midpoint and the far side."""
        series, rules = arrival.active, self.rules(arrival.active)
        if self.solicits and rules.solicit and (prices := self.national(series)):
            price = round((sum(prices) + 2 * prices[arrival.side == "buy"]) / 4)
            self.solicit(arrival.side, rules.solicit_min, series, to_dollars(max(price, 1)), "broker")

    def _facilitate(self, arrival: Arrival, instrument: str, shock: float, auto_match: bool) -> None:
        """An order that it cannot stop at a profit goes to the book, at the far side of the market."""
        outside, national = self.outside(instrument), self.national(instrument)
        if outside is None:
            return
        is_crossed, national = national is None, national or outside
        given, rules, side = self.parameters, self.rules(instrument), SIDES[arrival.side]
        far, half, is_spread = national[side > 0], (outside[1] - outside[0]) / 2, is_strategy(instrument)
        if not (far or is_spread):
            return
        gap = side * (far - sum(outside) / 2)
        room = gap - half * (given.edge + given.value_noise * shock)
        shares = bidding.Shares(rules.prime_share / 100, rules.prime_share_sole / 100, auto_match)

        def worth(inside: int) -> float:
            field = bidding.field(
                given, given.responders, rules.prime_period_ns, half, gap - inside, arrival.size
            )
            return bidding.initiators_profit(room - inside, field, shares) + given.goodwill * inside

        least = is_spread or (rules.edition == ORIGINAL and arrival.size < _SMALL_ORDER)
        choices = bidding.pennies(int(least), min(ceil(room), national[1] - national[0]) - 1)
        allowed = (
            rules.cprime if is_spread else rules.prime
        ) and rules.prime_min <= arrival.size <= rules.prime_max
        if is_crossed or not (choices and allowed):
            price = far if is_spread else rules.round_to_tick(far, side)
            self.order(
                arrival.side, arrival.size, instrument, to_dollars(price), origin="customer", tif="ioc"
            )
            return
        inside = max(choices, key=worth)
        limit = to_dollars(far - side * (ceil(room) - 1))
        stop = to_dollars(far - side * inside)
        self.prime(arrival.side, arrival.size, instrument, stop, auto_match=limit if auto_match else False)
