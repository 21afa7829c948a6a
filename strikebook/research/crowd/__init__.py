"""The background market: makers, customers, initiators and responders. docs/research.md states its assumptions."""

from strikebook.research.crowd.customers import Customer
from strikebook.research.crowd.initiators import Initiator
from strikebook.research.crowd.makers import MarketMaker
from strikebook.research.crowd.parameters import CrowdParameters
from strikebook.research.crowd.participant import Participant
from strikebook.research.crowd.responders import Responder

__all__ = ["CrowdParameters", "Customer", "Initiator", "MarketMaker", "Participant", "Responder", "gather"]


def gather(parameters: CrowdParameters) -> list[Participant]:
    """A new crowd, for one run."""
    kinds: list[tuple[type[Participant], str, int]] = [
        (MarketMaker, "mm", parameters.makers),
        (Customer, "customer", parameters.customers),
        (Initiator, "initiator", parameters.initiators),
        (Responder, "responder", parameters.responders),
    ]
    return [
        kind(parameters, f"{name}{place + 1}", place) for kind, name, count in kinds for place in range(count)
    ]
