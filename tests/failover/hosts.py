"""Three hosts, each with a NATS server. Members reach `a`, and one matcher leads on `b` or `c`."""

import json
import os
import shutil
import subprocess
import sys
import time
from datetime import date
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from strikebook.cluster.running import Cluster
from strikebook.errors import StrikebookError
from tests.chaos.exchange import CLASSES, tables
from tests.chaos.traffic import PATIENCE_S
from tests.failover.network import ADDRESSES

FRONT = "a"  # the gateways, the router and the feed have no standby, so no fault strikes their host
MATCHERS = {"b": "matcher-main", "c": "matcher-main.c"}  # by host

_NATS_CONFIG = """\
server_name: {host}
listen: {address}:4222
http: {address}:8222
jetstream {{ store_dir: "{store}", sync_interval: always }}
cluster {{ name: strikebook, listen: {address}:6222, routes: [{routes}] }}
"""


def find_nats_server():
    return shutil.which(
        "nats-server", path=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    )


class Hosts:
    """Its processes end when the network does."""

    def __init__(self, network, folder):
        self._network, self._folder = network, folder
        self._servers = {}
        self._config = folder / "strikebook.toml"
        placement = {
            "hosts": {host: {"address": address} for host, address in ADDRESSES.items()},
            "matchers": {"main": {"classes": list(CLASSES), "host": "b", "standbys": ["c"], "pinned": False}},
            "replication": {"servers": [f"nats://{address}:4222" for address in ADDRESSES.values()]},
            "security": {"keys": "keys"},
            "monitoring": {"prometheus": False, "grafana": False},
        }
        self._config.write_text(
            "".join(f"{key} = {_toml(value)}\n" for key, value in (tables() | placement).items())
        )

    def start(self):
        """Returns the front host's share of the exchange."""
        for host in ADDRESSES:
            self.start_nats(host)
        self.wait_for_nats()
        for host in ADDRESSES:
            self.start_exchange(host)
        front = Cluster(self.data_folder(FRONT))
        front.wait_ready(PATIENCE_S)
        return front

    def data_folder(self, host):
        return self._folder / host

    def start_exchange(self, host):
        up = ["up", "--config", self._config, "--host", host, "--dir", self.data_folder(host)]
        command = self._network.command(host, sys.executable, "-P", "-m", "strikebook.cli", *up)
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            raise StrikebookError(f"host {host} did not start: {(done.stderr or done.stdout).strip()}")

    def start_nats(self, host):
        config = self._folder / f"nats-{host}.conf"
        routes = ", ".join(f"nats://{address}:6222" for each, address in ADDRESSES.items() if each != host)
        store = self._folder / f"nats-{host}"
        config.write_text(_NATS_CONFIG.format(host=host, address=ADDRESSES[host], store=store, routes=routes))
        with config.with_suffix(".log").open("ab") as log:
            command = self._network.command(host, find_nats_server(), "--config", config)
            self._servers[host] = subprocess.Popen(command, stdout=log, stderr=log, start_new_session=True)

    def kill_nats(self, host):
        self._servers[host].kill()
        self._servers[host].wait()

    def wait_for_nats(self):
        """Until every server says that its copy of every stream is current."""
        deadline_s = time.monotonic() + PATIENCE_S
        while unwell := [host for host, address in ADDRESSES.items() if not _is_healthy(address)]:
            if time.monotonic() > deadline_s:
                raise StrikebookError(f"NATS is not healthy on {', '.join(unwell)}")
            time.sleep(0.2)


def _is_healthy(address):
    connection = HTTPConnection(address, 8222, timeout=2)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    except (OSError, HTTPException):
        return False
    finally:
        connection.close()


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return str(value) if isinstance(value, date) else json.dumps(value)
