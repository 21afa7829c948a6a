"""The demo's story: scenario lines that fit whichever series and settings the exchange has."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Final

from strikebook.model.prices import format_duration, format_price
from strikebook.simulation.market import Market, Product

MAKERS: Final = ("maker1", "maker2", "maker3")
BROKERS: Final = ("firm1", "firm2", "firm3")
_HALF_WIDTH_TICKS: Final = 5


@dataclass(frozen=True)
class Chapter:
    title: str
    lines: list[str]
    left_out: str = ""  # why this exchange cannot show it


class Tour:
    """`away_markets` are the simulated ones. They are told to stand back, so that prices here can improve."""

    def __init__(self, market: Market, away_markets: Sequence[str]) -> None:
        self._away_markets = away_markets
        self._products = list(market.spreads[0]) if market.spreads else [market.active[0]]
        self._first = self._products[0]
        self._settings = self._first.settings
        self._names = {each.symbol: _short_name(each) for each in self._products}
        self._name = self._names[self._first.symbol]

    def naming(self) -> dict[str, str]:
        return {name: symbol for symbol, name in self._names.items()}

    def setting_the_stage(self) -> list[str]:
        return [
            self._quote(f"away {market}", product, 20, _HALF_WIDTH_TICKS + 1)
            for product in self._products
            for market in self._away_markets
        ]

    def clearing_the_stage(self) -> list[str]:
        """Puts the away markets back at the chain's prices."""
        return [
            f"away {market} {self._names[each.symbol]} "
            + (
                f"{_side(each.away_size, each.bid)} {_side(each.away_size, each.ask)}"
                if each.away_size
                else "- -"
            )
            for each in self._products
            for market in self._away_markets
        ]

    def chapters(self) -> Iterator[Chapter]:
        settings = self._settings
        yield Chapter(
            "A match: the Priority Customer goes first, then the quotes share pro rata", self._match()
        )
        yield Chapter(
            "A PRIME auction improves a customer's price",
            self._prime(),
            "" if settings.prime else "PRIME is off in this class",
        )
        yield Chapter(
            "A customer's order is routed to a better market",
            self._route() if self._away_markets else [],
            "" if self._away_markets else "there is no simulated away market",
        )
        possible = len(self._products) == 2 and settings.cprime and settings.complex
        yield Chapter(
            "A cPRIME auction in a spread",
            self._cprime() if possible else [],
            "" if possible else "it needs two series of one expiry, with cPRIME on",
        )

    def _match(self) -> list[str]:
        offer = self._price(_HALF_WIDTH_TICKS)
        return [
            self._quote("quote maker1", self._first, 60, _HALF_WIDTH_TICKS),
            self._quote("quote maker2", self._first, 30, _HALF_WIDTH_TICKS),
            f"order early sell 5 {self._name} {offer} customer member=firm1",
            f"order taker buy 20 {self._name} {offer} member=firm2",
        ]

    def _prime(self) -> list[str]:
        size = min(max(100, self._settings.prime_min), self._settings.prime_max)
        stop = self._price(_HALF_WIDTH_TICKS - 1)
        return [
            f"prime agency buy {size} {self._name} {stop} member=firm1",
            f"respond r1 sell 30 {self._name} {self._price(2)} mm member=maker1",
            f"respond r2 sell 60 {self._name} {stop} member=firm2",
            f"respond r3 sell 30 {self._name} {stop} member=firm3",
            _wait(self._settings.prime_period_ns),
        ]

    def _route(self) -> list[str]:
        better = self._price(2)
        return [
            f"away {self._away_markets[0]} {self._name} {_side(20, _mid(self._first, -6))} 20@{better}",
            f"order routed buy 10 {self._name} {better} customer member=firm3",
            _wait(self._settings.route_timer_ns),
        ]

    def _cprime(self) -> list[str]:
        bought, sold = self._products
        net = _mid(bought, 0) - _mid(sold, 0)
        return [
            self._quote("quote maker1", sold, 60, _HALF_WIDTH_TICKS),
            f"strategy SPREAD +1 {self._name} -1 {self._names[sold.symbol]}",
            f"prime spread buy 50 SPREAD {format_price(net + 3)} member=firm1",
            f"respond r4 sell 20 SPREAD {format_price(net + 1)} mm member=maker2",
            _wait(self._settings.prime_period_ns),
        ]

    def _quote(self, who: str, product: Product, size: int, ticks: int) -> str:
        sides = f"{_side(size, _mid(product, -ticks))} {_side(size, _mid(product, ticks))}"
        return f"{who} {self._names[product.symbol]} {sides}"

    def _price(self, ticks: int) -> str:
        return format_price(_mid(self._first, ticks))


def _mid(product: Product, ticks: int) -> int:
    """So many ticks from its midpoint, which is raised if need be to leave room below."""
    middle = product.settings.round_to_tick((product.bid + product.ask) // 2, 1)
    return product.step(max(middle, product.step(0, 2 * _HALF_WIDTH_TICKS)), ticks)


def _side(size: int, cents: int) -> str:
    return f"{size}@{format_price(cents)}" if cents else "-"


def _wait(timer_ns: int) -> str:
    return f"wait {format_duration(timer_ns)}"


def _short_name(product: Product) -> str:
    series = product.series
    return f"{'C' if series.is_call else 'P'}{(Decimal(series.strike_mills) / 1000).normalize():f}"
