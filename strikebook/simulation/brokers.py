"""Brokers, who bring their customers' and their own orders: simple, complex and paired."""

import random
from collections import deque
from collections.abc import Callable
from decimal import Decimal
from typing import Final

from strikebook.client.blocking import Client
from strikebook.client.orders import Order
from strikebook.client.values import Origin, Side, strategy, to_dollars
from strikebook.cluster.spec import Member
from strikebook.simulation.market import Market, Product

_RESTING_ORDERS: Final = 100  # past this the oldest is cancelled, so open interest stays level
_SIDES: Final[tuple[Side, ...]] = ("buy", "sell")
_ORIGINS: Final[tuple[Origin, ...]] = ("customer", "customer", "procustomer", "firm", "broker")


class Broker:
    def __init__(self, client: Client, member: Member, market: Market, rng: random.Random) -> None:
        self.client = client
        self._member = member
        self._market = market
        self._rng = rng
        self._orders: deque[Order] = deque()
        habits: dict[Callable[[Side], None], int] = {
            self._join: 30,
            self._take: 22,
            self._amend: 10,
            self._route: 8,
            self._prime: 8,
            self._spread: 10,
            self._cprime: 3,
            self._solicit: 1,
            self._cross: 2,
            self._blunder: 2,
        }
        self._habits, self._weights = list(habits), list(habits.values())

    def act(self) -> None:
        (habit,) = self._rng.choices(self._habits, self._weights)
        habit(self._rng.choice(_SIDES))
        while len(self._orders) > _RESTING_ORDERS:
            if not (oldest := self._orders.popleft()).done:
                self.client.send.cancel(oldest)

    def withdraw(self) -> None:
        """Cancels what it entered, and leaves the member's other orders alone."""
        for order in self._orders:
            if not order.done:
                self.client.send.cancel(order)
        self._orders.clear()

    def _join(self, side: Side) -> None:
        product = self._market.pick(self._rng)
        back = self._rng.randrange(3)
        price = product.step(product.bid, -back) if side == "buy" else product.step(product.ask, back)
        self._enter(side, self._size(), product, price, self._rng.choice(_ORIGINS))

    def _take(self, side: Side) -> None:
        product, size, origin = self._market.pick(self._rng), self._size(), self._rng.choice(_ORIGINS)
        if (price := _far(side, *self._market.nbbo(product))) > 0:
            self.client.send.order(side, size, product.symbol, to_dollars(price), origin=origin, tif="ioc")

    def _route(self, side: Side) -> None:
        """Small orders wait for the Route Timer. One that is large and through the market may go at once."""
        product, sweeps = self._rng.choice(self._market.routable), self._rng.random() < 0.3
        size = max(self._size(), min(3 * product.away_size, 500) if sweeps else 0)
        price = product.step(_far(side, product.bid, product.ask), sweeps if side == "buy" else -sweeps)
        self._enter(side, size, product, price, "customer")

    def _amend(self, side: Side) -> None:
        chance, cancels = self._rng.random(), self._rng.random() < 0.5
        if self._orders and (order := self._orders[int(chance * len(self._orders))]).status == "open":
            if cancels:
                self.client.send.cancel(order)
            else:
                self.client.send.replace(order, order.quantity + 1, order.price)

    def _prime(self, side: Side) -> None:
        product = self._rng.choice(self._market.active)
        size, style = self._rng.choice((1, 5, 10, 25, 60, 100, 250)), self._rng.randrange(5)
        bid, ask = self._market.nbbo(product)
        inside = ask - bid > 2
        stop = max(1, ask - inside if side == "buy" else bid + inside)
        self.client.send.prime(
            side, size, product.symbol, to_dollars(stop), auto_match=style == 0, last_priority=style == 1
        )

    def _solicit(self, side: Side) -> None:
        product = self._rng.choice(self._market.active)
        if self._member.solicitation_notice:
            self.client.send.solicit(side, 500, product.symbol, self._midpoint(product), "broker")

    def _cross(self, side: Side) -> None:
        product, size = self._rng.choice(self._market.active), self._size()
        if self._rng.random() < 0.8:
            self.client.send.customer_cross(side, size, product.symbol, self._midpoint(product))
        else:
            self.client.send.qcc(side, 1000, product.symbol, self._midpoint(product))

    def _spread(self, side: Side) -> None:
        if self._market.spreads:
            name, bid, ask = self._implied()
            size, reach = self._size(), self._rng.choice((0.3, 0.5, 0.5, 0.8, 1.0))
            way = round((ask - bid) * reach)
            price = to_dollars(bid + way if side == "buy" else ask - way)
            order = self.client.send.order(side, size, name, price, origin="customer", auction=reach == 0.8)
            self._orders.append(order)

    def _cprime(self, side: Side) -> None:
        if self._market.spreads:
            name, bid, ask = self._implied()
            way = (ask - bid) // 3
            self.client.send.prime(
                side, 5 * self._size(), name, to_dollars(ask - way if side == "buy" else bid + way)
            )

    def _blunder(self, side: Side) -> None:
        """A slipped decimal point, or a series that is not listed."""
        product = self._rng.choice(self._market.active)
        if self._rng.random() < 0.7:
            self.client.send.buy(1, product.symbol, to_dollars(10 * product.ask + 500), tif="ioc")
        else:
            self.client.send.order(side, 1, product.symbol[:-1] + "1", to_dollars(product.ask), tif="ioc")

    def _enter(self, side: Side, size: int, product: Product, price: int, origin: Origin) -> None:
        if price > 0:
            self._orders.append(
                self.client.send.order(side, size, product.symbol, to_dollars(price), origin=origin)
            )

    def _implied(self) -> tuple[str, int, int]:
        bought, sold = self._rng.choice(self._market.spreads)
        (bid, ask), (sold_bid, sold_ask) = self._market.mbbo(bought), self._market.mbbo(sold)
        return strategy((1, bought.symbol), (-1, sold.symbol)), bid - sold_ask, ask - sold_bid

    def _midpoint(self, product: Product) -> Decimal:
        return to_dollars(product.settings.round_to_tick((sum(self._market.nbbo(product)) + 1) // 2, 1))

    def _size(self) -> int:
        return self._rng.choice((1, 1, 2, 3, 5, 5, 10, 10, 20))


def _far(side: Side, bid: int, ask: int) -> int:
    return ask if side == "buy" else bid
