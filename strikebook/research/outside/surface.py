"""A class's volatility surface at the open, fitted to its listing. Prices are cents, and years trading years."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import date, timedelta
from math import log, sqrt, tanh
from statistics import linear_regression, median
from typing import Final

from strikebook.cluster.listing import ClassListing, SeriesQuote
from strikebook.cluster.pricing import implied_deviation
from strikebook.model.instruments import parse_series

DAYS_A_YEAR: Final = 252
MONTH: Final = 1 / 12
_PARITY_STRIKES: Final = 12  # nearest the money, where early exercise matters least
_DISCOUNTS: Final = (0.8, 1.0)
_WINGS: Final = 3.0  # the skew flattens out this many standard deviations from the money


@dataclass(frozen=True)
class Shape:
    """The surface where there are no quotes to fit."""

    volatility: float  # at the money, a month out
    skew: float
    term_slope: float

    def at(self, moneyness: float, years: float) -> float:
        at_the_money = self.volatility * (years / MONTH) ** self.term_slope
        return float(at_the_money * (1 + self.skew * wing(moneyness, at_the_money * sqrt(years))))


@dataclass(frozen=True)
class Strike:
    cents: float
    volatility: float
    calls: tuple[SeriesQuote, ...]  # a mini shares its strike with the standard series
    puts: tuple[SeriesQuote, ...]


@dataclass(frozen=True)
class Expiry:
    years: float
    carry: float  # the forward over the stock
    discount: float
    strikes: tuple[Strike, ...]  # rising


@dataclass(frozen=True)
class Surface:
    stock: float
    volatility: float  # of the stock: that at the money in the expiry nearest a month out
    expiries: tuple[Expiry, ...]
    fitted: int  # how many strikes took their volatility from a quote


_Pair = tuple[list[SeriesQuote], list[SeriesQuote]]  # a strike's calls and puts


def wing(moneyness: float, deviation: float) -> float:
    """Standard deviations from the money, levelling off in the wings."""
    return _WINGS * tanh(moneyness / deviation / _WINGS)


def fit(listing: ClassListing, today: date, shape: Shape, use_quotes: bool) -> Surface:
    grid: dict[date, dict[float, _Pair]] = {}
    for quote in listing.series:
        series = parse_series(quote.series)
        pair = grid.setdefault(series.expiry, {}).setdefault(series.strike_mills / 10, ([], []))
        pair[not series.is_call].append(quote if use_quotes else SeriesQuote(quote.series))
    grid = {day: dict(sorted(grid[day].items())) for day in sorted(grid)}
    parities = {day: _parity(pairs) for day, pairs in grid.items()}
    stock = (listing.stock_bid_cents + listing.stock_ask_cents) / 2 or next(
        (each[0] for each in parities.values() if each), median(k for each in grid.values() for k in each)
    )
    expiries, fitted = [], 0
    for day, pairs in grid.items():
        forward, discount = parities[day] or (stock, 1.0)
        years = _trading_days(today, day) / DAYS_A_YEAR
        known = _implied(pairs, forward, discount, years)
        fitted += len(known)
        strikes = tuple(
            Strike(
                cents,
                _between(known, cents) if known else shape.at(log(cents / forward), years),
                tuple(calls),
                tuple(puts),
            )
            for cents, (calls, puts) in pairs.items()
        )
        expiries.append(Expiry(years, forward / stock, discount, strikes))
    near = min(expiries, key=lambda each: abs(each.years - MONTH))
    at_the_money = min(near.strikes, key=lambda each: abs(each.cents - stock)).volatility
    return Surface(stock, at_the_money if fitted else shape.volatility, tuple(expiries), fitted)


def _mid(quotes: list[SeriesQuote], two_sided: bool = True) -> float | None:
    usable = (each for each in quotes if each.ask_size and (each.bid_size or not two_sided))
    return next(((each.bid_cents + each.ask_cents) / 2 for each in usable), None)


def _parity(pairs: dict[float, _Pair]) -> tuple[float, float] | None:
    """The forward and the discount factor that make call - put = discount x (forward - strike)."""
    mids = ((strike, _mid(calls), _mid(puts)) for strike, (calls, puts) in pairs.items())
    gaps = [(strike, call - put) for strike, call, put in mids if call and put]
    near = sorted(gaps, key=lambda each: abs(each[1]))[:_PARITY_STRIKES]
    if not near:
        return None
    slope = linear_regression(*zip(*near, strict=True)).slope if len(near) > 2 else -1.0
    discount = min(max(-slope, _DISCOUNTS[0]), _DISCOUNTS[1])
    forward = median(strike + gap / discount for strike, gap in near)
    return (forward, discount) if forward > 0 else None


def _implied(
    pairs: dict[float, _Pair], forward: float, discount: float, years: float
) -> list[tuple[float, float]]:
    """Each quoted strike's volatility, from the option that is out of the money if that has a quote."""
    known = []
    for strike, (calls, puts) in pairs.items():
        call, put = _mid(calls, strike < forward), _mid(puts, strike >= forward)
        as_calls = [call and call / discount, put and put / discount + forward - strike]
        value = next(filter(None, as_calls if strike >= forward else reversed(as_calls)), None)
        if value and (deviation := implied_deviation(forward, strike, value)):
            known.append((strike, deviation / sqrt(years)))
    return known


def _between(known: list[tuple[float, float]], strike: float) -> float:
    at = bisect_left(known, (strike, 0.0))
    (low, below), (high, above) = known[max(at - 1, 0)], known[min(at, len(known) - 1)]
    return below if low == high else below + (above - below) * (strike - low) / (high - low)


def _trading_days(today: date, expiry: date) -> int:
    """Today, and each weekday after it up to the expiry."""
    weeks, days = divmod((expiry - today).days, 7)
    return 1 + 5 * weeks + sum((today + timedelta(count + 1)).weekday() < 5 for count in range(days))
