"""An engine that is restored goes on as the first would, and one that is discarded lets go of its orders."""

import sys

import pytest

from strikebook.engine import snapshot
from strikebook.model.commands import NewOrder
from strikebook.model.events import Busted
from strikebook.model.system_commands import ExportClass, StockResult
from strikebook.model.terms import BUY
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.parser import parse_file
from strikebook.scenario.runner import play
from tests.engine.market import C50, QUOTES, only, played
from tests.engine.test_scenarios import FILES


class RestoringVenue(LocalVenue):
    """Swaps its engine for a restored one before each line that reaches it."""

    def submit(self, command):
        chunks, open_orders = list(snapshot.dump(self.engine)), self.engine.open_orders()
        self.engine = snapshot.load(chunks)
        assert (list(snapshot.dump(self.engine)), self.engine.open_orders()) == (chunks, open_orders)
        return super().submit(command)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_scenario_is_the_same_when_restored_at_every_line(path):
    for case in parse_file(path).cases:
        restored, plain = (
            [step.events for step in play(case, venue()).steps] for venue in (RestoringVenue, LocalVenue)
        )
        assert restored == plain, case.title


def test_a_restored_engine_can_still_bust_a_trade():
    engine, _ = played(f"{QUOTES}; stock XYZ 55.00 55.00; order s sell 1 WRITE 48.80")
    engine.apply(NewOrder(2, "b", f"+100 XYZ -1 {C50}", BUY, 1, 4880))
    busts = only(snapshot.load(snapshot.dump(engine)).apply(StockResult("XYZ", 1, False)), Busted)
    assert [bust.order_id for bust in busts] == [2, 1]


def test_a_snapshot_that_ends_within_a_class_is_refused():
    engine, _ = played(QUOTES)
    with pytest.raises(ValueError, match="end too soon"):
        snapshot.load(list(snapshot.dump(engine))[:-1])


@pytest.mark.parametrize(
    "lines",
    [
        "order a buy 1 C50 6.00; order b buy 1 C50 6.00 customer",
        "prime a buy 10 C50 6.20; respond r sell 1 C50 6.20",
        "away CBOE C50 1@6.10 1@6.20; order a buy 1 C50 6.20 customer",
        "class XYZ derived=on; order a buy 5 V 3.20",
    ],
)
def test_a_discarded_engine_frees_its_orders_without_the_garbage_collector(lines):
    """Compiled, the collector cannot see orders, so any reference that is left is a leak."""
    engine, _ = played(f"{QUOTES}; {lines}")
    orders = [order for member in engine.state.members.values() for order in member.orders.values()]
    orders += [order for order in engine.state.listed_series(C50).orders() if not order.order_id]
    del engine
    assert_unshared(orders)


def test_a_class_that_moves_away_frees_its_orders():
    engine, _ = played("order a buy 1 C50 6.00 gtc; order b buy 1 V 3.00 gtc; close XYZ")
    orders = [order for member in engine.state.members.values() for order in member.orders.values()]
    engine.apply(ExportClass("XYZ"))
    assert_unshared(orders)


def assert_unshared(orders):
    assert orders
    orders.append(object())  # which nothing else refers to
    assert len({sys.getrefcount(each) for each in orders}) == 1
