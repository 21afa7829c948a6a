import shutil
import ssl
import subprocess

import pytest
import zmq

from strikebook.cluster.config import build_config
from strikebook.cluster.launch import start
from tests.gateway.orders import exchange_config, order
from tests.gateway.wire import ZmqPeer


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("makes its certificate with openssl")
    folder = tmp_path_factory.mktemp("encrypted")
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=localhost "
        "-addext subjectAltName=DNS:localhost -keyout key.pem -out certificate.pem"
    )
    subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)
    security = {
        "curve": True,
        "tls_certificate": str(folder / "certificate.pem"),
        "tls_key": str(folder / "key.pem"),
    }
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
