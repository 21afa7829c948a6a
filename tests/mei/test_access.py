"""Who may reach MEI: its config, and TLS with client certificates."""

import ssl

import pytest

from strikebook.client import LogonError, MeiClient, NotConnectedError
from strikebook.cluster.config import build_config
from strikebook.cluster.placement import resolve
from strikebook.errors import StrikebookError
from strikebook.testing import Exchange
from tests.certificates import certify
from tests.cluster.harness import CALL, TWO_CLASSES
from tests.mei import wire
from tests.mei.conftest import MEMBERS


def resolved(tmp_path, **tables):
    return resolve(build_config(TWO_CLASSES | tables), tmp_path / "keys", 9000)


def test_mei_is_off_unless_configured_and_moves_no_port(tmp_path):
    off, on = resolved(tmp_path), resolved(tmp_path, mei={"port": 9500})
    assert (off.mei, on.processes[:-1]) == (None, off.processes)
    assert [each.bind_url for each in on.mei.ports.values()] == [
        "tcp://127.0.0.1:9500",
        "tcp://127.0.0.1:9501",
    ]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"mei": {"listen": "0.0.0.0"}}, "needs client certificates"),
        ({"mei": {"client_ca": "ca.pem"}}, "needs TLS"),
        ({"mei": {"port": 8999}}, "needs the ports 8999 to 9000"),
        ({"members": {"*": MEMBERS["mm1"]}}, "belongs to one member"),
        ({"members": {"a": MEMBERS["mm1"], "b": MEMBERS["mm1"]}}, "user MM001 at HOST0001 is already a's"),
        (
            {"members": {"a": MEMBERS["mm1"] | {"mei": {"user": "TOOLONG", "computer": "C", "mpid": "M"}}}},
            "up to 5",
        ),
    ],
)
def test_a_faulty_config_is_refused(tmp_path, tables, cause):
    with pytest.raises(StrikebookError, match=cause):
        resolved(tmp_path, **tables)


def test_tls_admits_only_the_members_own_certificate(tmp_path, tmp_path_factory):
    def client(pair):
        tls = ssl.create_default_context(cafile=server[0])
        if pair:
            tls.load_cert_chain(*pair)
        return MeiClient.at("mm1", exchange.folder, tls=tls)

    server, own, other = (certify(tmp_path, name) for name in ("exchange", "mm1", "mm2"))
    (tmp_path / "ca.pem").write_text((tmp_path / "mm1.pem").read_text() + (tmp_path / "mm2.pem").read_text())
    config = {
        "members": MEMBERS,
        "classes": {"XYZ": {"series": [CALL]}},
        "security": {"tls_certificate": server[0], "tls_key": server[1]},
        "mei": {"client_ca": str(tmp_path / "ca.pem")},
        "away": {},
    }
    with Exchange(tmp_path / "exchange", config) as exchange:
        for stranger in (None, certify(tmp_path_factory.mktemp("forged"), "mm1")):
            with pytest.raises(NotConnectedError):
                client(stranger)
        with pytest.raises(LogonError):
            client(other)
        (address,) = exchange.cluster.spec.mei.ports.values()
        plain = wire.Maker((address.host, address.port), "MM001", "ABCD")
        assert (plain.status, plain.ended) == (None, True)
        with client(own) as maker:
            products = [maker.products[CALL]] * 5000
            maker.send_quotes(products, [120] * 5000, range(1, 5001), [130] * 5000, [1] * 5000)
            maker.flush()
            assert exchange.control.view(CALL)["bid"]["size"] == 5000
