"""What a backtest says is what a real cluster does."""

import signal
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import fields, is_dataclass
from decimal import Decimal
from pathlib import Path
from runpy import run_path

import pytest

from strikebook.client import Contra, Order, Quote, RejectedError, Request, strategy
from strikebook.engine import AuctionSummary, AwayQuote, Close, Fill, StockQuote
from strikebook.research import Agent, AgentError, CrowdParameters, Live, run_live
from strikebook.scenario.cluster.live import LiveVenue
from strikebook.scenario.cluster.order_entry import MemberCommand
from strikebook.scenario.script import Away
from strikebook.testing import Exchange
from tests.research.agents.days import CALL, CONFIG, HIGHER_CALL, MS, Doer, moving, run, scripted

EXAMPLE = Path(__file__).parents[3] / "examples" / "responder.py"
SPREAD = strategy((1, CALL), (-1, HIGHER_CALL))


@pytest.fixture
def exchange(tmp_path):
    """A new one, whose trade ids are a backtest's."""
    with Exchange(tmp_path, CONFIG | {"broker": {}}) as started:
        yield started


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """Each test trades a series of its own."""
    with Exchange(tmp_path_factory.mktemp("live") / ".strikebook", CONFIG | {"broker": {}}) as started:
        yield started


def test_a_backtests_commands_give_the_same_fills_on_a_cluster(exchange):
    """Members' commands go over FIX. The cluster's own router and away market decide what routes fill."""
    crowd = CrowdParameters(orders_per_second=12, auctions_per_second=2, trailing_share=0.5)
    journal = run(moving(5, stock_volatility=2), seed=1, crowd=crowd)
    expected = journal.all(Fill)
    assert len(expected) > 50
    assert any(each.market for each in expected)
    assert any(each.legs for each in expected)
    assert any(each.responders for each in journal.all(AuctionSummary))

    venue, now_ns, happened = (
        LiveVenue(exchange.cluster, exchange.feed(), exchange.client),
        exchange.now_ns,
        [],
    )
    for time_ns, command in journal.commands:
        if isinstance(command, AwayQuote | StockQuote | Close | MemberCommand):
            if time_ns > now_ns:
                happened += venue.wait(time_ns - now_ns)
                now_ns = time_ns
            happened += venue.away(Away(command)) if isinstance(command, AwayQuote) else venue.submit(command)

    def in_order(fills):
        return sorted(fills, key=lambda each: (each.trade_id, each.side, each.order_id))

    assert in_order(each for each in happened if isinstance(each, Fill)) == in_order(expected)


def plain(value):
    """A report or a message, less the ids and the numbering that differ from one exchange to the next."""
    if isinstance(value, Order):
        return value.describe(), value.status, value.filled, value.leaves, len(value.fills)
    if isinstance(value, Request):
        return (
            value.answered,
            value.count,
            plain(value.error),
            {at: plain(e) for at, e in value.rejects.items()},
        )
    if isinstance(value, RejectedError):
        return value.rule
    if is_dataclass(value):
        names = (each.name for each in fields(value) if each.name not in ("order_id", "sequence"))
        return type(value).__name__, *(plain(getattr(value, name)) for name in names)
    return value


class Thorough(Doer):
    """Sends every kind of request."""

    latency = "1us"

    def __init__(self):
        steps = [
            lambda me: me.mass_quote([Quote(CALL, "6.00", 10, "6.40", 10), Quote(HIGHER_CALL, 5, 1, 4, 1)]),
            lambda me: me.quote(HIGHER_CALL, "4.00", 10, "4.40", 10),
            lambda me: me.buy(5, CALL, "6.10", origin="customer", tif="gtc"),
            lambda me: me.replace(me.results[300], 8, "6.15"),
            lambda me: me.sell(3, CALL, "6.15", tif="ioc"),
            lambda me: me.cancel(me.results[300]),
            lambda me: me.cancel(me.results[300]),
            lambda me: me.buy(1, CALL, "66.00"),
            lambda me: me.prime("buy", 10, CALL, "6.30", [Contra(4), Contra(6)], auto_match="6.25"),
            lambda me: me.respond(next(iter(me.book.auctions.values())), 3, "6.27", "mm"),
            lambda me: me.set_risk(500, "1s"),
            lambda me: me.reset_risk(),
            lambda me: me.reset_side(),
            lambda me: me.top(CALL),
            lambda me: me.buy(2, SPREAD, "2.40"),
            lambda me: me.customer_cross("buy", 1, CALL, "6.20"),
            lambda me: me.qcc("sell", 1000, CALL, "6.20"),
            lambda me: me.sell(1, CALL, "7.50", route=False, protection="off"),
            lambda me: me.cancel_all(),
            lambda me: me.cancel_quotes("XYZ"),
            lambda me: me.position(CALL),
        ]
        super().__init__("thorough", {100 * number: step for number, step in enumerate(steps, 1)})
        self.messages = []

    def on_top(self, top):
        self.messages.append(top)

    def on_message(self, message):
        self.messages.append(message)

    def told(self):
        def untimed(each):
            return [part for part in plain(each) if not (isinstance(part, int) and part > 10**18)]

        return [untimed(each) for each in self.reports], sorted(
            (untimed(each) for each in self.messages), key=str
        )


