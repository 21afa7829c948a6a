"""Market Makers, who quote every series that they are assigned and respond to auctions."""

import random
from collections.abc import Callable, Iterable
from typing import Final

from strikebook.client.blocking import Client
from strikebook.client.feed_messages import Rfr
from strikebook.client.orders import Quote
from strikebook.client.values import to_cents, to_dollars
from strikebook.cluster.spec import Member
from strikebook.model.terms import MAX_SIZE, SIDES
from strikebook.simulation.market import Market, Product

_QUOTES_A_REFRESH: Final = 10
_SIZES: Final = (10, 20, 30, 50, 100)


class Maker:
    def __init__(self, client: Client, member: Member, market: Market, rng: random.Random) -> None:
        self.client = client
        self._member = member
        self._market = market
        self._rng = rng

    def quote_everything(self, batch: int, progress: Callable[[int], None]) -> set[str]:
        """Returns the series in which its quote was taken."""
        quotes, taken = self._quotes(self._market.products), set[str]()
        for start in range(0, len(quotes), batch):
            request = self.client.send.mass_quote(quotes[start : start + batch])
            self.client.flush()
            if request.error is None:
                taken.update(
                    each.instrument for at, each in enumerate(request.quotes) if at not in request.rejects
                )
            progress(len(request.quotes))
        return taken

    def refresh(self) -> None:
        if quotes := self._quotes(self._market.pick(self._rng) for _ in range(_QUOTES_A_REFRESH)):
            self.client.send.mass_quote(quotes)

    def respond(self, rfr: Rfr, rng: random.Random) -> None:
        """Bids for some auctions, mostly at the stop or a penny better."""
        improvement = rng.choice((None, None, 0, 0, 1, 1, 2))
        size = max(1, round(rfr.size * rng.uniform(0.2, 1.0)))
        if improvement is not None and self._member.makes_market_in(rfr.underlying):
            price = to_cents(rfr.price) - SIDES[rfr.side] * improvement
            self.client.send.respond(rfr, size, to_dollars(price), "mm")

    def _quotes(self, products: Iterable[Product]) -> list[Quote]:
        return [
            self._quote(each) for each in products if self._member.makes_market_in(each.series.underlying)
        ]

    def _quote(self, product: Product) -> Quote:
        behind = product.trails_away
        has_room = product.step(product.bid, 4) <= product.ask
        offsets = (1, 1, 2) if behind else (-1, 0, 0, 1) if has_room else (0, 0, 1)
        bid = product.step(product.bid, -self._rng.choice(offsets))
        ask = product.step(product.ask, self._rng.choice(offsets))
        bid_size, ask_size = self._rng.choices(_SIZES, k=2)
        if behind:  # enough depth a tick back lets a large order route at once: Rule 529(b)(1)(ii)
            bid_size = ask_size = min(2 * product.away_size + bid_size, MAX_SIZE)
        return Quote(
            product.symbol, to_dollars(bid) if bid > 0 else None, bid_size, to_dollars(ask), ask_size
        )
