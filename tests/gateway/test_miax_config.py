"""Who may go without a password."""

import tomllib

import pytest
from typer.testing import CliRunner

from strikebook.cli import member
from strikebook.cluster.config import build_config
from strikebook.errors import StrikebookError
from tests.cluster.test_access import tls  # noqa: F401
from tests.gateway.orders import exchange_config


@pytest.mark.parametrize("given", [{}, {"password_hash": ""}, {"password_hash": None}])
def test_only_the_miax_dialect_may_have_no_password(given):
    build_config(exchange_config(members={"firm": given | {"dialect": "miax"}}))
    with pytest.raises(StrikebookError, match="password"):
        build_config(exchange_config(members={"firm": given}))


def test_a_member_needs_a_password_beyond_loopback(tls):  # noqa: F811
    exposed = {"listen": "0.0.0.0", "security": tls | {"curve": True}}
    with pytest.raises(StrikebookError, match="beyond loopback needs a password"):
        build_config(exchange_config(members={"firm": {"dialect": "miax"}}, **exposed))


def test_member_add_writes_the_dialect_and_no_hash(tmp_path):
    path = tmp_path / "strikebook.toml"
    words = ["add", "firm", "--no-password", "--mpid", "AAAA", "--config", str(path)]
    assert "needs --dialect miax" in str(CliRunner().invoke(member.app, words).exception)
    assert CliRunner().invoke(member.app, [*words, "--dialect", "miax"]).exit_code == 0
    written = tomllib.loads(path.read_text())["members"]["firm"]
    assert written == {"password_hash": "", "dialect": "miax", "mpids": ["AAAA"]}
