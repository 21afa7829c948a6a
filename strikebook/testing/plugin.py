"""The pytest plugin. It imports the exchange only when a test asks for one."""

from collections.abc import Iterator
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from strikebook.testing.exchange import Exchange


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini(
        "strikebook_fork", "Start exchanges faster, by forking a process that has their code loaded.", "bool"
    )


def pytest_configure(config: pytest.Config) -> None:
    if config.getini("strikebook_fork"):
        from strikebook.cluster.forking.client import fork_server

        held = ExitStack()
        held.enter_context(fork_server())
        config.add_cleanup(held.close)


@pytest.fixture
def exchange_config() -> dict[str, Any]:
    """Override this to change the exchange. Its keys are a config file's, and replace the fixture's own."""
    return {}


@pytest.fixture
def exchange(
    exchange_config: dict[str, Any], tmp_path_factory: pytest.TempPathFactory
) -> Iterator["Exchange"]:
    """A private Strikebook exchange on free ports, with empty books and a clock that moves only when told."""
    from strikebook.testing.exchange import Exchange

    with Exchange(tmp_path_factory.mktemp("exchange"), exchange_config) as started:
        yield started
