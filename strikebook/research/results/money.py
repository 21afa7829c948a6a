"""Money is counted in whole micros, millionths of a dollar, which hold any price, midpoint or fee exactly."""

from decimal import Decimal
from functools import lru_cache
from typing import Final

from strikebook.model.prices import STOCK_UNITS_PER_CENT

PLACES: Final = 6
MICROS_PER_CENT: Final = 10_000
MICROS_PER_STOCK_UNIT: Final = MICROS_PER_CENT // STOCK_UNITS_PER_CENT


@lru_cache(maxsize=1 << 14)
def dollars(micros: int) -> Decimal:
    """With two decimal places, and more only where they are needed."""
    places = PLACES
    while places > 2 and micros % 10 == 0:
        micros, places = micros // 10, places - 1
    return Decimal(f"{micros}e-{places}")


def price_of(cents: int | None) -> Decimal | None:
    return None if cents is None else dollars(cents * MICROS_PER_CENT)
