"""One process's share of the runtime. A service registers its parts with this, and the loop does the rest."""

import logging
import os
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, Final

import zmq

from strikebook.cluster.layout import Layout
from strikebook.cluster.pulse import Pulse
from strikebook.cluster.spec import Spec
from strikebook.errors import StrikebookError
from strikebook.model import COMPILED
from strikebook.transport import files
from strikebook.transport.link import Link
from strikebook.transport.snapshots import SnapshotStore
from strikebook.transport.stream import EventBatch, MatcherStream
from strikebook.transport.zmq_link import Context

from .census import CensusTaker
from .clock_file import ClockFile
from .control import ControlServer, Request
from .host import HostWatch
from .links import Dialler
from .loop import Loop
from .metrics import Metrics
from .pausing import Pauser
from .timers import Callback, Clock

Flows = tuple[dict[str, int], dict[str, int]]

_SPINNING_KINDS: Final = ("gateway", "mei", "matcher")  # those that an order waits for
_STAMPING_KINDS: Final = ("gateway", "mei")  # they tell members the time, and do not journal it
_CHECK_PERIOD_S: Final = 0.25
_BEAT_PERIOD_S: Final = 1.0
_LINGER_MS: Final = 200


class Service:
    def __init__(self, layout: Layout, name: str) -> None:
        self.name = name
        self.layout = layout
        self.spec = layout.load_spec()
        names = [each.name for each in self.spec.processes]
        if name not in names:
            raise StrikebookError(f"there is no process {name!r}; there are {', '.join(names)}")
        self.me = self.spec.process(name)
        self.sync = self.spec.durability == "fsync"
        self.log = logging.getLogger(f"strikebook.{self.me.kind}")
        layout.create()
        self.folder = files.private_folder(layout.state(name))
        files.sync_path(layout.data)
        self._stops = ExitStack()
        self._stops.callback(os.close, files.lock_folder(self.folder))
        self.context: Context = zmq.Context()
        self.context.setsockopt(zmq.LINGER, _LINGER_MS)  # the default is for ever, which can hang a stop
        self._stops.callback(self.context.destroy, _LINGER_MS)
        self.clock = Clock(self.spec.clock == "stepped", self.spec.start_ns)
        self._clock_file: ClockFile | None = None
        if self.clock.stepped and self.me.kind in _STAMPING_KINDS:
            self._clock_file = ClockFile(self.folder / "clock")
            self._stops.callback(self._clock_file.close)
            self.clock.move_to(self._clock_file.read())
        self.pulse = Pulse(layout.pulse_file(name))  # work that holds up the loop for long must `beat` it
        self._stops.callback(self.pulse.close)
        spins = self.me.kind in _SPINNING_KINDS and not self.clock.stepped  # where latency means nothing
        self.loop = Loop(self.clock, self.spec.spin_us * 1000 if spins else 0)
        self._stops.callback(self.loop.close)
        self.control = ControlServer(self.loop, self.context, layout.control_socket(name))
        self._stops.callback(self.control.close)
        self.metrics = Metrics(self.loop)

        # What a service may replace, to say more about itself in `status`.
        self.ready: Callable[[], bool] = lambda: True  # its matchers must be linked as well
        self.busy: Callable[[], bool] = lambda: False
        self.details: Callable[[], dict[str, Any]] = dict
        self.count_flows: Callable[[], Flows] = lambda: ({}, {})
        self.last_sent: Callable[[str], int | None] = lambda _: None  # on a member's session, or a topic
        self.next_deadline_ns: Callable[[], int | None] = self.clock.timers.next_deadline_ns
        self.links: Callable[[], dict[str, Link | None]] = self._matcher_links

        self._streams: list[MatcherStream] = []
        self._diallers: list[Dialler] = []
        self._reloads: list[Callable[[Spec], object]] = []
        self._host = HostWatch(self.folder, self.clock)
        self._census: CensusTaker | None = None
        self._started_s = time.monotonic()

    def connect(
        self,
        matcher: str,
        on_batch: Callable[[EventBatch], object],
        state: bytes | None = None,
        kinds: tuple[type, ...] | None = None,
    ) -> MatcherStream:
        """A stream to a matcher, which is kept linked from the loop's first turn on."""
        stream = MatcherStream(self.name, matcher, on_batch, state, kinds)
        if not self._streams:
            self.loop.call_every(_CHECK_PERIOD_S, self._check_streams)
        self._streams.append(stream)
        self._diallers.append(Dialler(self.loop, self.context, self.layout, self.spec, stream))
        self.loop.before_hooks(stream.pump)
        return stream

    def on_stop(self, callback: Callback) -> None:
        """Runs at a clean stop, latest first. After a fault nothing runs: the state may be unsound."""
        self._stops.callback(callback)

    def on_reload(self, callback: Callable[[Spec], object]) -> None:
        """Runs between turns on a `reload` request, given the earlier spec. `self.spec` is the new one.

        If one raises StrikebookError, `self.spec` goes back, so the next request runs them all again.
        """
        self._reloads.append(callback)

    def check_test_controls(self) -> None:
        """Whoever asks for a fault may have read the config before it changed."""
        if not self.spec.test_controls:
            raise StrikebookError(
                "faults are for tests; set `test_controls = true` in the config to allow them"
            )

    def open(self) -> None:
        """Starts answering, once the service has registered its parts."""
        self.control.add("status", self._answer_status)
        self.control.add("advance", self._advance)
        self.control.add("reload", self._reload)
        self.control.add("metrics", lambda _: {"text": self.metrics.text().decode()})
        self.control.add("start_census", self._start_census)
        self.control.add("census", self._read_census)
        Pauser(self.control, self.layout.pause_lock_file)
        self.control.open()
        self.pulse.beat()
        self.loop.call_every(_BEAT_PERIOD_S, self._beat)
        self._add_metrics()
        self._host.export(self.metrics)
        self.metrics.serve(self.me.metrics.listen, self.me.metrics.port)

    def close(self) -> None:
        self._stops.close()

    def status(self) -> dict[str, Any]:
        health = {
            "compiled": COMPILED,
            "uptime_s": time.monotonic() - self._started_s,
            "cpu_s": time.process_time(),
            "links": self._links_up(),
            "warnings": list(self._host.warnings().values()),
        }
        return self._progress() | health | self.details()

    def _answer_status(self, request: Request) -> dict[str, Any]:
        status = self._progress() if request.get("brief") else self.status()
        if outlets := request.get("outlets"):
            status["last_sent"] = {
                name: last for name in outlets if (last := self.last_sent(name)) is not None
            }
        return status

    def _progress(self) -> dict[str, Any]:
        """The part of the status that settling reads, several times for each step of a test."""
        sent, received = self.count_flows()
        drained = all(each.caught_up and each.applied == each.sent for each in self._streams)
        return {
            "name": self.name,
            "kind": self.me.kind,
            "pid": os.getpid(),
            "ready": self._is_ready(),
            "idle": drained and not self.busy(),
            "stepped": self.clock.stepped,
            "now_ns": self.clock.now_ns(),
            "next_deadline_ns": self.next_deadline_ns(),
            "sent": sent | {f"{self.name}>{each.matcher}": each.sent for each in self._streams},
            "received": received | {f"{each.matcher}>{self.name}": each.cursor for each in self._streams},
        }

    def _beat(self) -> None:
        self.pulse.beat()
        self._host.log_changes()

    def _is_ready(self) -> bool:
        return self.ready() and all(each.connected for each in self._streams)

    def _matcher_links(self) -> dict[str, Link | None]:
        return {each.matcher: each.link if each.connected else None for each in self._streams}

    def _links_up(self) -> dict[str, bool]:
        return {peer: link is not None for peer, link in self.links().items()}

    def _check_streams(self) -> None:
        for dialler in self._diallers:
            dialler.check()

    def _advance(self, request: Request) -> dict[str, int]:
        if not self.clock.stepped:
            raise StrikebookError('this exchange runs on the wall clock; set clock = "stepped" to move it')
        self.clock.move_to(int(request["to_ns"]), bool(request.get("hold_timers")))
        if self._clock_file is not None:
            self._clock_file.write(self.clock.now_ns())
        return {"now_ns": self.clock.now_ns()}

    def _reload(self, _: Request) -> None:
        earlier, self.spec = self.spec, self.layout.load_spec()
        try:
            for callback in self._reloads:
                callback(earlier)
        except StrikebookError:
            self.spec = earlier
            raise
        self.log.info("read the config again")

    def _start_census(self, _: Request) -> None:
        if self._census is None:
            self._census = CensusTaker(self.loop, SnapshotStore(self.folder / "census"), self)
        self._census.start()

    def _read_census(self, _: Request) -> dict[str, Any]:
        if self._census is None:
            raise StrikebookError("no census has been taken; ask for start_census first")
        return self._census.read()

    def _add_metrics(self) -> None:
        gauge = self.metrics.gauge
        gauge("process_ready", "Whether the process is ready to do its work.", self._is_ready)
        gauge("link_up", "Whether the link to a peer is up.", self._links_up, ["peer"])
        gauge(
            "link_depth_bytes",
            "Bytes in the ring to a peer that it has not yet read.",
            lambda: {peer: link.depth_bytes() if link else 0 for peer, link in self.links().items()},
            ["peer"],
        )
        gauge(
            "link_unconfirmed_commands",
            "Commands for a matcher that it has not yet journaled.",
            lambda: {each.matcher: each.sent - each.applied for each in self._streams},
            ["peer"],
        )
