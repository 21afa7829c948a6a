"""Every number that the crowd assumes and that a user may vary."""

from dataclasses import dataclass, fields
from typing import Final

from strikebook.errors import StrikebookError

_RANGES: Final[dict[str, tuple[float, float]]] = {
    "makers": (0, 20),
    "customers": (0, 100),
    "initiators": (0, 100),
    "responders": (0, 50),
    "orders_per_second": (0, 10_000),
    "auctions_per_second": (0, 1_000),
    "latency_ms": (0.001, 1_000),
    "inventory_limit": (1, 1_000_000),
    "requote_drift": (0, 1),
    "edge": (-2, 2),
    "value_noise": (0.001, 2),
    "response_cost": (0, 10_000),
    "fastest_ms": (0.001, 60_000),
    "slowest_ms": (0.001, 60_000),
    "goodwill": (0, 10),
}
_SHARE: Final = (0, 1)


@dataclass(frozen=True)
class CrowdParameters:
    """docs/research.md explains each. A half spread is half the width of the away markets' quote."""

    makers: int = 3
    customers: int = 2
    initiators: int = 2
    responders: int = 4
    orders_per_second: float = 1.0  # from all customers, over all classes
    auctions_per_second: float = 0.2  # Agency Orders that come to the initiators
    latency_ms: float = 1.0
    inventory_limit: int = 300  # contracts in a series
    requote_drift: float = 0.5  # in half spreads
    trailing_share: float = 0.33  # of series, in which every maker stays behind the away markets
    edge: float = 0.4  # what a dealer needs over the midpoint to break even, in half spreads
    value_noise: float = 0.3  # the standard deviation of that, in half spreads
    attention: float = 0.6  # the chance that a responder looks at an auction
    response_cost: float = 5.0  # dollars
    fastest_ms: float = 10.0  # the median time that a responder takes to decide
    slowest_ms: float = 400.0
    auto_match_share: float = 0.5  # of PRIMEs
    goodwill: float = 0.3  # what a dollar saved for its customer is worth to an initiator
    mistakes: float = 0.02  # of customers' orders

    def __post_init__(self) -> None:
        for field in fields(self):
            value, (low, high) = getattr(self, field.name), _RANGES.get(field.name, _SHARE)
            kinds, what = ((int,), "a whole number") if field.type is int else ((int, float), "a number")
            if isinstance(value, bool) or not isinstance(value, kinds) or not low <= value <= high:
                raise StrikebookError(
                    f"the crowd's {field.name} must be {what} from {low:,} to {high:,}, not {value!r}"
                )
        if self.fastest_ms > self.slowest_ms:
            raise StrikebookError("the crowd's fastest_ms is above its slowest_ms")

    def median_thinking_ms(self, place: int) -> float:
        """Responders' speeds are spread evenly on a logarithmic scale."""
        way = place / (self.responders - 1) if self.responders > 1 else 0.5
        return float(self.fastest_ms * (self.slowest_ms / self.fastest_ms) ** way)


USUAL_CROWD: Final = CrowdParameters()
