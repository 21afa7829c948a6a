import ssl

import pytest
import zmq

from strikebook.cluster.config import build_config
from strikebook.cluster.launch import start
from tests.certificates import tls_settings
from tests.gateway.orders import exchange_config, order
from tests.gateway.wire import ZmqPeer


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("encrypted")
    security = {"curve": True, **tls_settings(folder, "localhost", "DNS:localhost")}
    with start(build_config(exchange_config(security=security)), folder / "exchange") as running:
        yield running


def test_tcp_needs_tls(cluster, connect):
    trust = ssl.create_default_context(cafile=cluster.spec.tls.certificate)
    assert connect("a", tls=trust).ask(order("1", "buy", 1, "1.00")).get(150) == "0"
    plain = connect("b", log_on=False)
    plain.connect()
    plain.write(plain.encode_logon())
    try:
        answer = plain.read()
    except ConnectionResetError:
        answer = b""
    assert b"FIX" not in answer


def test_zeromq_needs_curve(cluster, connect):
    member = connect("c", ZmqPeer, log_on=False)
    member.server_key = cluster.spec.curve.public
    assert member.log_on().msg_type == "A"
    assert member.ask(order("1", "buy", 1, "1.00")).get(150) == "0"
    with (
        zmq.Context.instance().socket(zmq.DEALER) as plain,
        plain.get_monitor_socket(zmq.EVENT_DISCONNECTED) as ends,
    ):
        plain.connect(cluster.spec.gateway.zmq.url)
        assert ends.poll(30_000)
        plain.disable_monitor()
