"""Matches up the witnesses of each trade: its buyer, its seller, the feed, and any away market."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from strikebook.client.feed_messages import Trade, TradeBust
from strikebook.cluster.spec import BROKER
from strikebook.model.instruments import is_strategy, underlying_of
from tests.chaos.verdict import LOST, WRONG

_LEGGING = "j"


@dataclass
class _Witnesses:
    sides: Counter = field(default_factory=Counter)  # how many reports, by side
    prints: list = field(default_factory=list)
    terms: set = field(default_factory=set)  # each one's instrument, quantity and price
    is_stock: bool = False


class Trades:
    def __init__(self, verdict):
        self._verdict = verdict
        self._trades = defaultdict(_Witnesses)  # by underlying, trade id and `trade` or `bust`
        self._filled_away = Counter()

    def take_report(self, report):
        if 1003 not in report:
            return
        instrument, quantity = report.get(7006, report[55]), int(report[32])
        if 207 in report:
            self._verdict.seen["routed fills"] += 1
            self._filled_away[report[207]] += quantity
            return
        busted, is_stock = report[20] == "1", report.get(167) == "CS"
        underlying = instrument if is_stock else underlying_of(instrument)
        trade = self._trades[underlying, int(report[1003]), "bust" if busted else "trade"]
        trade.sides[(1 if report[54] == "1" else -1) * _standard_form(instrument)[1]] += 1
        trade.terms.add(_terms(instrument, quantity, Decimal(report[31])))
        trade.is_stock = is_stock
        if is_stock and report[54] == "1":
            self._filled_away[BROKER] += -quantity if busted else quantity

    def take_fill(self, series, trade_id, side, quantity, price):
        trade = self._trades[underlying_of(series), trade_id, "trade"]
        trade.sides[side] += 1
        trade.terms.add(_terms(series, quantity, price))

    def take_prints(self, messages):
        for each in messages:
            if isinstance(each, Trade | TradeBust):
                trade = self._trades[
                    each.underlying, each.trade_id, "trade" if isinstance(each, Trade) else "bust"
                ]
                trade.prints.append(each)
                trade.terms.add(_terms(each.instrument, each.size, each.price))

    def finish(self, filled_away):
        for (underlying, trade_id, kind), trade in self._trades.items():
            name = f"{underlying} {kind} {trade_id}"
            self._check(name, trade)
            self._count(kind, trade)
            if kind == "bust":
                busted = self._trades.get((underlying, trade_id, "trade"))
                if busted is None or busted.terms != trade.terms:
                    self._verdict.note(WRONG if busted else LOST, f"{name} undoes no such trade")
        for market in filled_away.keys() | self._filled_away.keys():
            what = f"the total reported to members of what {market} filled"
            self._verdict.expect(filled_away.get(market, 0), self._filled_away[market], what)

    def _check(self, name, trade):
        expect = self._verdict.expect
        expect(0 if trade.is_stock else 1, len(trade.prints), f"prints of {name}")
        if _is_legging(trade):  # its other side is in the legs, each of which is a trade of its own
            expect(1, trade.sides.total(), f"reports of {name}")
        else:
            expect(1, trade.sides[1], f"buyers of {name}")
            expect(1, trade.sides[-1], f"sellers of {name}")
        if len(trade.terms) > 1:
            self._verdict.note(WRONG, f"the witnesses of {name} disagree: {sorted(trade.terms)}")

    def _count(self, kind, trade):
        seen = self._verdict.seen
        if trade.is_stock:
            seen["stock legs" if kind == "trade" else "busts"] += 1
        elif kind == "trade" and trade.prints and is_strategy(trade.prints[0].instrument):
            seen["legging trades" if _is_legging(trade) else "complex trades"] += 1
        elif kind == "trade":
            seen["trades"] += 1


def _is_legging(trade):
    return any(is_strategy(each.instrument) and each.condition == _LEGGING for each in trade.prints)


def _terms(instrument, quantity, price):
    standard, sign = _standard_form(instrument)
    return standard, quantity, sign * price


def _standard_form(instrument):
    """Buying a strategy is selling its opposite, so this gives one name for both, and -1 if it is the opposite."""
    if not is_strategy(instrument):
        return instrument, 1
    words = instrument.split()
    legs = sorted(zip(words[1::2], map(int, words[::2]), strict=True))
    sign = 1 if legs[0][1] > 0 else -1
    return " ".join(f"{sign * ratio:+} {symbol}" for symbol, ratio in legs), sign
