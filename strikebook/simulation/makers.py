"""A Market Maker's member on a running exchange: one of the crowd's makers, and one of its responders."""

import random
from collections.abc import Callable
from typing import Final

from strikebook.client.blocking import Client
from strikebook.client.feed_messages import Rfr
from strikebook.cluster.spec import Member
from strikebook.research.crowd import MarketMaker, Responder
from strikebook.simulation.market import Market

_QUOTES_A_REFRESH: Final = 10


class Maker:
    """`place` counts the makers from 0. The first is the quickest to respond."""

    def __init__(
        self, client: Client, member: Member, market: Market, rng: random.Random, place: int = 0
    ) -> None:
        self.client = client
        self._market = market
        self._rng = rng
        self._quoter = MarketMaker(market.parameters, member.name, place)
        self._responder = Responder(market.parameters, member.name, place)
        for agent in (self._quoter, self._responder):
            agent.makes = member.makes_market_in
            market.live.add(agent, client, rng.getrandbits(64))

    def quote_everything(self, batch: int, progress: Callable[[int], None]) -> set[str]:
        """Returns the series in which its quote was taken."""
        symbols, taken = [each.symbol for each in self._market.products], set[str]()
        self._quoter.quotes_a_message = batch
        for start in range(0, len(symbols), batch):
            for request in self._quoter.requote(symbols[start : start + batch]):
                self.client.flush()
                if request.error is None:
                    taken.update(
                        each.instrument for at, each in enumerate(request.quotes) if at not in request.rejects
                    )
                progress(len(request.quotes))
        return taken

    def refresh(self) -> None:
        self._quoter.resize([self._market.pick(self._rng).symbol for _ in range(_QUOTES_A_REFRESH)])

    def respond(self, rfr: Rfr, rng: random.Random) -> None:
        """Bids at once, if it expects a profit. In a `Crowd` it hears of each auction by itself."""
        if self._responder.makes(rfr.underlying):
            self._responder.bid(rfr, rng.gauss())
