"""Finds the riskless profits that a set of quotes offers, with no interest or dividends."""

from collections import defaultdict
from itertools import combinations

from strikebook.model.instruments import parse_series


def arbitrages(quotes, stock=None, reach=4):
    """`quotes` is series -> (bid, ask) in cents, with 0 for no side. `stock` is (bid, ask)."""
    ladders, terms = defaultdict(list), defaultdict(list)
    for symbol, (bid, ask) in sorted(quotes.items()):
        series = parse_series(symbol)
        row = (series.strike_mills / 10, bid, ask or float("inf"), symbol)
        ladders[series.root, series.expiry, series.is_call].append(row)
        terms[series.root, series.strike_mills, series.is_call].append(row)
    for (root, expiry, is_call), ladder in ladders.items():
        for at, low in enumerate(ladder):
            above = ladder[at + 1 : at + 1 + reach]
            for high in above:
                dear, cheap = (low, high) if is_call else (high, low)
                if cheap[1] > dear[2] or dear[1] - cheap[2] > high[0] - low[0]:
                    yield "vertical", low[3], high[3]
            for middle, high in combinations(above, 2):
                share = (high[0] - middle[0]) / (high[0] - low[0])
                if middle[1] > share * low[2] + (1 - share) * high[2] + 1e-6:
                    yield "butterfly", low[3], middle[3], high[3]
        if stock and is_call:
            puts = {row[0]: row for row in ladders.get((root, expiry, False), ())}
            for strike, bid, ask, symbol in ladder:
                put = puts.get(strike)
                if put and (bid - put[2] > stock[1] - strike or ask - put[1] < stock[0] - strike):
                    yield "conversion", symbol
    for (_, _, is_call), term in terms.items():
        for near, far in combinations(term, 2):
            if near[1] > far[2]:
                yield "calendar", near[3], far[3]
        for strike, _, ask, symbol in term if stock else ():
            if ask < (stock[0] - strike if is_call else strike - stock[1]):
                yield "exercise", symbol
