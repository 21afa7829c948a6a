import shlex
import ssl
import stat
import subprocess
from pathlib import Path

import pytest
import tomlkit

from strikebook.client import Client
from strikebook.client.errors import ClientError
from strikebook.cluster.config import build_config, load_config
from strikebook.cluster.config.members import add_member
from strikebook.cluster.launch import start
from strikebook.cluster.passwords import THROWAWAY, hash_password, verify_password
from strikebook.cluster.placement import resolve
from strikebook.errors import InputError, StrikebookError
from tests.certificates import tls_settings
from tests.cluster.harness import CALL, MEMBER, PASSWORD, SMALL, STRIKEBOOK, strikebook


@pytest.fixture(scope="module")
def tls(tmp_path_factory):
    return tls_settings(tmp_path_factory.mktemp("tls"), "exchange")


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
        ("[members.ann]\npassword_hash = 'HASH'\n", "ann-DROP", "the name of ann's drop copy"),
        ("[members.ann-drop]\npassword_hash = 'HASH'\n", "ann", "the name of ann's drop copy"),
        ("# mine\n", "ann\n", "is not a name"),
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


@pytest.mark.parametrize(
    "text",
    [
        "# mine\nmembers = { ann = { password_hash = 'HASH' } }\n",
        "# mine\nmembers.ann.password_hash = 'HASH'\n",
        "[members.ann] # mine\npassword_hash = 'HASH'\nmakes = [\n  'ABC',\n]\n\n[limits]\nconnections = 5\n",
        "[members]\nann = { password_hash = 'HASH' } # mine\n",
    ],
)
def test_members_are_edited_however_the_file_writes_them(tmp_path, text):
    config = tmp_path / "mine.toml"
    config.write_text(text.replace("HASH", MEMBER["password_hash"]))
    add_member(config, "bob.us", MEMBER, replace=False)
    add_member(config, "ann", MEMBER | {"makes": ["XYZ"]}, replace=True)
    members = load_config(config).exchange.members
    assert {name: each.makes for name, each in members.items()} == {"ann": ["XYZ"], "bob.us": ["*"]}
    assert "# mine" in config.read_text()


def test_a_star_admits_only_names_that_a_config_could_hold(tmp_path):
    spec = resolve(build_config(SMALL | {"members": {"*": MEMBER}}), tmp_path, 9000)
    names = ("ann", "a.b-c_1", "ann\n", "a b", "*", "", "../a", "a" * 33, "ann-DROP")
    assert [name for name in names if spec.member(name)] == ["ann", "a.b-c_1"]


def test_each_remedy_for_a_weak_secret_beyond_loopback_works(tmp_path, tls):
    key = tmp_path / "my key.pem"
    key.write_bytes(Path(tls["tls_key"]).read_bytes())
    key.chmod(0o644)
    config = tmp_path / "my exchange.toml"
    security = tls | {"curve": True, "tls_key": key.name}
    members = {"ann": MEMBER | {"drop_copy_password_hash": MEMBER["password_hash"]}}
    config.write_text(tomlkit.dumps({"listen": "0.0.0.0", "security": security, "members": members}))
    for cause in (
        "other users cannot read",
        r"ann\.password_hash: .* cheap",
        "drop_copy_password_hash: .* cheap",
    ):
        with pytest.raises(InputError, match=cause) as refusal:
            load_config(config)
        program, *arguments = shlex.split(str(refusal.value).split("`")[1])
        command = STRIKEBOOK if program == "strikebook" else [program]
        subprocess.run(
            [*command, *arguments], input=f"for {cause[:4]}!", text=True, check=True, capture_output=True
        )
    ann = load_config(config).exchange.members["ann"]
    assert verify_password("for drop!", ann.drop_copy_password_hash)
    assert not verify_password("for drop!", ann.password_hash)


def test_beyond_loopback_needs_curve_tls_and_real_passwords(tls):
    members = {"ann": {"password_hash": hash_password(PASSWORD)}}
    exposed = SMALL | {"listen": "0.0.0.0", "security": tls | {"curve": True}, "members": members}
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
