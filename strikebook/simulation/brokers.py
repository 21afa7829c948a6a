"""A broker's member on a running exchange: one of the crowd's customers, and one of its initiators."""

import random
from dataclasses import replace
from typing import Final

from strikebook.client.blocking import Client
from strikebook.cluster.spec import Member
from strikebook.research.crowd import Customer, Initiator
from strikebook.simulation.market import Market


class Broker:
    """Orders come to it in its turns, in the crowd's proportions, and not at the crowd's own pace."""

    def __init__(self, client: Client, member: Member, market: Market, rng: random.Random) -> None:
        self.client = client
        self._rng = rng
        usual = market.parameters
        self._weights: Final = usual.orders_per_second, usual.auctions_per_second
        unpaced = replace(usual, orders_per_second=0, auctions_per_second=0)
        self._customer, self._initiator = Customer(unpaced, member.name), Initiator(unpaced, member.name)
        self._initiator.solicits = member.solicitation_notice
        for agent in (self._customer, self._initiator):
            market.live.add(agent, client, rng.getrandbits(64))

    def act(self) -> None:
        (flow,) = self._rng.choices((self._customer, self._initiator), self._weights)
        flow.arrive()

    def withdraw(self) -> None:
        """Cancels what it entered, and leaves the member's other orders alone."""
        self._customer.withdraw()
