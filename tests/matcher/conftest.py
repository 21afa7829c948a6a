"""Runs real matcher processes, with this process as their gateway."""

import json
import signal
import time
from contextlib import ExitStack, suppress
from itertools import count

import pytest
import zmq
from strikebook.services.runtime.links import Dialler
from strikebook.services.runtime.loop import Loop
from strikebook.services.runtime.timers import Clock

from strikebook.cluster import ports, stored
from strikebook.cluster.config import build_config
from strikebook.cluster.layout import Layout
from strikebook.cluster.placement import resolve
from strikebook.cluster.supervisord import CODE
from strikebook.model.commands import NewOrder
from strikebook.transport.control import ControlClient, NoAnswerError
from strikebook.transport.stream import MatcherStream
from tests.programs import start_piped

SERIES = "XYZ270115C00050000"
PATIENCE_S = 60


class Matcher:
    """One process. `patch` is Python that it runs first, to stand in for a fault in the engine."""

    def __init__(self, rig, layout, name):
        self.rig, self.layout, self.name = rig, layout, name
        self.folder = layout.state(name)
        self.control = ControlClient(layout.control_socket(name))
        self.process = self.log = None

    def spawn(self, patch=""):
        code = f"{patch}\nimport strikebook.services.matcher.__main__"
        arguments = ["-c", code, "--dir", str(self.layout.root), "--name", self.name]
        # A patch must come before the imports that would copy what it replaces.
        self.process, self.log = start_piped(arguments, None if patch else CODE)

    def start(self, patch=""):
        self.spawn(patch)
        self.rig.until(lambda: self.status(0.05).get("ready"))

    def status(self, timeout_s=PATIENCE_S):
        assert self.process.poll() is None, self.log.read()
        with suppress(NoAnswerError):
            return self.control.call("status", timeout_s)
        return {}

    def view(self):
        return self.control.call("view", PATIENCE_S, instrument=SERIES)["view"]

    def snapshot(self):
        record = self.control.call("snapshot", PATIENCE_S)["record"]
        self.rig.until(lambda: self.status()["snapshot"] == record)

    def end(self, number=signal.SIGKILL):
        self.process.send_signal(number)
        return self.outcome()

    def outcome(self):
        """Its exit status and its log's lines."""
        self.rig.until(lambda: self.process.poll() is not None)
        self.control.close()
        with self.log:
            return self.process.returncode, [json.loads(line) for line in self.log]

    def close(self):
        self.control.close()
        if self.process:
            self.process.kill()
            self.process.wait()
            self.log.close()


class Rig:
    series = SERIES

    def __init__(self, folder, stack, settings):
        usual = {"clock": "stepped", "trading_date": "2026-12-21", "classes": {"XYZ": {"series": [SERIES]}}}
        config = build_config(usual | {"security": {"keys": str(folder / "keys")}} | settings)
        base_port, marker = ports.reserve_block()
        stack.enter_context(marker)
        self.matchers, specs = [], []
        for host in settings.get("hosts", ["local"]):
            layout = Layout(folder / host)
            layout.create()
            stack.callback(layout.remove_sockets)
            specs.append(resolve(config, folder / "keys", base_port, host))
            stored.save(layout.spec_file, specs[-1])
            stored.save(layout.listing_file, config.listing)
            for each in specs[-1].local_processes:
                if each.kind == "matcher":
                    self.matchers.append(Matcher(self, layout, each.name))
                    stack.callback(self.matchers[-1].close)
        self.spec, self.matcher = specs[0], self.matchers[0]
        self.context = stack.enter_context(zmq.Context())
        self.loop = Loop(Clock(False, 0))
        stack.callback(self.loop.close)
        self.loop.limit_sleep(lambda: 0.01)
        self.batches = []
        self.stream = self.connect("gateway", self.batches.append)
        self._ids = count(1)

    def connect(self, name, on_batch):
        stream = MatcherStream(name, self.matcher.name, on_batch)
        self.loop.call_every(
            0.05, Dialler(self.loop, self.context, self.matcher.layout, self.spec, stream).check
        )
        self.loop.after_turn(stream.pump)
        return stream

    def until(self, condition):
        give_up = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            assert time.monotonic() < give_up, f"timed out{self._last_words()}"
            self.loop.turn()
        return result

    def _last_words(self):
        """Nothing here restarts a matcher, so one that has ended unasked is the likely cause of a long wait."""
        ended = [each for each in self.matchers if each.process and each.process.poll() is not None]
        return "".join(f"\n{each.log.read()}" for each in ended if not each.log.closed)

    def order(self, side, quantity, price, member="m"):
        return NewOrder(next(self._ids), member, SERIES, side, quantity, price)

    def send(self, *commands):
        for command in commands:
            self.stream.send(command)
        self.stream.flush()

    def trade(self, *commands):
        self.send(*commands)
        self.until(lambda: self.stream.caught_up and self.stream.applied == self.stream.sent)

    def events(self, kind):
        return [event for batch in self.batches for event in batch.events if isinstance(event, kind)]


@pytest.fixture
def make_rig(tmp_path):
    with ExitStack() as stack:
        yield lambda **settings: Rig(tmp_path, stack, settings)


@pytest.fixture
def rig(make_rig):
    rig = make_rig()
    rig.matcher.start()
    return rig


@pytest.fixture
def start_servers(tmp_path):
    from .nats_servers import NATS, Servers  # it needs nats-py, which the other tests here do without

    if not NATS:
        pytest.skip("nats-server is not installed")
    base_port, marker = ports.reserve_block()
    started = []
    with marker:
        yield lambda *names, **more: started.append(Servers(tmp_path, base_port, names, **more)) or started[0]
        for servers in started:
            for name in servers.processes:
                servers.kill(name)
