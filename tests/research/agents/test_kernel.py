import gc
import subprocess
import sys
from collections import Counter
from decimal import Decimal

import pytest

from strikebook.client import Quote, strategy
from strikebook.engine import GTC, AuctionSummary, ClassUpdated, Fill, RouteFill, RouteOrder
from strikebook.errors import StrikebookError
from strikebook.research import Agent, AgentError, CrowdParameters, Recorder, simulate
from tests.research.agents.days import CALL, HIGHER_CALL, MS, SECOND, Doer, moving, run, scripted

SPREAD = strategy((1, CALL), (-1, HIGHER_CALL))
WIDE = (0, (CALL, 100, 10, 200, 10), (HIGHER_CALL, 50, 10, 90, 10))


def alone(*agents, market=None, **options):
    return run(market or scripted(WIDE), *agents, crowd=None, **options)


def test_a_seed_fixes_every_command_and_event():
    first, again, other = (run(moving(30), seed=seed) for seed in (1, 1, 2))
    assert first.all(Fill)
    assert (first.commands, first.events) == (again.commands, again.events)
    assert first.all(Fill) != other.all(Fill)


def test_an_agent_hears_and_is_heard_after_its_own_latency():
    class Taker(Agent):
        def __init__(self, member, latency):
            self.member, self.latency, self.fills = member, latency, []

        def on_top(self, top):
            if top.ask:
                self.buy(5, top.instrument, top.ask, tif="ioc")

        def on_fill(self, fill):
            self.fills.append((self.now_ns, fill.time_ns, fill.quantity, self.position(CALL)))

    market = scripted(WIDE)
    slow, quick = Taker("slow", "20ms"), Taker("quick", "3ms")
    alone(Doer("seller", {9: lambda me: me.sell(5, CALL, "1.50")}), slow, quick, market=market)
    assert quick.fills == [(market.open_ns + 19 * MS, market.open_ns + 16 * MS, 5, 5)]
    assert slow.fills == []


def test_an_agent_cannot_look_up_what_has_not_reached_it():
    def look(me):
        return me.top(CALL).ask, me.away(CALL).bid, me.nbbo(CALL)

    watcher = Doer("watcher", {59: look, 60: look})
    watcher.latency = "50ms"
    seller = Doer("seller", {9: lambda me: me.sell(5, CALL, "1.50"), 20: lambda me: me.sell(5, CALL, "1.40")})
    alone(
        seller, watcher, market=scripted(WIDE, (10, (CALL, 110, 7, 200, 10)), (11, (CALL, 120, 7, 200, 10)))
    )
    assert watcher.results == {
        59: (None, Decimal("1.00"), Quote(CALL, Decimal("1.00"), 10, Decimal("2.00"), 10)),
        60: (Decimal("1.50"), Decimal("1.10"), Quote(CALL, Decimal("1.10"), 7, Decimal("1.50"), 5)),
    }


def test_an_agents_ids_tell_it_nothing_of_what_others_have_sent():
    def id_beside(steps):
        alone(Doer("other", steps), watcher := Doer("watcher", {2: lambda me: me.buy(1, CALL, "1.00")}))
        return watcher.results[2].id

    assert id_beside({}) == id_beside({1: lambda me: me.sell(1, CALL, "2.00")})


def test_a_customers_order_routes_and_the_away_market_takes_its_time():
    buyer = Doer("buyer", {1: lambda me: me.buy(32, CALL, "2.00", origin="customer")})
    journal = alone(buyer, market=scripted(WIDE, away_latency="30ms"))
    order = buyer.results[1]
    assert [(fill.quantity, fill.price, fill.market) for fill in order.fills] == [
        (10, Decimal("2.00"), "CBOE")
    ]
    (sent_ns,) = (at for at, event in journal.events if isinstance(event, RouteOrder))
    assert [at - sent_ns for at, command in journal.commands if isinstance(command, RouteFill)] == [30 * MS]
    assert (order.status, order.filled) == ("cancelled", 10)  # the rest expired at the close


def test_an_away_market_quotes_again_a_second_after_it_is_hit():
    buyer = Doer("buyer", dict.fromkeys((1, 1300), lambda me: me.buy(10, CALL, "2.00", origin="customer")))
    alone(buyer)
    assert [each.filled for each in buyer.results.values()] == [10, 10]


@pytest.mark.parametrize(("share", "kept"), [(40, 40), (20, 20)])
def test_settings_override_the_markets_own(share, kept):
    class Matcher(Agent):
        def on_rfr(self, rfr):
            self.respond(rfr, rfr.size, rfr.price)

    initiator = Doer("broker", {1: lambda me: me.prime("buy", 100, CALL, "1.50")})
    settings = {"prime-share": share, "prime-share-sole": share, "prime-period": "100ms"}
    journal = alone(initiator, Matcher(), settings=settings)
    assert [each.initiator_filled for each in journal.all(AuctionSummary)] == [kept]
    assert journal.roles == {"broker": "agent", "matcher": "agent"}


def test_a_preset_brings_its_values_and_the_crowd_still_trades():
    journal = run(moving(30), settings={"preset": "miax"})
    assert journal.all(ClassUpdated)[0].settings["refresh-pause"] == "200ms"
    assert journal.all(AuctionSummary)


def test_an_auction_that_is_running_at_the_close_is_reported_before_the_agent_stops():
    class Late(Doer):
        def on_stop(self):
            self.was_done = self.results[1900].done

    broker = Late("broker", {1900: lambda me: me.prime("buy", 10, CALL, "1.50")})
    alone(broker)
    assert broker.was_done


