"""Customers, who know nothing of where prices are going. They take, join, route, spread and cross."""

from collections import deque
from collections.abc import Callable
from typing import Final

from strikebook.client.orders import Order
from strikebook.client.values import Origin, to_dollars
from strikebook.research.crowd.parameters import CrowdParameters
from strikebook.research.crowd.participant import Arrival, Flow, pick

_RESTING_ORDERS: Final = 100  # past this the oldest is cancelled, so open interest stays level
_ORIGINS: Final[tuple[Origin, ...]] = ("customer", "customer", "procustomer", "firm", "broker")
_QCC_SIZE: Final = 1000
_LARGEST_SWEEP: Final = 500


class Customer(Flow):
    role = "customer"
    sizes = (1, 1, 2, 3, 5, 5, 10, 10, 20)

    def __init__(self, parameters: CrowdParameters, member: str, place: int = 0) -> None:
        super().__init__(parameters, member, place)
        self._orders: deque[Order] = deque()
        habits: dict[Callable[[Arrival], None], float] = {
            self._join: 36,
            self._take: 27,
            self._amend: 12,
            self._route: 10,
            self._spread: 13,
            self._cross: 1.9,
            self._qcc: 0.1,
        }
        self._habits, self._weights = list(habits), list(habits.values())

    @property
    def per_second(self) -> float:
        return self.parameters.orders_per_second / self.parameters.customers

    def handle(self, arrival: Arrival) -> None:
        blunders = arrival.draws.random() < self.parameters.mistakes
        (habit,) = arrival.draws.choices(self._habits, self._weights)
        (self._blunder if blunders else habit)(arrival)
        while len(self._orders) > _RESTING_ORDERS:
            if not (oldest := self._orders.popleft()).done:
                self.cancel(oldest)

    def withdraw(self) -> None:
        """Cancels what it entered, and leaves the member's other orders alone."""
        for order in self._orders:
            if not order.done:
                self.cancel(order)
        self._orders.clear()

    def _join(self, arrival: Arrival) -> None:
        back, origin = pick(arrival.draws, (0, 1, 2)), pick(arrival.draws, _ORIGINS)
        if prices := self.outside(arrival.series):
            near, ticks = (prices[0], -back) if arrival.side == "buy" else (prices[1], back)
            self._rest(
                arrival, arrival.size, arrival.series, self._on_tick(arrival.series, near, ticks), origin
            )

    def _take(self, arrival: Arrival) -> None:
        origin, prices = pick(arrival.draws, _ORIGINS), self.national(arrival.series)
        if prices and (far := prices[arrival.side == "buy"]):
            price = self.rules(arrival.series).round_to_tick(far, 1 if arrival.side == "buy" else -1)
            self.order(
                arrival.side, arrival.size, arrival.series, to_dollars(price), origin=origin, tif="ioc"
            )

    def _route(self, arrival: Arrival) -> None:
        """Small orders wait for the Route Timer. One that is large and through the market may go at once."""
        series, sweeps = arrival.routable, arrival.draws.random() < 0.1
        bid, bid_size, ask, ask_size = self._running.away(series)
        far, far_size, through = (ask, ask_size, 1) if arrival.side == "buy" else (bid, bid_size, -1)
        size = max(arrival.size, min(3 * far_size, _LARGEST_SWEEP) * sweeps)
        if far:
            self._rest(arrival, size, series, self._on_tick(series, far, through * sweeps), "customer")

    def _amend(self, arrival: Arrival) -> None:
        cancels = arrival.draws.random() < 0.5
        if self._orders and (order := pick(arrival.draws, self._orders)).status == "open":
            if cancels:
                self.cancel(order)
            else:
                self.replace(order, order.quantity + 1, order.price)

    def _spread(self, arrival: Arrival) -> None:
        reach, asks_for_auction = pick(arrival.draws, ((0.3, False), (0.5, False), (0.8, True), (1.0, False)))
        if arrival.spread and (prices := self.outside(arrival.spread)):
            way = round((prices[1] - prices[0]) * reach)
            price = to_dollars(prices[0] + way if arrival.side == "buy" else prices[1] - way)
            self._orders.append(
                self.order(
                    arrival.side,
                    arrival.size,
                    arrival.spread,
                    price,
                    origin="customer",
                    auction=asks_for_auction,
                )
            )

    def _cross(self, arrival: Arrival) -> None:
        if middle := self._midpoint(arrival.active):
            self.customer_cross(arrival.side, arrival.size, arrival.active, to_dollars(middle))

    def _qcc(self, arrival: Arrival) -> None:
        if middle := self._midpoint(arrival.active):
            self.qcc(arrival.side, _QCC_SIZE, arrival.active, to_dollars(middle))

    def _blunder(self, arrival: Arrival) -> None:
        """A slipped decimal point, or a series that is not listed."""
        series, ask = arrival.active, self._running.away(arrival.active)[2]
        if ask and arrival.draws.random() < 0.7:
            self.buy(1, series, to_dollars(10 * ask + 500), tif="ioc")
        else:
            self.order(arrival.side, 1, series[:-1] + "1", to_dollars(ask), tif="ioc")

    def _rest(self, arrival: Arrival, size: int, series: str, price: int, origin: Origin) -> None:
        if price > 0:
            self._orders.append(self.order(arrival.side, size, series, to_dollars(price), origin=origin))

    def _on_tick(self, series: str, price: int, ticks: int) -> int:
        rules = self.rules(series)
        return rules.round_to_tick(rules.step(price, ticks), 1)

    def _midpoint(self, series: str) -> int:
        prices = self.national(series)
        return self._on_tick(series, (sum(prices) + 1) // 2, 0) if prices else 0
