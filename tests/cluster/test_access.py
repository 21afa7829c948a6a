import shutil
import ssl
import stat
import subprocess

import pytest

from strikebook.client import Client
from strikebook.client.errors import ClientError
from strikebook.cluster.config import build_config, load_config
from strikebook.cluster.config.members import add_member
from strikebook.cluster.launch import start
from strikebook.cluster.passwords import THROWAWAY, hash_password, verify_password
from strikebook.cluster.placement import resolve
from strikebook.errors import InputError, StrikebookError
from tests.cluster.harness import CALL, MEMBER, PASSWORD, SMALL, strikebook


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("openssl is needed to make a certificate")
    folder = tmp_path_factory.mktemp("tls")
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=exchange"
    files = "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    subprocess.run(["openssl", *request.split(), *files.split()], cwd=folder, check=True, capture_output=True)
    return {"tls_certificate": str(folder / "cert.pem"), "tls_key": str(folder / "key.pem")}


def test_member_add_stores_only_a_hash_in_a_private_file(tmp_path):
    config = tmp_path / "strikebook.toml"
    printed = strikebook("member", "add", "acme.us", "--makes", "spy", input=f"{PASSWORD}\r\n", cwd=tmp_path)
    members = load_config(config).exchange.members
    assert list(members) == ["acme.us"] and members["acme.us"].makes == ["SPY"]
    assert verify_password(PASSWORD, members["acme.us"].password_hash)
    assert not verify_password("wrong", members["acme.us"].password_hash)
    assert PASSWORD not in printed + config.read_text()
    assert stat.S_IMODE(config.stat().st_mode) == 0o600

    printed = strikebook("member", "add", "acme.us", "--generate", "--replace", cwd=tmp_path)
    replaced = load_config(config).exchange.members["acme.us"]
    assert verify_password(printed.split()[1], replaced.password_hash) and replaced.makes == ["SPY"]
    assert "8 to 128" in strikebook("member", "add", "short", input="demo\n", cwd=tmp_path, expect=2)


@pytest.mark.parametrize(
    ("text", "name", "cause"),
    [
        ("[members.ann]\npassword_hash = 'HASH'\n", "Ann", "ann is already a member"),
        ("members = { ann = { password_hash = 'HASH' } }\n", "bob", "its own"),
        ("# mine\n", "x]\n[members.y", "is not a name"),
        ("clock = \n", "bob", ":1: is not valid TOML"),
    ],
)
def test_a_refused_member_leaves_the_file_as_it_was(tmp_path, text, name, cause):
    config = tmp_path / "mine.toml"
    config.write_text(text := text.replace("HASH", MEMBER["password_hash"]))
    with pytest.raises(StrikebookError, match=cause):
        add_member(config, name, MEMBER, replace=False)
    assert config.read_text() == text


def test_beyond_loopback_needs_curve_tls_and_real_passwords(tls):
    exposed = SMALL | {"listen": "0.0.0.0", "security": tls | {"curve": True}}
    assert build_config(exposed).exchange.listen == "0.0.0.0"
    refusals = {
        "needs CURVE": {"security": tls},
        "needs TLS": {"security": {"curve": True}},
        "not a PEM certificate": {"security": tls | {"curve": True, "tls_key": tls["tls_certificate"]}},
        "refuses the demo password": {
            "members": {"ann": {"password_hash": hash_password("demo", THROWAWAY)}}
        },
        "every member to be named": {"members": {"*": MEMBER}},
    }
    for cause, change in refusals.items():
        with pytest.raises(InputError, match=cause):
            build_config(exposed | change)


def test_with_curve_and_tls_only_encrypted_clients_get_in(tmp_path, tls):
    secured = SMALL | {"security": tls | {"curve": True}, "away": {"CBOE": {}}}
    with start(build_config(secured), tmp_path) as cluster:
        gateway = cluster.spec.gateway
        ways = {
            "tcp": (str(gateway.tcp), {"tls": ssl.create_default_context(cafile=tls["tls_certificate"])}),
            "zmq": (str(gateway.zmq), {"server_key": cluster.spec.curve.public}),
        }
        for transport, (address, secure) in ways.items():
            with Client("ann", PASSWORD, address, transport=transport, **secure) as ann:
                assert ann.buy(1, CALL, "1.00").status == "open"
            with pytest.raises(ClientError):
                Client("bob", PASSWORD, address, transport=transport, timeout=0.3)
    assert not [
        path for path in tmp_path.rglob("*") if path.is_file() and PASSWORD.encode() in path.read_bytes()
    ]


def test_a_secret_key_that_others_can_read_is_refused(tmp_path):
    config = build_config(SMALL)
    resolve(config, tmp_path / "keys", 9000)
    (tmp_path / "keys" / "links.secret").chmod(0o644)
    with pytest.raises(InputError, match="can be read by other users"):
        resolve(config, tmp_path / "keys", 9000)
