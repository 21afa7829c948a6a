import pytest

from strikebook.cluster.config import build_config
from strikebook.cluster.launch import start
from tests.gateway.floor import Floor
from tests.gateway.orders import exchange_config
from tests.gateway.wire import TcpPeer


@pytest.fixture
def make_floor(tmp_path):
    floors = []

    def make(**options):
        floors.append(Floor(tmp_path / str(len(floors)), **options))
        return floors[-1]

    yield make
    for each in floors:
        each.store.close()


@pytest.fixture
def floor(make_floor):
    return make_floor()


@pytest.fixture(scope="module")
def cluster(request, tmp_path_factory):
    """One for each test module, which may set CONFIG."""
    config = build_config(exchange_config(**getattr(request.module, "CONFIG", {})))
    with start(config, tmp_path_factory.mktemp("exchange")) as running:
        yield running
        assert "illegal transition" not in running.layout.log("gateway").read_text()


@pytest.fixture
def connect(cluster):
    peers = []

    def make(name, kind=TcpPeer, log_on=True, gateway=None, **options):
        peers.append(kind(gateway or cluster.spec.gateway, name, **options))
        if log_on:
            answer = peers[-1].log_on()
            assert answer.msg_type == "A", answer
        return peers[-1]

    yield make
    for peer in peers:
        peer.close()
