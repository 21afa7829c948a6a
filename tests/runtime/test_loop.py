import socket
import threading
import time

import pytest
import zmq
from strikebook.services.runtime.loop import Loop
from strikebook.services.runtime.timers import Clock


@pytest.fixture
def clock():
    return Clock(stepped=True, start_ns=1000)


@pytest.fixture
def loop(clock):
    loop = Loop(clock, spin_ns=1000)
    yield loop
    loop.close()


def test_timers_fire_in_order_unless_cancelled_and_hooks_follow_them(loop, monkeypatch):
    calls, now_ns = [], time.monotonic_ns()
    with monkeypatch.context() as frozen:
        frozen.setattr(time, "monotonic_ns", lambda: now_ns)  # so that all the delays count from one instant
        loop.call_later(0.002, lambda: (calls.append("late"), loop.stop()))
        loop.call_later(0, lambda: calls.append("early"))
        loop.call_later(0, lambda: calls.append("cancelled")).cancel()
    loop.after_turn(lambda: calls.append("hook"))
    loop.run()
    assert [call for call in calls if call != "hook"] == ["early", "late"]
    assert calls[-1] == "hook"


def test_a_repeating_timer_can_cancel_itself(loop):
    calls = []

    def tick():
        calls.append(1)
        if len(calls) == 3:
            timer.cancel()
            loop.call_later(0.01, loop.stop)

    timer = loop.call_every(0.001, tick)
    loop.run()
    assert len(calls) == 3


def test_a_stepped_clocks_timer_waits_for_the_clock(loop, clock):
    calls = []
    clock.call_at(1001, lambda: calls.append(clock.now_ns()))
    loop.turn()
    clock.move_to(1001, hold_timers=True)
    loop.again()
    loop.turn()
    assert (clock.now_ns(), calls) == (1001, [])
    clock.move_to(1001)
    clock.move_to(5)
    loop.turn()
    assert calls == [1001]


@pytest.fixture
def watched(loop):
    """A ZeroMQ socket whose peer the loop watches, and what that peer has received."""
    with zmq.Context() as context, context.socket(zmq.PAIR) as near, context.socket(zmq.PAIR) as far:
        near.bind("inproc://loop")
        far.connect("inproc://loop")
        received = []
        loop.watch_socket(near, lambda: received.append(near.recv()))
        yield far, received


def test_a_zeromq_socket_is_served_until_it_is_empty(loop, watched):
    far, received = watched
    for message in (b"1", b"2", b"3"):
        far.send(message)
    for _ in range(3):
        loop.turn()
    assert received == [b"1", b"2", b"3"]


def test_a_message_that_comes_while_the_loop_sleeps_is_served_in_that_turn(loop, watched):
    far, received = watched
    loop.turn()
    loop.limit_sleep(lambda: far.send(b"1") or 1.0)  # which is asked after the socket was found empty
    loop.turn()
    assert received == [b"1"]


def test_a_descriptor_dropped_earlier_in_the_turn_is_not_called(loop):
    one, other = socket.socketpair()
    calls = []

    def on_ready():
        calls.append(1)
        loop.unwatch(one.fileno())
        loop.unwatch(other.fileno())

    with one, other:
        for end in (one, other):
            end.send(b"x")
            loop.watch(end.fileno(), on_ready, on_ready)
        loop.turn()
    assert calls == [1]


def test_another_thread_can_have_the_loop_call_something(loop):
    threads = []
    call = lambda: (threads.append(threading.current_thread()), loop.stop())  # noqa: E731
    threading.Thread(target=loop.call_from_thread, args=(call,)).start()
    loop.run()
    assert threads == [threading.current_thread()]
