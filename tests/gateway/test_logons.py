"""Who gets in at a running exchange's ports, and how their sessions end."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
import zmq

from strikebook.client import Client, Feed
from strikebook.client.errors import LogonError, NotConnectedError
from strikebook.cluster.passwords import THROWAWAY, hash_password
from tests.gateway.orders import C50, HASH, PASSWORD, exchange_config, order, show

PUBLIC_KEY, SECRET_KEY = (key.decode() for key in zmq.curve_keypair())
CONFIG = {
    "members": exchange_config()["members"]
    | {
        "audited": {"password_hash": HASH, "drop_copy_password_hash": hash_password("read only", THROWAWAY)},
    },
    "security": {"curve": True},
    "zeromq": {"fix": [PUBLIC_KEY], "publish": [PUBLIC_KEY], "recovery": [PUBLIC_KEY], "quotes": "off"},
}


def test_the_python_client_is_told_why_it_was_refused(cluster, connect):
    connect("taken")
    for password, why in ((PASSWORD, "already logged on"), ("guess", "wrong password")):
        with pytest.raises(LogonError, match=why):
            Client("taken", password, str(cluster.spec.gateway.tcp))


def test_a_refusal_after_the_password_is_numbered_in_its_session(connect):
    member = connect("forgetful")
    member.ask("35=5")
    member.next_out = 1
    assert show([member.log_on()], 35, 34) == ["5 3"]
    member.next_out = 3
    assert show([member.log_on()], 35, 34) == ["A 4"]


def test_a_reset_in_mid_connection_is_authenticated(connect):
    member = connect("resetting")
    for password, answer in ((PASSWORD, "A 1"), ("guess", "5 2")):
        member.next_out = 1
        member.write(member.encode_logon(password, "141=Y"))
        assert show([member.receive()], 35, 34) == [answer]


def test_a_drop_copy_with_its_own_password_takes_no_other(connect):
    for name, wrong, right in (("audited", "read only", PASSWORD), ("audited-DROP", PASSWORD, "read only")):
        assert connect(name, log_on=False).log_on(wrong) is None
        assert connect(name, log_on=False).log_on(right).msg_type == "A"


@pytest.mark.parametrize("name", ["two\nlines", "*", "a-DROP-DROP", "-DROP", "x" * 200])
def test_any_member_does_not_mean_any_name(connect, name):
    assert connect(name, log_on=False).log_on() is None


def test_an_order_is_answered_before_the_logout_behind_it(connect):
    member = connect("hurried")
    member.send(order("last", "buy", 1, "0.01", tif=3), "35=5")
    assert show(member.take(3), 35, 150) == ["8 0", "8 4", "5 -"]


def test_a_report_from_a_member_gets_a_business_reject(connect):
    member = connect("confused")
    assert show([member.ask("35=8|17=x"), member.ask("35=9|11=x")], 35, 372, 380) == ["j 8 3", "j 9 3"]


def test_a_port_is_off_or_kept_to_known_keys(cluster):
    spec = cluster.spec
    keys = {"server_key": spec.curve.public, "client_key": SECRET_KEY}
    with (
        Feed(spec.feed.recovery.url, **keys) as feed,
        Client("keyed", PASSWORD, str(spec.gateway.zmq), transport="zmq", **keys) as client,
    ):
        client.buy(7, C50, "0.05")
        cluster.control.settle()
        feed.sync()
        assert feed.top(C50).bid_size == 7
    with pytest.raises(NotConnectedError):
        Feed(spec.feed.recovery.url, server_key=spec.curve.public, timeout=0.5)
    with pytest.raises(NotConnectedError):
        Client("keyless", PASSWORD, str(spec.gateway.zmq), transport="zmq", server_key=spec.curve.public)
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection((spec.feed.quotes.host, spec.feed.quotes.port))


def test_a_stopping_gateway_serves_a_resend_before_the_answer_to_its_logout(cluster, connect):
    member = connect("lingering")
    member.ask(order("1", "buy", 1, "0.01"))
    with ThreadPoolExecutor(1) as pool:
        stopped = pool.submit(cluster.stop_process, "gateway")
        assert show([member.receive()], 35, 58) == ["5 the gateway is stopping"]
        assert show([member.ask("35=2|7=2|16=2")], 35, 43) == ["8 Y"]
        assert member.ask("35=5") is None
        stopped.result()
    cluster.start_process("gateway")
    cluster.wait_ready()
    assert member.log_on().msg_type == "A"
    assert member.drain() == []
