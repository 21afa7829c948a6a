"""Fills as rows of a table."""

import dataclasses
import pickle
from decimal import Decimal

import pytest

from strikebook.client import Fill, Order

C50 = "XYZ270115C00050000"


@pytest.fixture
def order():
    order = Order("b1", C50, "buy", 10, Decimal("1.21"))
    order.fills += [
        Fill(order, C50, "buy", 4, Decimal("1.20"), 6, 1, "514-customer", 0),
        Fill(order, C50, "buy", 6, Decimal("1.21"), 0, 2, "529(b)(2)(iv)", 0, "CBOE"),
    ]
    return order


def test_a_fill_is_a_flat_row_that_names_its_order(order):
    assert dataclasses.asdict(order.fills[0]) == {
        "order_id": "b1", "instrument": C50, "side": "buy", "quantity": 4, "price": Decimal("1.20"), "leaves": 6,
        "trade_id": 1, "rule": "514-customer", "time_ns": 0, "market": "", "legs": (),
    }  # fmt: skip
    assert [row["quantity"] for row in dataclasses.asdict(order)["fills"]] == [4, 6]


def test_pandas_takes_an_orders_fills(order):
    table = pytest.importorskip("pandas").DataFrame(order.fills)
    assert table[["order_id", "quantity", "market"]].values.tolist() == [["b1", 4, ""], ["b1", 6, "CBOE"]]


def test_a_fill_keeps_its_order(order):
    assert dataclasses.replace(order.fills[0], quantity=1).order is order
    restored = pickle.loads(pickle.dumps(order))
    assert restored.fills[0].order is restored
