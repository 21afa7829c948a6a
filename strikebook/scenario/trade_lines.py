"""The scenario lines that rule on a past trade (Rule 521), and the deadlines of a scenario's days."""

from typing import Final

from strikebook.cluster.trade_history import PastTrade
from strikebook.cluster.trade_requests import Bust, Correct, Review, parse_prices
from strikebook.model.prices import NS_PER_SECOND, parse_duration, parse_size
from strikebook.scenario.script import Names, OnTrade
from strikebook.scenario.words import Words, looked_up, quoted

_HOUR_NS: Final = 3600 * NS_PER_SECOND
_DAY_NS: Final = 24 * _HOUR_NS


class ScenarioDeadlines:
    """A case begins at 09:30, and every day of its clock is a trading day on which nothing expires."""

    def __init__(self, start_ns: int) -> None:
        self._first_morning_ns = start_ns - _HOUR_NS

    def next_morning_ns(self, trade: PastTrade) -> int:
        return trade.time_ns + _DAY_NS - (trade.time_ns - self._first_morning_ns) % _DAY_NS

    def last_call_ns(self, trade: PastTrade) -> int:
        return self.next_morning_ns(trade)


def review(words: Words, names: Names) -> OnTrade:
    underlying, trade_id, order = _trade(words, names)
    prices, flags, ago_ns = [], set(), 0
    for word in words.rest():
        key, equals, value = word.partition("=")
        if word.lower() in ("catastrophic", "halted"):
            flags.add(word.lower())
        elif not equals:
            raise ValueError(f"{quoted(word)} is not a word of this line")
        elif key.lower() == "ago":
            ago_ns = parse_duration(value)
        else:
            prices.append(value if key.lower() == "tp" else word)
    request = Review(
        underlying, trade_id, _prices(prices, names), "catastrophic" in flags, "halted" in flags, ago_ns
    )
    return OnTrade(request, order)


def bust(words: Words, names: Names) -> OnTrade:
    underlying, trade_id, order = _trade(words, names)
    return OnTrade(Bust(underlying, trade_id, *_grounds(words)), order)


def correct(words: Words, names: Names) -> OnTrade:
    underlying, trade_id, order = _trade(words, names)
    prices, rest = [words.take("the price")], words.rest()
    while rest and "=" in rest[0]:
        prices.append(rest.pop(0))
    return OnTrade(Correct(underlying, trade_id, _prices(prices, names), *_grounds(Words(rest))), order)


def _trade(words: Words, names: Names) -> tuple[str, int, str]:
    """The class, and either a trade id or an order's ID."""
    underlying = looked_up(words.take("the class"), "class", names.classes)
    word = words.take("the trade's id, or an order's ID,")
    if word.isdigit() and word not in names.orders:
        return underlying, parse_size(word), ""
    looked_up(word, "order", names.orders)
    return underlying, 0, word


def _prices(written: list[str], names: Names) -> dict[str, int]:
    given = parse_prices(written)
    return {name and looked_up(name, "series", names.instruments): price for name, price in given.items()}


def _grounds(words: Words) -> tuple[str, bool]:
    agreed = words.take_if("agreed")
    return " ".join(words.rest() if agreed else [words.take("the reason"), *words.rest()]), agreed