def test_an_agent_is_told_the_same_in_a_backtest_and_live(exchange):
    class Simulated(Thorough):
        def on_timer(self, tag):
            super().on_timer(tag)
            self.before_the_close = self.told()

    away = [(CALL, 500, 10, 700, 10), (HIGHER_CALL, 300, 10, 500, 10)]
    run(scripted((0, *away), seconds=3), simulated := Simulated(), crowd=None)

    for series, bid, _, ask, _ in away:
        exchange.away(series, bid // 100, 10, ask // 100, 10)
    feed, client = exchange.feed(), exchange.client("thorough")
    live = Live(feed, lambda: exchange.now_ns)
    live.add(agent := Thorough(), client)
    for _ in agent.steps:
        exchange.advance(100 * MS)
        live.keep_time()
        exchange.settle()
        live.tell_messages(feed.sync())
        live.turn()
    assert len(agent.reports) > 35
    for told_live, told_in_backtest in zip(agent.told(), simulated.before_the_close, strict=True):
        assert told_live == told_in_backtest


def test_a_live_agent_follows_the_away_markets_and_is_stopped_however_the_run_ends(shared):
    class Follower(Agent):
        def on_away(self, series):
            seen.append(self.away(HIGHER_CALL))
            if len(seen) == 1:
                shared.away(HIGHER_CALL, "5.10", 3, "6.90", 4)
            else:
                raise KeyboardInterrupt

        def on_stop(self):
            seen.append(self.stock("XYZ"))
            self.quote(HIGHER_CALL, "5.20", 1, "6.80", 1)

    seen = []
    shared.away(HIGHER_CALL, 5, 10, 7, 10)
    run_live(Follower(), folder=shared.folder, duration="60s")
    assert seen[:2] == [
        Quote(HIGHER_CALL, 5, 10, 7, 10),
        Quote(HIGHER_CALL, Decimal("5.10"), 3, Decimal("6.90"), 4),
    ]
    assert seen[2] == (Decimal("99.99"), Decimal("100.01"))
    assert shared.control.view(HIGHER_CALL)["bid"]["price"] == 520

    class Careless(Agent):
        member = "follower"

        def on_away(self, series):
            raise ValueError("a slip")

        def on_stop(self):
            self.cancel_quotes()

    with pytest.raises(AgentError, match="a slip"):
        run_live(Careless(), folder=shared.folder, duration="60s")
    assert not shared.control.view(HIGHER_CALL)["bid"]["size"]


def stage(me):
    me.quote(CALL, "6.00", 10, "6.40", 10)
    return me.prime("buy", 300, CALL, "6.30")


def test_the_example_responder_wins_in_a_backtest():
    responder, broker = run_path(EXAMPLE)["Responder"](), Doer("broker", {1: stage})
    run(scripted((0, (CALL, 500, 10, 700, 10))), broker, responder, crowd=None)
    assert [(each.quantity, each.price) for each in broker.results[1].agency.fills] == [
        (200, Decimal("6.29")), (100, Decimal("6.30")),
    ]  # fmt: skip
    assert responder.position(CALL) == -200


def test_the_example_responder_wins_the_same_live(shared):
    shared.away(CALL, 5, 10, 7, 10)
    # A shell's background job ignores SIGINT, and its children would inherit that.
    options = {"stderr": subprocess.PIPE, "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with ExitStack() as held:
        process = held.enter_context(
            subprocess.Popen([sys.executable, EXAMPLE], cwd=shared.folder.parent, text=True, **options)
        )
        held.callback(process.kill)
        assert process.stderr.readline() == "Waiting for auctions.\n"
        stage(shared.client("broker"))
        while not shared.control.orders(member="demo")["orders"]:
            assert process.poll() is None
        shared.advance("500ms")
        assert process.stderr.readline() == f"Won 200 {CALL} at 6.29\n"
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
