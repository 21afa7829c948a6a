"""The one loop of a process. A turn waits for input, handles it, fires timers, and runs the turn's hooks."""

import os
import selectors
import socket
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Final

from strikebook.transport.link import Link
from strikebook.transport.zmq_link import Socket, readable

from .timers import Callback, Clock, Timer, Timers

_LONGEST_SLEEP_S: Final = 1.0
_BLOCKED_SLEEP_S: Final = 0.02  # ZeroMQ does not reliably signal that one peer has room again
_Ready = list[tuple[selectors.SelectorKey, int]]


class Loop:
    """After a turn that had input, it spins for `spin_ns` before it sleeps: an answer is often that close."""

    def __init__(self, clock: Clock, spin_ns: int = 0) -> None:
        self.spin_ns = spin_ns
        self._clock = clock
        self._selector = selectors.DefaultSelector()
        self._timers = Timers()
        self._sockets: dict[Socket, Callback] = {}
        self._empty: set[Socket] = set()
        self._links: dict[Link, Callback] = {}
        self._link_descriptors: dict[Link, list[int]] = {}
        self._hooks: list[Callback] = []
        self._sleep_limits: list[Callable[[], float]] = []
        self._from_threads: deque[Callback] = deque()
        self._again = True
        self._had_input = False
        self._stopping = False
        self._wake_reader, self._wake_writer = socket.socketpair()
        self._wake_reader.setblocking(False)
        self._wake_writer.setblocking(False)
        self.watch(self._wake_reader.fileno(), self._run_calls_from_threads)

    @property
    def wake_fd(self) -> int:
        return self._wake_writer.fileno()

    def watch(self, fd: int, on_read: Callback | None, on_write: Callback | None = None) -> None:
        """Calls back while `fd` is ready. A second call replaces the first."""
        events = (selectors.EVENT_READ if on_read else 0) | (selectors.EVENT_WRITE if on_write else 0)
        if not events:
            self.unwatch(fd)
        elif fd in self._selector.get_map():
            self._selector.modify(fd, events, (on_read, on_write))
        else:
            self._selector.register(fd, events, (on_read, on_write))

    def unwatch(self, fd: int) -> None:
        with suppress(KeyError):
            self._selector.unregister(fd)

    def watch_socket(self, zmq_socket: Socket, on_read: Callback) -> None:
        """Calls back once a turn while a message is waiting."""
        # ZeroMQ's descriptor signals only changes, and any send can swallow one. So every turn asks,
        # unless the socket was empty just before the wait and has not signalled since.
        self._sockets = self._sockets | {zmq_socket: on_read}  # a turn may be going through the old one
        self.watch(zmq_socket.fileno(), lambda: self._empty.discard(zmq_socket))

    def watch_link(self, link: Link, on_closed: Callback) -> None:
        """Starts a turn whenever the link has work. When it ends, closes it and calls back."""
        self._links[link] = on_closed
        self._link_descriptors[link] = link.descriptors()
        for fd in link.descriptors():
            self.watch(fd, link.on_signal)

    def call_later(self, delay_s: float, callback: Callback) -> Timer:
        return self._timers.add(time.monotonic_ns() + int(delay_s * 1e9), Timer(callback))

    def call_every(self, period_s: float, callback: Callback) -> Timer:
        """After the first call it keeps to multiples of the period, so that several timers share a wake-up."""
        period_ns = max(1, int(period_s * 1e9))

        def repeat() -> None:
            self._timers.add((time.monotonic_ns() + period_ns * 3 // 2) // period_ns * period_ns, timer)
            callback()

        timer = self.call_later(period_s, repeat)
        return timer

    def call_from_thread(self, callback: Callback) -> None:
        self._from_threads.append(callback)
        with suppress(OSError):  # a full socket will wake the loop anyway
            self._wake_writer.send(b"\0")

    def after_turn(self, hook: Callback) -> None:
        self._hooks.append(hook)

    def before_hooks(self, hook: Callback) -> None:
        """Runs each turn ahead of every `after_turn` hook, whenever those were added."""
        self._hooks.insert(0, hook)

    def limit_sleep(self, limit_s: Callable[[], float]) -> None:
        self._sleep_limits.append(limit_s)

    def again(self) -> None:
        """Asks for another turn at once."""
        self._again = True

    def stop(self) -> None:
        """Ends `run` after this turn. It is safe in a signal handler."""
        self._stopping = self._again = True

    def run(self) -> None:
        while not self._stopping:
            self.turn()

    def turn(self) -> None:
        for key, events in self._wait():
            self._dispatch(key, events)
        for zmq_socket, on_read in self._sockets.items():
            if zmq_socket not in self._empty and readable(zmq_socket):
                on_read()
        for link in self._links:
            if not link.open:
                self._drop_closed_links()
                break
        self._timers.fire(time.monotonic_ns())
        if self._clock.timers.next_deadline_ns() is not None:
            self._clock.timers.fire(self._clock.due_ns())
        for hook in self._hooks:
            hook()

    def close(self) -> None:
        for link in self._links:
            link.close()
        self._selector.close()
        self._wake_reader.close()
        self._wake_writer.close()

    def _dispatch(self, key: selectors.SelectorKey, events: int) -> None:
        """An earlier callback of this turn may have dropped the descriptor, or changed its callbacks."""
        watched = self._selector.get_map()
        for position, event in ((0, selectors.EVENT_READ), (1, selectors.EVENT_WRITE)):
            if events & event and (current := watched.get(key.fd)) and current.data[position]:
                current.data[position]()

    def _wait(self) -> _Ready:
        select = self._selector.select
        spin_until_ns = time.monotonic_ns() + self.spin_ns if self._had_input else 0
        self._had_input = True
        self._empty.clear()
        if self._again or self._has_input():
            self._again = False
            return select(0)
        self._empty.update(self._sockets)
        sleep_s = self._sleep_s()
        if sleep_s <= 0:
            return select(0)
        while time.monotonic_ns() < spin_until_ns:
            os.sched_yield()  # on a crowded machine, the process that we wait for may need this core
            for link in self._links:
                if link.poll():
                    return select(0)
            if ready := select(0):
                return ready
        for link in self._links:
            if not link.prepare_to_sleep():
                sleep_s = 0
            elif link.blocked:
                sleep_s = min(sleep_s, _BLOCKED_SLEEP_S)
        ready = select(sleep_s)
        for link in self._links:
            link.woke()
        self._had_input = bool(ready)
        return ready

    def _has_input(self) -> bool:
        for link in self._links:
            if link.poll():
                return True
        return any(map(readable, self._sockets))

    def _sleep_s(self) -> float:
        sleep_s = _LONGEST_SLEEP_S
        for limit_s in self._sleep_limits:
            sleep_s = min(sleep_s, limit_s())
        if (deadline_ns := self._timers.next_deadline_ns()) is not None:
            sleep_s = min(sleep_s, (deadline_ns - time.monotonic_ns()) / 1e9)
        if (deadline_ns := self._clock.timers.next_deadline_ns()) is not None:
            sleep_s = min(sleep_s, self._clock.seconds_until(deadline_ns))
        return sleep_s

    def _drop_closed_links(self) -> None:
        for link in [each for each in self._links if not each.open]:
            for fd in self._link_descriptors.pop(link):
                self.unwatch(fd)
            link.close()
            self._links.pop(link)()

    def _run_calls_from_threads(self) -> None:
        with suppress(BlockingIOError):
            self._wake_reader.recv(4096)
        while self._from_threads:
            self._from_threads.popleft()()