def test_a_stock_leg_is_executed_and_counted():
    covered = strategy((100, "XYZ"), (-1, CALL))
    buyer = Doer("buyer", {1: lambda me: me.buy(2, covered, "98.50"), 900: lambda me: me.position("XYZ")})
    alone(buyer, Doer("seller", {5: lambda me: me.sell(2, covered, "98.50")}))
    assert (buyer.results[900], buyer.position(CALL)) == (200, -2)
    assert buyer.position(CALL.replace("XYZ", "XYZ   ")) == -2  # as every other method reads it


def test_a_cancelled_timer_does_not_fire():
    agent = Doer("agent", {1: lambda me: me.set_timer("1ms", "never").cancel()})
    alone(agent)
    assert agent.results == {1: None}


def test_memory_does_not_grow_with_the_length_of_the_day():
    class Weigher(Recorder):
        def on_market(self, time_ns, quotes, stocks):
            if time_ns - market.open_ns in (30 * SECOND, 60 * SECOND):
                gc.collect()
                objects.append(len(gc.get_objects()))

    market, objects = moving(60, stock_volatility=2), []
    simulate(
        market, crowd=CrowdParameters(orders_per_second=40, auctions_per_second=5), recorders=[Weigher()]
    )
    assert objects[1] - objects[0] < 300  # in which time 1,350 orders came and went


def test_the_kernel_and_the_simulator_need_neither_numpy_nor_pandas():
    code = (
        "import sys; sys.modules['numpy'] = sys.modules['pandas'] = None\n"
        "import strikebook.cli.demo, strikebook.cli.simulate\n"
        "from strikebook.research import simulate, outside\n"
        "simulate(outside.open_market().lasting(3 * 10**9))"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_an_error_in_an_agent_names_the_callback_the_time_and_the_line():
    class Careless(Agent):
        def on_away(self, series):
            self.buy(1, series[0], "1.005")

    with pytest.raises(AgentError) as raised:
        alone(Careless())
    head, place, line = str(raised.value).splitlines()[:3]
    assert head == "Careless.on_away failed at 09:30:00.001: InvalidRequestError: 1.005 is between pennies"
    assert __file__ in place
    assert "self.buy(1," in line


async def _waits(self, rfr):
    pass


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"on_rfq": lambda self, rfr: None}, "Mine.on_rfq would never be called; did you mean on_rfr"),
        ({"on_rfr": _waits}, "must be a plain method"),
        ({"on_start": lambda self, extra: None}, "missing 1 required positional argument"),
        ({"__init__": lambda self: self.cancel_all()}, "do this in on_start"),
        ({"latency": "soon"}, "Mine.latency: 'soon' is not a duration"),
        ({"latency": 0}, "must be above zero"),
        ({"member": "mm1"}, "the name mm1 is taken"),
        ({"member": "two words"}, "cannot be a member's name"),
        ({"on_start": lambda self: sys.exit()}, "Mine.<lambda> failed at 09:30:00.000: SystemExit"),
        ({"on_start": lambda self: self.set_timer(0)}, "longer than no time"),
    ],
)
def test_a_badly_made_agent_is_refused(body, cause):
    with pytest.raises(AgentError, match=cause):
        run(scripted(WIDE), type("Mine", (Agent,), body)())


def test_an_agent_runs_once():
    alone(agent := Agent())
    with pytest.raises(AgentError, match="make a new one"):
        alone(agent)


def test_a_bad_setting_is_named():
    with pytest.raises(StrikebookError, match="did you mean prime-share"):
        alone(settings={"prime-shares": 20})


class Erratic(Agent):
    """Sends requests at random, many of them wrong, and keeps every handle."""

    def __init__(self, member):
        self.member, self.orders, self.handles = member, [], []

    def on_start(self):
        self.set_timer("1ms")

    def on_timer(self, tag):
        pick, size = self.random.choice, self.random.choice((0, 1, 5, 60, 600))
        side, instrument = pick(("buy", "sell")), pick((CALL, CALL, HIGHER_CALL, SPREAD))
        away = self.away(HIGHER_CALL if instrument == HIGHER_CALL else CALL)
        price = (2 if instrument == SPREAD else away.bid or 5) + Decimal(self.random.randrange(-10, 40)) / 100
        options = {
            "origin": pick(("customer", "mm", "firm")),
            "tif": pick(("day", "day", "gtc", "ioc", "fok", "aoc")),
        }
        self.orders.append(self.order(side, size, instrument, pick((price, price, None)), **options))
        requests = (
            lambda: self.cancel(pick(self.orders[-9:])),
            lambda: self.cancel("nothing"),
            lambda: self.replace(pick(self.orders[-9:]), pick((1, 7, 700)), price),
            lambda: self.quote(instrument, price, size, price + Decimal("0.20"), 9),
            lambda: self.prime(side, size, instrument, price, auto_match=pick((True, False))),
            lambda: self.solicit(side, size, instrument, price),
            lambda: self.set_risk(150, "1s"),
            self.reset_risk,
            self.cancel_all,
        )
        self.handles.append(pick(requests)())
        if len(self.orders) < 400:
            self.set_timer("20ms")


@pytest.mark.parametrize("preset", ["none", "miax"])
def test_whatever_agents_send_each_handle_is_answered_and_agrees_with_the_engine(preset):
    agents = Erratic("one"), Erratic("two")
    journal = run(moving(10, "40ms"), *agents, settings={"preset": preset, "derived": "on"})
    filled = Counter()
    for fill in journal.all(Fill):
        filled[str(fill.order_id)] += fill.quantity
    for agent in agents:
        assert all(each.done for each in agent.handles)
        assert all(each.done or each.time_in_force == GTC for each in agent.orders)
        assert [each.filled for each in agent.orders] == [filled[each.id] for each in agent.orders]
        assert sum(each.filled for each in agent.orders) > 100
