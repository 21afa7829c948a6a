import pytest

from strikebook.cluster.config import build_config, load_config
from strikebook.cluster.config.members import add_member
from strikebook.cluster.passwords import THROWAWAY, hash_password
from strikebook.cluster.placement import resolve
from strikebook.errors import InputError

WIDE = {"feed": {"retransmission": {"tom": "0.0.0.0:9100"}}}


def has_test_controls(config, folder):
    return resolve(config, folder / "keys", 7400).test_controls


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ({}, False),
        ({"test_controls": True}, True),
        ({"test_controls": "auto"}, True),
        ({"test_controls": "auto", **WIDE}, False),
        ({"test_controls": False, **WIDE}, False),
    ],
)
def test_test_controls_are_on_only_when_asked_for_on_loopback(tmp_path, values, expected):
    assert has_test_controls(build_config(values), tmp_path) is expected


def test_test_controls_are_refused_beyond_loopback():
    with pytest.raises(InputError, match=r"test_controls: .* retransmission at 0\.0\.0\.0:9100 is beyond it"):
        build_config({"test_controls": True, **WIDE})


@pytest.mark.parametrize("value", ["yes", 1])
def test_test_controls_take_no_other_word(value):
    with pytest.raises(InputError, match='must be true, false or "auto"'):
        build_config({"test_controls": value})


def test_the_bundled_config_and_its_copy_have_test_controls_and_the_copy_can_listen_wider(tmp_path):
    copy = tmp_path / "copy.toml"
    add_member(copy, "alpha", {"password_hash": hash_password("password", THROWAWAY)}, replace=False)
    assert has_test_controls(load_config(), tmp_path)
    assert has_test_controls(load_config(copy), tmp_path)
    assert not has_test_controls(load_config(copy, overrides=WIDE), tmp_path)
