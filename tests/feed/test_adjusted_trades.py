from decimal import Decimal

from strikebook.model.market_events import Trade, TradeBusted
from tests.feed.test_binary import C55, send


def test_an_adjusted_trade_is_a_bust_and_then_its_first_correction():
    ruling = [TradeBusted(C55, 9, 120, 7, "I"), Trade(C55, 9, 110, 7, "I"), Trade(C55, 10, 115, 1, "I")]
    tom, _, _ = send([Trade(C55, 9, 120, 7, "I")], ruling)
    assert tom.of("TX", "type", "trade", "correction", "price") == [
        ("T", 9, 0, Decimal("1.2")),
        ("X", 9, 0, Decimal("1.2")),
        ("T", 9, 1, Decimal("1.1")),
        ("T", 10, 0, Decimal("1.15")),
    ]
    assert tom.of("T", "reference") == [(0,), (9,), (0,)]
