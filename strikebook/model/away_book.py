"""How a simulated away market fills ISOs: at its quote, up to its size, until it quotes again."""

from strikebook.model.system_commands import AwayQuote
from strikebook.model.terms import BUY, SELL


class AwayBook:
    def __init__(self) -> None:
        self._resting: dict[tuple[str, int], tuple[int, int]] = {}  # series and side -> price and size
        self._allowance: dict[str, int] = {}

    def quote(self, quote: AwayQuote, fills: int | None = None) -> None:
        """Takes a new quote. `fills` caps the contracts that it will fill, over both sides."""
        self._resting[quote.instrument, BUY] = quote.bid, quote.bid_size
        self._resting[quote.instrument, SELL] = quote.ask, quote.ask_size
        self._allowance[quote.instrument] = quote.bid_size + quote.ask_size if fills is None else fills

    def fill(self, instrument: str, side: int, quantity: int, limit: int) -> tuple[int, int]:
        """Executes an ISO. Returns the quantity filled, which may be 0, and its price."""
        price, size = self._resting.get((instrument, -side), (0, 0))
        if size == 0 or side * limit < side * price:
            return 0, 0
        filled = min(quantity, size, self._allowance[instrument])
        self._resting[instrument, -side] = price, size - filled
        self._allowance[instrument] -= filled
        return filled, price
