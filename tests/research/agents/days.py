"""Small days to run agents in, and a recorder that keeps everything."""

from dataclasses import dataclass, replace
from functools import cache

from strikebook.cluster.config import build_config
from strikebook.engine import AwayQuote, StockQuote
from strikebook.research import Agent, Recorder, simulate
from strikebook.research.outside import ModelParameters
from strikebook.research.outside.generated import generated

MS, SECOND = 10**6, 10**9
CALL, HIGHER_CALL = "XYZ270115C00100000", "XYZ270115C00105000"
CLASS = {"expiries": ["2027-01-15"], "strikes": [95, 100, 105], "stock_price": 100, "volatility": 0.6}
CONFIG = {"trading_date": "2026-12-21", "classes": {"XYZ": CLASS}, "away": {"CBOE": {}}}


@cache
def moving(seconds, away_latency="0ms", **model):
    config = build_config(CONFIG | {"away": {"CBOE": {"latency": away_latency}}})
    return generated(config, "a test", ModelParameters(**model), 0).lasting(seconds * SECOND)


@dataclass
class Script:
    quotes: tuple

    def batches(self, open_ns, close_ns, seed):
        for after_ms, *ticks in self.quotes:
            yield open_ns + after_ms * MS, [("CBOE", *tick) for tick in ticks], [("XYZ", 10_000, 10_001)]


def scripted(*quotes, seconds=2, away_latency="0ms"):
    """Each of `quotes` is the milliseconds since the open, and then (series, bid, size, ask, size) tuples."""
    return replace(moving(seconds, away_latency), stream=Script(quotes))


class Journal(Recorder):
    def __init__(self):
        self.commands, self.events = [], []  # each with its time

    def on_start(self, time_ns, roles):
        self.roles = dict(roles)

    def on_market(self, time_ns, quotes, stocks):
        self.commands += [(time_ns, StockQuote(name, 100 * bid, 100 * ask)) for name, bid, ask in stocks]
        self.commands += [(time_ns, AwayQuote(*each)) for each in quotes]

    def on_command(self, time_ns, command, events):
        if not isinstance(command, (AwayQuote, StockQuote)):
            self.commands.append((time_ns, command))
        self.events += [(time_ns, event) for event in events]

    def all(self, kind):
        return [each for _, each in self.commands + self.events if isinstance(each, kind)]


def run(market, *agents, **options):
    journal = Journal()
    simulate(market, agents, recorders=[journal], **options)
    return journal


class Doer(Agent):
    """Takes each step at its millisecond, and keeps what the steps return and what it is told."""

    def __init__(self, member, steps):
        self.member, self.steps = member, steps
        self.results, self.reports = {}, []

    def on_start(self):
        for after_ms in self.steps:
            self.set_timer(after_ms * MS, after_ms)

    def on_timer(self, tag):
        self.results[tag] = self.steps[tag](self)

    def on_report(self, report):
        self.reports.append(report)
