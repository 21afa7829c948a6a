"""What the matcher is told for each thing that an away market can say."""

from decimal import Decimal

import pytest
from strikebook.services.router.routes import UNKNOWN, Route, Routes

from strikebook.fix.codes import OrdStatus
from strikebook.fix.routing import CROSS, Order, Report
from strikebook.model.message import fields_of
from strikebook.model.terms import BUY
from strikebook.transport.tables import Tables

ISO = Order("iso", "XYZ270115C00050000", BUY, 10, 120)
STOCK = Order("stock", "XYZ", CROSS, 100, 501_250)
DONE, HELD = ("RouteDone",), ("RouteUnknown",)
NO_RECORD = Report(OrdStatus.REJECTED, reject_reason=5)


def part(total, last, cents=120):
    return Report("1", total, Decimal("1.2"), last, cents)


def cancelled(total, average="1.20"):
    return Report(OrdStatus.CANCELED, total, Decimal(average))


def fill(quantity, cents=120):
    return ("RouteFill", quantity, cents)


class Rig:
    def __init__(self, folder):
        self.folder = folder
        self.told = []
        self.open()

    def open(self):
        self.tables = Tables(self.folder, sync=False)
        self.routes = Routes(self.tables, self.tell)

    def tell(self, matcher, command):
        values = [getattr(command, name) for name in fields_of(type(command))]
        self.told.append((type(command).__name__, *values[2:]))

    def play(self, order, reports, generation=0):
        route = Route(order, "matcher", 7, "CBOE", 0)
        self.routes.add(route)
        self.routes.mark_sent(route, 2, 0)
        for report in reports:
            self.routes.apply(route, report, generation)
        return route


@pytest.fixture
def rig(tmp_path):
    rig = Rig(tmp_path)
    yield rig
    rig.tables.close()


STORIES = {
    "filled": (
        [Report(OrdStatus.NEW), Report(OrdStatus.FILLED, 10, Decimal("1.19"), 10, 119)],
        [fill(10, 119), DONE],
    ),
    "part filled": ([part(3, 3), part(7, 4), cancelled(7)], [fill(3), fill(4), DONE]),
    "rejected": ([Report(OrdStatus.REJECTED)], [DONE]),
    "never arrived": ([NO_RECORD], [DONE]),
    "a fill sent twice": ([part(3, 3), part(3, 3), cancelled(3), cancelled(3)], [fill(3), DONE]),
    "the cancel overtakes the fill": ([cancelled(4), part(4, 4)], [fill(4), DONE]),
    "fills out of order": ([part(7, 4), part(3, 3), cancelled(7)], [fill(7), DONE]),
    "known only by an average": ([cancelled(3, "1.186667")], [fill(1, 118), fill(2, 119), DONE]),
    "still working": ([Report(OrdStatus.NEW), part(2, 2)], [fill(2)]),
    "called a duplicate": (
        [Report(OrdStatus.REJECTED, reject_reason=6), cancelled(5)],
        [HELD, fill(5), DONE],
    ),
    "forgotten after a fill": ([part(2, 2), NO_RECORD], [fill(2), HELD]),
}
IMPOSSIBLE = {
    "overfilled": ([part(11, 11), cancelled(0)], [HELD]),
    "through the limit": ([part(5, 5, 121), NO_RECORD], [HELD]),
    "a fill with no price": ([cancelled(5, "0")], [HELD]),
    "a fill taken back": ([part(5, 5), cancelled(2)], [fill(5), HELD]),
    "filled, but short": ([Report(OrdStatus.FILLED, 4, Decimal("1.2"))], [HELD]),
    "a fill after the end": ([cancelled(0), part(4, 4)], [DONE]),
}


@pytest.mark.parametrize("story", [*STORIES, *IMPOSSIBLE])
def test_every_contract_is_filled_once_returned_once_or_held(rig, story):
    reports, expected = (STORIES | IMPOSSIBLE)[story]
    rig.play(ISO, reports)
    assert rig.told == expected
    assert rig.routes.discrepancies["CBOE"] == (story in IMPOSSIBLE)


def test_no_record_proves_nothing_once_the_session_was_reset(rig):
    assert rig.play(ISO, [NO_RECORD, NO_RECORD], generation=1).state == UNKNOWN
    assert rig.told == [HELD]


def test_a_late_fill_across_a_restart_is_booked_once(rig):
    rig.routes.mark_unknown(rig.play(ISO, [part(3, 3)]), "the line dropped")
    rig.tables.commit()
    rig.tables.close()
    rig.open()
    assert rig.routes.find("ISE", "iso") is None
    route = rig.routes.find("CBOE", "iso")
    for report in (part(3, 3), part(8, 5), cancelled(8)):
        rig.routes.apply(route, report, 0)
    assert rig.told == [fill(3), HELD, fill(5), DONE]


@pytest.mark.parametrize(
    ("report", "expected"),
    [
        (Report(OrdStatus.FILLED, 100, Decimal("50.125")), [("StockResult", True)]),
        (Report(OrdStatus.REJECTED), [("StockResult", False)]),
        (cancelled(0), [("StockResult", False)]),
        (cancelled(40, "50.125"), []),
    ],
)
def test_a_trade_is_busted_only_when_no_stock_traded(rig, report, expected):
    rig.play(STOCK, [report])
    assert rig.told == expected
