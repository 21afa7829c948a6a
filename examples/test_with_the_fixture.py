"""Tests a small trading function against a private exchange, with no sleeps. Run it with pytest."""

from decimal import Decimal

from strikebook.client import Client, Order, Rfr, option
from strikebook.testing import Exchange

CALL = option("XYZ", "2027-01-15", "call", 50)


def improve_by_a_penny(client: Client, rfr: Rfr) -> Order:
    """The code under test."""
    penny = Decimal("0.01")
    return client.respond(rfr, rfr.size // 2, rfr.price - penny if rfr.side == "buy" else rfr.price + penny)


def test_a_better_price_wins_its_whole_size(exchange: Exchange) -> None:
    exchange.list_series(CALL)
    exchange.client("maker").quote(CALL, "1.15", 10, "1.25", 10)
    feed = exchange.feed()
    exchange.client("broker").prime("buy", 100, CALL, "1.20")

    response = improve_by_a_penny(exchange.client("me"), feed.wait_for(Rfr))
    exchange.advance("499ms")
    assert response.filled == 0
    exchange.advance("1ms")

    assert [(fill.quantity, fill.price) for fill in response.fills] == [(50, Decimal("1.19"))]
