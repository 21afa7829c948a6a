import os
import random
import select
import signal
import socket
import time

import pytest
import zmq

from strikebook.errors import StrikebookError
from strikebook.transport import ring
from strikebook.transport.zmq_link import DialledLink, Keys, Listener, readable

needs_ring = pytest.mark.skipif(not ring.SUPPORTED, reason="rings need x86")


def ring_pair(capacity=256):
    near, far = socket.socketpair()
    return ring.offer(near, capacity), ring.accept(far)


def signalled(link, timeout_s=0.0):
    return bool(select.select(link.descriptors(), [], [], timeout_s)[0])


def message(number):
    return bytes([number % 251]) * (number * 7919 % 3000)


@needs_ring
def test_a_ring_carries_messages_of_any_size_in_order_both_ways():
    chance = random.Random(1)
    ends = ring_pair()
    sent, received = ([], []), ([], [])
    for _ in range(20_000):
        side = chance.randrange(2)
        data = chance.randbytes(chance.choice([0, 1, 7, 8, 9, 100, 248, 256, 1000]))
        if chance.random() < 0.3 and ends[side].send(data):
            sent[side].append(data)
        elif ends[side].poll() and (data := ends[side].receive()) is not None:
            received[1 - side].append(data)
    for side in (0, 1):
        assert len(received[side]) > 500
        assert received[side] == sent[side][: len(received[side])]


@needs_ring
def test_a_full_ring_pushes_back_and_wakes_the_writer_when_it_has_room():
    writer, reader = ring_pair()
    taken = 0
    while writer.send(b"x" * 56):
        taken += 1
    assert writer.blocked
    assert writer.depth_bytes() == 256
    assert writer.prepare_to_sleep()
    assert not signalled(writer)
    assert reader.receive() == b"x" * 56
    assert signalled(writer)
    assert writer.poll()
    assert len(list(iter(reader.receive, None))) == taken - 1


@needs_ring
def test_the_doorbell_rings_only_for_a_reader_that_is_asleep():
    writer, reader = ring_pair()
    writer.send(b"one")
    assert not signalled(reader)
    assert not reader.prepare_to_sleep()
    reader.woke()
    reader.receive()
    assert reader.prepare_to_sleep()
    writer.send(b"two")
    assert signalled(reader)


@needs_ring
@pytest.mark.parametrize("kill_after", [1, 17, 500, 3000])
def test_a_writer_killed_mid_write_leaves_only_whole_messages(kill_after):
    near, far = socket.socketpair()
    if (child := os.fork()) == 0:
        try:
            far.close()
            writer, number = ring.offer(near, 4096), 0
            while writer.open:
                if writer.send(message(number)):
                    number += 1
                elif writer.prepare_to_sleep() and signalled(writer, 5):
                    writer.on_signal()
        finally:
            os._exit(0)
    near.close()
    reader, number = ring.accept(far), 0
    while reader.open:
        if (data := reader.receive()) is not None:
            assert data == message(number)
            number += 1
            if number == kill_after:
                os.kill(child, signal.SIGKILL)
        elif reader.prepare_to_sleep():
            assert signalled(reader, 20), "the doorbell was missed"
            reader.on_signal()
    os.waitpid(child, 0)
    assert number >= kill_after


def new_keys():
    return Keys(*(key.decode() for key in zmq.curve_keypair()))


@pytest.fixture
def listening():
    keys, context = new_keys(), zmq.Context()
    listener = Listener("tcp://127.0.0.1:*", keys)
    yield listener, listener.socket.last_endpoint.decode(), keys, context
    listener.close()
    context.destroy(0)


def serve_until(listener, link, condition):
    give_up = time.monotonic() + 20
    while not condition():
        assert time.monotonic() < give_up
        if readable(listener.gate):
            listener.authenticate()
        listener.receive()
        if signalled(link, 0.005):
            link.on_signal()


def test_a_zeromq_link_pushes_back_drops_nothing_and_ends_when_hung_up(listening):
    listener, url, keys, context = listening
    dialled = DialledLink(context, url, keys)
    assert dialled.send(b"hello")
    serve_until(listener, dialled, lambda: listener.links)
    (accepted,) = listener.links.values()
    assert accepted.receive() == b"hello"
    sent = []
    while accepted.send(data := len(sent).to_bytes(4) * 2000):
        sent.append(data)
    assert accepted.blocked
    received = []
    serve_until(listener, dialled, lambda: received.extend(iter(dialled.receive, None)) or received == sent)
    accepted.close()
    serve_until(listener, dialled, lambda: dialled.receive() is None and not dialled.open)
    dialled.close()


def test_a_peer_without_the_secret_key_is_refused(listening):
    listener, url, keys, context = listening
    stranger = context.socket(zmq.DEALER)
    stranger.linger = 0
    stranger.curve_publickey, stranger.curve_secretkey = zmq.curve_keypair()
    stranger.curve_serverkey = keys.public.encode()
    refusals = stranger.get_monitor_socket(zmq.EVENT_HANDSHAKE_FAILED_AUTH)
    stranger.connect(url)
    stranger.send(b"hello")
    assert listener.gate.poll(20_000)
    listener.authenticate()
    assert refusals.poll(20_000)
    stranger.disable_monitor()
    assert listener.receive() == []


def test_a_busy_port_is_named(listening):
    _, url, keys, _ = listening
    with pytest.raises(StrikebookError, match=f"cannot listen for links on {url}"):
        Listener(url, keys)
