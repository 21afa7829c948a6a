"""The turn of a process that speaks FIX and keeps `Tables`: read, commit, and only then send."""

import ssl
from collections.abc import Callable
from ipaddress import ip_address
from typing import Final

from strikebook.cluster.spec import AwayMarket, Spec
from strikebook.fix.network import Network
from strikebook.transport.files import DiskFullError
from strikebook.transport.tables import SNAPSHOT_EVERY_CHANGES, Tables

from .service import Service

_FULL_DISK_RETRY_S: Final = 0.25


class FixHost:
    """`stage` runs before each commit, and `release` after each one that succeeds."""

    def __init__(self, service: Service) -> None:
        snapshot_every = min(service.spec.snapshots.every_commands, SNAPSHOT_EVERY_CHANGES)
        self.tables = Tables(service.folder, service.sync, snapshot_every)
        self.network = Network()
        self.stage: Callable[[], None] = lambda: None
        self.release: Callable[[], None] = lambda: None
        self.stalled = ""  # why nothing can leave
        self._log = service.log
        service.on_stop(self.tables.close)
        service.on_stop(self.network.close)
        service.loop.watch(self.network.fileno(), lambda: None)
        service.loop.limit_sleep(lambda: _FULL_DISK_RETRY_S if self.stalled else self.network.timeout_s())
        service.loop.after_turn(self.turn)

    def turn(self) -> None:
        self.network.poll()
        self.stage()
        try:
            self.tables.commit()
        except DiskFullError as error:
            if not self.stalled:
                self._log.error("sending nothing until the disk has room", extra={"cause": str(error)})
            self.stalled = str(error)
            return
        self.stalled = ""
        self.release()
        self.network.flush()


def away_tls(spec: Spec, market: AwayMarket, server_side: bool) -> ssl.SSLContext | None:
    """A simulated market that listens beyond loopback uses the exchange's own certificate."""
    if spec.tls is None or not market.simulated or ip_address(market.address.listen).is_loopback:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server_side else ssl.PROTOCOL_TLS_CLIENT)
    if server_side:
        context.load_cert_chain(spec.tls.certificate, spec.tls.key)
    else:
        # The certificate is pinned rather than matched by name: it names the gateway, not this host.
        context.check_hostname = False
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        context.load_verify_locations(spec.tls.certificate)
    return context


def admitted_keys(spec: Spec, port: str) -> frozenset[str] | None:
    """The CURVE keys for a ZeroMQ port: None for any, and none if it is off. The exchange's own is always known."""
    keys = spec.zmq_clients.get(port)
    if keys is None:
        return None
    return frozenset([*keys, spec.link_keys.public] if keys else [])
