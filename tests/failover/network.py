"""Hosts as network namespaces, joined by a switch in one of its own. The machine's own network is not touched."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress

ADDRESSES = {"a": "10.0.0.1", "b": "10.0.0.2", "c": "10.0.0.3"}
_SWITCH = "switch"
_CLONE_NEWNET = 0x40000000


def why_unavailable():
    if sys.platform != "linux":
        return "network namespaces need Linux"
    if os.geteuid() != 0:
        return "making network namespaces needs root"
    return "" if shutil.which("ip") else "`ip` is not installed; it is in iproute2"


class Network:
    """Every process in these namespaces was started by this one, and ends with them."""

    def __init__(self):
        self._made = []

    def __enter__(self):
        try:
            self._build()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        for host in self._made:
            self.kill(host)
            _ip("netns", "delete", _namespace(host))

    def enter(self, host):
        """Moves this thread, and those that it starts from now on, onto a host."""
        libc = ctypes.CDLL(None, use_errno=True)
        with open(f"/run/netns/{_namespace(host)}") as namespace:
            if libc.setns(namespace.fileno(), _CLONE_NEWNET) != 0:
                raise OSError(ctypes.get_errno(), f"cannot enter host {host}")

    def command(self, host, *words):
        return ["ip", "netns", "exec", _namespace(host), *map(str, words)]

    def cut(self, host):
        """Its link stays up, so neither side is told: packets just stop arriving."""
        _ip("-n", _namespace(_SWITCH), "link", "set", f"port-{host}", "nomaster")

    def heal(self, host):
        _ip("-n", _namespace(_SWITCH), "link", "set", f"port-{host}", "master", "lan")

    def signal(self, host, number):
        """Signals every process on a host but this one, and returns how many there were."""
        pids = {int(each) for each in _ip("netns", "pids", _namespace(host)).split()} - {os.getpid()}
        signalled = 0
        for pid in sorted(pids):  # parents first, so that none sees its child die and starts another
            with suppress(ProcessLookupError):  # on this process's own host, `ip` lists itself
                os.kill(pid, number)
                signalled += 1
        return signalled

    def kill(self, host):
        while self.signal(host, signal.SIGKILL):
            time.sleep(0.02)

    def _build(self):
        for host in (_SWITCH, *ADDRESSES):
            _ip("netns", "add", _namespace(host))
            self._made.append(host)
        switch = ("-n", _namespace(_SWITCH), "link")
        _ip(*switch, "add", "lan", "up", "type", "bridge")
        for host, address in ADDRESSES.items():
            here = ("-n", _namespace(host))
            _ip(
                *switch, "add", f"port-{host}", "up", "type", "veth", "peer", "name", "eth0", "netns", here[1]
            )
            _ip(*here, "address", "add", f"{address}/24", "dev", "eth0")
            _ip(*here, "link", "set", "eth0", "up")
            _ip(*here, "link", "set", "lo", "up")
            self.heal(host)


def _namespace(host):
    return f"strikebook-{os.getpid()}-{host}"


def _ip(*words):
    done = subprocess.run(["ip", *words], capture_output=True, text=True)
    if done.returncode:
        raise OSError(f"`ip {' '.join(words)}` failed: {done.stderr.strip()}")
    return done.stdout
