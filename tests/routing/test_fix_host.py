"""What the router and the simulated markets share: commit before send, and TLS between hosts."""

import logging
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from strikebook.services.runtime.encryption import away_tls
from strikebook.services.runtime.fix_host import FixHost
from strikebook.services.runtime.loop import Loop
from strikebook.services.runtime.timers import Clock

from strikebook.cluster.spec import Address, Snapshots, Tls
from strikebook.fix.connection import Connection
from strikebook.transport.files import DiskFullError
from tests.certificates import certify
from tests.fix.peers import PASSWORD, End, run_until

HOST = "127.0.0.1"


@pytest.fixture
def host(tmp_path):
    with ExitStack() as stops:
        loop = Loop(Clock(False, 0))
        stops.callback(loop.close)
        log = logging.getLogger(__name__)
        spec = SimpleNamespace(snapshots=Snapshots(every_commands=5))
        yield FixHost(
            SimpleNamespace(
                spec=spec, folder=tmp_path, sync=False, log=log, loop=loop, on_stop=stops.callback
            )
        )


def dial(network, server_tls=None, client_tls=None):
    market, router = End("EXCH", "FIRM"), End("FIRM", "EXCH")
    connection = Connection(router, time.time_ns())
    connection.initiate(router.session, time.time_ns(), fields=PASSWORD)
    network.connect_tcp(HOST, network.listen_tcp(HOST, 0, market, server_tls), connection, client_tls)
    run_until(network, lambda: router.session.logged_on or router.logouts)
    return market, router


def test_nothing_leaves_while_the_disk_is_full(host, monkeypatch):
    def full():
        raise DiskFullError("no space")

    market, router = dial(host.network)
    released = []
    host.release = lambda: released.append(True)
    router.send("iso", time.time_ns())
    with monkeypatch.context() as patch:
        patch.setattr(host.tables, "commit", full)
        host.turn()
    assert host.stalled
    assert (router.session.connection.has_output(), released) == (True, [])
    host.turn()
    assert (router.session.connection.has_output(), released, host.stalled) == (False, [True], "")
    run_until(host.network, lambda: market.received == ["iso"])


def test_snapshots_come_as_often_as_the_config_asks(host, tmp_path):
    for number in range(5):
        host.tables.put("routes", number, "sent")
    host.turn()
    run_until(host.network, lambda: any((tmp_path / "snapshots").glob("*.snapshot")))


@pytest.mark.parametrize("same_certificate", [True, False])
def test_the_router_trusts_only_the_exchanges_own_certificate(host, tmp_path_factory, same_certificate):
    ours, other = (Tls(*certify(tmp_path_factory.mktemp("tls"), "test", kind="ed25519")) for _ in range(2))
    remote = SimpleNamespace(simulated=True, address=Address("192.0.2.1", 1, "192.0.2.1"))  # never dialled
    server = away_tls(SimpleNamespace(tls=ours if same_certificate else other), remote, server_side=True)
    client = away_tls(SimpleNamespace(tls=ours), remote, server_side=False)
    _, router = dial(host.network, server, client)
    assert router.session.logged_on == same_certificate
