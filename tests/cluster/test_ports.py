"""How an exchange finds free ports."""

from types import SimpleNamespace

import pytest

from strikebook.cluster import ports
from strikebook.errors import StrikebookError


def test_free_ports_are_the_earlier_ones_while_those_are_free():
    base_port, marker = ports.reserve_block()
    other_port, other_marker = ports.reserve_block(base_port)
    marker.close()
    again, marker = ports.reserve_block(base_port)
    marker.close()
    other_marker.close()
    assert again == base_port != other_port


@pytest.fixture
def busy(monkeypatch):
    """The ports that are taken, on a pretended machine: the real ones are other workers' too."""
    taken = set()

    def create_server(address):
        if address[1] in taken:
            raise OSError
        return SimpleNamespace(close=lambda: None)

    monkeypatch.setattr(ports, "socket", SimpleNamespace(create_server=create_server))
    return taken


def reserve_as(worker, monkeypatch, preferred=0):
    monkeypatch.setenv("PYTEST_XDIST_WORKER", worker)
    monkeypatch.setenv("PYTEST_XDIST_WORKER_COUNT", "4")
    return ports.reserve_block(preferred)[0]


def test_no_worker_takes_the_ports_of_anothers_stopped_exchange(busy, monkeypatch):
    first, second = ({reserve_as(worker, monkeypatch) for _ in range(100)} for worker in ("gw0", "gw1"))
    assert not first & second


def test_a_folder_keeps_its_ports_whichever_worker_starts_it(busy, monkeypatch):
    base_port = reserve_as("gw0", monkeypatch)
    assert reserve_as("gw1", monkeypatch, base_port) == base_port


@pytest.mark.parametrize("worker", ["gw0", "gw7", "master"])
def test_one_worker_may_use_every_block(busy, monkeypatch, worker):
    for _ in range(120):
        busy.add(reserve_as(worker, monkeypatch))
    with pytest.raises(StrikebookError, match="no block of free ports is left"):
        reserve_as(worker, monkeypatch)
