import asyncio
import socket
from dataclasses import replace
from decimal import Decimal

import pytest

from strikebook.client import (
    AsyncClient,
    Client,
    Fill,
    InvalidRequestError,
    LogonError,
    NotConnectedError,
    RejectedError,
)

TRANSPORTS = pytest.mark.parametrize("transport", ["tcp", "zmq"])


@TRANSPORTS
def test_nobody_listening_says_how_to_start_an_exchange(transport):
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        with pytest.raises(NotConnectedError, match="strikebook up"):
            Client("demo", "demo", f"127.0.0.1:{held.getsockname()[1]}", transport=transport)


def test_an_address_needs_a_port():
    with pytest.raises(InvalidRequestError, match="not an address"):
        Client("demo", "demo", "localhost")


@TRANSPORTS
def test_a_wrong_password_is_refused_at_once(market, name, transport):
    with pytest.raises(LogonError, match=f"refused {name}"):
        Client.at(name, "wrong", market.folder, transport=transport)


def test_a_second_logon_is_told_about_the_first(market, member):
    first = member("twin")
    with pytest.raises(LogonError, match="already logged on"):
        Client(first.member, market.password, market.fix_address)


def test_the_zeromq_port_is_not_mistaken_for_a_refusal(market, name):
    with pytest.raises(NotConnectedError, match="gateway's tcp port"):
        Client(name, market.password, market.zmq_address, timeout=0.5)


def test_a_closed_client_says_so(member, call):
    client = member("buyer")
    client.close()
    for use in (client.buy, client.send.buy):
        with pytest.raises(NotConnectedError, match="closed"):
            use(1, call, 1)


def test_cancel_on_disconnect_is_heard_of_after_the_reconnection(market, member, call):
    client = member("buyer")
    stays, goes = client.buy(1, call, 1), client.buy(1, call, 1, cancel_on_disconnect=True)
    client.reconnect()
    market.settle()
    assert (stays.status, goes.status) == ("open", "cancelled")


def test_a_new_client_takes_over_an_earlier_ones_order(market, member, call):
    with member("buyer") as earlier:
        entered = earlier.buy(5, call, "1.20")
    later = member("buyer")
    member("seller").sell(2, call, "1.20")
    market.settle()
    (order,) = later.open_orders
    assert (order.id, order.instrument, order.price, order.leaves) == (entered.id, call, Decimal("1.20"), 3)
    later.cancel(order)
    assert order.status == "cancelled"


@TRANSPORTS
def test_orders_in_flight_when_the_gateway_dies_trade_exactly_once(market, member, call, transport):
    seller, buyer = member("seller"), member("buyer", transport=transport, timeout=30)
    resting = seller.sell(1000, call, 1)
    orders = [buyer.send.buy(1, call, 1) for _ in range(300)]
    market.cluster.kill("gateway")
    orders += [buyer.send.buy(1, call, 1) for _ in range(100)]
    buyer.flush()
    market.settle()
    assert {(order.status, len(order.fills)) for order in orders} == {("filled", 1)}
    assert (resting.filled, len(resting.fills)) == (400, 400)


def test_nothing_is_queued_for_a_gateway_that_is_down(market, member, call, monkeypatch):
    client = member("buyer")  # a logon on a busy machine may need longer than the order is given
    monkeypatch.setattr(client._line, "endpoint", replace(client._line.endpoint, timeout=0.3))
    market.cluster.stop_process("gateway")
    try:
        client.poll()
        with pytest.raises(NotConnectedError, match=r"not sent.*keeps trying"):
            client.buy(1, call, 1)
    finally:
        client.close()
        market.cluster.start_process("gateway")
        market.cluster.wait_ready()
    market.settle()
    assert market.control.view(call)["bid"]["size"] == 0


@TRANSPORTS
def test_many_tasks_share_an_asyncio_client(market, member, name, call, transport):
    member("seller").sell(100, call, 1)

    async def trade():
        async with market.async_client(name, transport=transport) as client:
            orders = await asyncio.gather(*(client.buy(1, call, 1) for _ in range(20)))
            await asyncio.gather(*map(client.wait, orders))
            with pytest.raises(RejectedError):
                await client.buy(0, call, 1)
            await client.reconnect()
            last = client.send.buy(2, call, 1)
            async for report in client:
                if isinstance(report, Fill) and report.order is last:
                    await client.close()
            return [order.filled for order in (*orders, last)]

    assert asyncio.run(trade()) == [1] * 20 + [2]


def test_an_asyncio_client_must_be_connected_first(call):
    with pytest.raises(NotConnectedError, match="async with"):
        asyncio.run(AsyncClient("demo", "demo").buy(1, call, 1))
