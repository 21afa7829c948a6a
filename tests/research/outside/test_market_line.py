from types import SimpleNamespace

import pytest

from strikebook.research.outside import market_line
from strikebook.transport.control import NoAnswerError


class Market:
    """Stands in for a cluster's control, and loses a request that it would take too long over."""

    def __init__(self):
        self.spec = SimpleNamespace(away_markets={"CBOE": SimpleNamespace(name="CBOE", simulated=True)})
        self.pid, self.quotes_a_second, self.requests, self.bids = 1, 1000, 0, {}

    def request(self, process, op, wait_s, quotes, stocks):
        self.requests += 1
        if len(quotes) >= self.quotes_a_second * wait_s:
            raise NoAnswerError("busy")
        self.bids |= {each[0]: each[1] for each in quotes}
        return {"pid": self.pid}


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(market_line, "time", clock := SimpleNamespace(now=0, monotonic=lambda: clock.now))
    return clock


def move(line, bid, count=5000):
    line.owe([("CBOE", f"S{number}", bid, 1, bid + 1, 1) for number in range(count)], [])
    line.send()


def test_a_slow_market_that_misses_a_move_catches_up_without_waiting_for_the_next(clock):
    line = market_line.MarketLine(market := Market(), "away-CBOE", "CBOE")
    move(line, 100)
    market.quotes_a_second, market.requests = 0, 0
    move(line, 110)
    move(line, 120, count=10)
    assert (market.requests, set(market.bids.values())) == (1, {100})
    market.quotes_a_second, clock.now = 1000, 1
    line.send()
    assert list(market.bids.values()) == [120] * 10 + [110] * 4990


def test_a_market_that_has_restarted_is_sent_everything(clock):
    line = market_line.MarketLine(market := Market(), "away-CBOE", "CBOE")
    move(line, 100)
    market.pid, market.bids = 2, {}
    move(line, 110, count=1)
    assert list(market.bids.values()) == [110] + [100] * 4999
