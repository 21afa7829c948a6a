"""The evidence for Rule 515A .08: competition and price improvement in auctions, and volume outside them."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Decimal
from typing import Final

from strikebook.model import terms
from strikebook.model.events import AuctionSummary, Fill
from strikebook.model.instruments import is_stock, is_strategy, parse_series
from strikebook.model.market_events import Trade, TradeBusted
from strikebook.model.message import Event
from strikebook.model.prices import format_price

KINDS: Final = ("PRIME", "cPRIME", "Solicitation", "Complex Auction")
SMALL: Final = "under 50"
LARGE: Final = "50 and over"
SIZES: Final = (SMALL, LARGE)
MANY_RESPONDERS: Final = 4  # this many or more are counted together
IN_PRIME: Final = ("PRIME and Solicitation", "cPRIME")
MECHANISMS: Final = {
    terms.TRADE_PRIME: IN_PRIME[0],
    terms.TRADE_CPRIME: IN_PRIME[1],
    terms.TRADE_STOCK_OPTION_CPRIME: IN_PRIME[1],
    terms.TRADE_AUTOMATIC: "Simple book",
    terms.TRADE_ISO: "Simple book",
    terms.TRADE_OPENING: "Opening",
    terms.TRADE_COMPLEX: "Complex",
    terms.TRADE_STOCK_OPTION: "Complex",
    terms.TRADE_LEGGING: "Legging",
    terms.TRADE_CROSS: "Crosses",
    terms.TRADE_COMPLEX_CROSS: "Crosses",
    terms.TRADE_STOCK_OPTION_CROSS: "Crosses",
}
_SMALL_BELOW: Final = 50
_MINIS_TO_A_STANDARD: Final = 10
_SHARES_A_CONTRACT: Final = 100


@dataclass
class Group:
    """Auctions of one kind and size. `measured` contracts were filled where there was an NBBO to beat."""

    auctions: int = 0
    contracts: int = 0
    filled: int = 0
    initiator_filled: int = 0
    responders: int = 0
    by_responders: Counter[int] = field(default_factory=Counter)
    measured_auctions: int = 0
    measured: int = 0
    improved_auctions: int = 0
    improvement_cents: int = 0  # of price, summed over contracts
    saved_cents: int = 0  # of money
    early_ends: Counter[str] = field(default_factory=Counter)

    def add(self, auction: AuctionSummary) -> None:
        self.auctions += 1
        self.contracts += auction.quantity
        self.filled += auction.filled
        self.initiator_filled += auction.initiator_filled
        self.responders += auction.responders
        self.by_responders[min(auction.responders, MANY_RESPONDERS)] += 1
        if auction.early:
            self.early_ends[auction.rule] += 1
        if (cents := improvement(auction, auction.far_price)) is not None:
            self.measured_auctions += 1
            self.measured += auction.filled
            self.improved_auctions += cents > 0
            self.improvement_cents += cents
            self.saved_cents += cents * multiplier(auction.instrument)

    def quality(self, more_places: int = 0) -> dict[str, Decimal | None]:
        """A figure with nothing to measure it on is None."""
        return {
            "mean_responders": ratio(self.responders, self.auctions, 2 + more_places),
            "improved_percent": ratio(100 * self.improved_auctions, self.measured_auctions, 1 + more_places),
            "improvement_cents": ratio(self.improvement_cents, self.measured, 2 + more_places),
            "improvement_dollars": Decimal(format_price(self.saved_cents)),
            "initiator_percent": ratio(100 * self.initiator_filled, self.filled, 1 + more_places),
        }


class Statistics:
    """Volume is in option contracts, each trade once and net of busts. A strategy counts by its legs."""

    def __init__(self) -> None:
        self._groups: dict[tuple[str, str], Group] = {}
        self.total = Group()
        self.volume: Counter[str] = Counter()
        self.routed = 0

    def groups(self) -> list[tuple[str, str, Group]]:
        """PRIME's two are always there, since the rule asks for them."""
        return [
            (kind, size, self._groups.get((kind, size), Group()))
            for kind in KINDS
            for size in SIZES
            if kind == KINDS[0] or (kind, size) in self._groups
        ]

    def note(self, event: Event) -> None:
        if isinstance(event, Trade | TradeBusted):
            if not is_strategy(event.instrument):
                sign = 1 if isinstance(event, Trade) else -1
                self.volume[MECHANISMS.get(event.condition, "Other")] += sign * event.quantity
        elif isinstance(event, Fill):
            self.routed += event.quantity if event.market else 0
        elif isinstance(event, AuctionSummary):
            self._groups.setdefault((kind_of(event), size_of(event)), Group()).add(event)
            self.total.add(event)


def improvement(auction: AuctionSummary, price: int | None) -> int | None:
    """Price improvement: the cents by which the Agency Order's fills beat `price`, summed over contracts.

    It is None if nothing filled or there was no price to beat.
    """
    if price is None or not auction.filled:
        return None
    return auction.side * (price * auction.filled - auction.notional)


def multiplier(instrument: str) -> int:
    """What a price is multiplied by to give money: the shares in a contract, or 1 for a stock."""
    if is_stock(instrument):
        return 1
    return _SHARES_A_CONTRACT // _MINIS_TO_A_STANDARD if _is_mini(instrument) else _SHARES_A_CONTRACT


def size_of(auction: AuctionSummary) -> str:
    small_below = _SMALL_BELOW * (_MINIS_TO_A_STANDARD if _is_mini(auction.instrument) else 1)
    return SMALL if auction.quantity < small_below else LARGE


def ratio(amount: int, whole: int, places: int) -> Decimal | None:
    if not whole:
        return None
    return (Decimal(amount) / whole).quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)


def kind_of(auction: AuctionSummary) -> str:
    if auction.kind == terms.COMPLEX_AUCTION:
        return "Complex Auction"
    if auction.kind == terms.SOLICITATION:
        return "Solicitation"
    return "cPRIME" if is_strategy(auction.instrument) else "PRIME"


def _is_mini(instrument: str) -> bool:
    return all(parse_series(word).mini for word in instrument.split(" ") if not is_stock(word))
