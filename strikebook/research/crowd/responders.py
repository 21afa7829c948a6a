"""Responders, who each have a private value and a speed, and bid for the greatest expected profit."""

from collections.abc import Callable
from typing import Any

from strikebook.client.feed_messages import Rfr
from strikebook.client.values import to_cents, to_dollars
from strikebook.model.instruments import is_strategy
from strikebook.model.prices import NS_PER_MS
from strikebook.model.terms import SIDES
from strikebook.research.crowd import bidding
from strikebook.research.crowd.parameters import CrowdParameters
from strikebook.research.crowd.participant import Participant


class Responder(Participant):
    role = "responder"

    def __init__(self, parameters: CrowdParameters, member: str, place: int = 0) -> None:
        super().__init__(parameters, member, place)
        self.makes: Callable[[str], bool] = lambda underlying: True

    def on_rfr(self, rfr: Rfr) -> None:
        """The draws go by the order's time and instrument. Its auction's id depends on what came before."""
        draws, given = self.draws(rfr.instrument, rfr.time_ns), self.parameters
        looks, shock = draws.random() < given.attention, draws.gauss()
        thinking_ms = given.median_thinking_ms(self.place) * draws.lognormvariate(0, bidding.THINKING_SPREAD)
        if looks and self.makes(rfr.underlying):
            self.set_timer(1 + round(thinking_ms * NS_PER_MS), (rfr, shock))

    def on_timer(self, tag: Any) -> None:
        rfr, shock = tag
        in_time = self.now_ns + self._running.latency_ns < rfr.ends_ns
        if in_time and (rfr.underlying, rfr.auction_id) in self.book.auctions:
            self.bid(rfr, shock)

    def bid(self, rfr: Rfr, shock: float) -> None:
        """`shock` is how many standard deviations more than the usual edge it needs."""
        prices, given = self.outside(rfr.instrument), self.parameters
        if prices is None:
            return
        side, stop, half = SIDES[rfr.side], to_cents(rfr.price), (prices[1] - prices[0]) / 2
        gap = side * (stop - sum(prices) / 2)
        room = gap - half * (given.edge + given.value_noise * shock)
        period_ns = rfr.ends_ns - rfr.time_ns
        rivals = bidding.field(given, max(given.responders - 1, 0), period_ns, half, gap, rfr.size)
        improvement, profit = bidding.best_response(room, self._most(rfr, prices), rivals, self._shares(rfr))
        if profit * rfr.size > given.response_cost:
            self.respond(rfr, rfr.size, to_dollars(stop - side * improvement), "mm")

    def _most(self, rfr: Rfr, outside: tuple[int, int]) -> int:
        """A response may not cross the market on the Agency Order's side."""
        bid, ask = self.national(rfr.instrument) or outside
        least = bid if is_strategy(rfr.instrument) else max(bid, 1)
        return to_cents(rfr.price) - least if rfr.side == "buy" else ask - to_cents(rfr.price)

    def _shares(self, rfr: Rfr) -> bidding.Shares:
        if rfr.kind == "solicitation":  # only a better price displaces the contra
            return bidding.Shares(1, 1, 0)
        if rfr.kind == "complex":  # it has no initiator
            return bidding.Shares(0, 0, 0)
        rules = self.rules(rfr.instrument)
        return bidding.Shares(
            rules.prime_share / 100, rules.prime_share_sole / 100, self.parameters.auto_match_share
        )
