"""Metrics, logs and the control socket: none of them may stop a process."""

import json
import logging
import socket
import tempfile
import threading
from pathlib import Path

import pytest
import zmq
from strikebook.services.runtime.control import ControlServer
from strikebook.services.runtime.logs import JsonFormatter
from strikebook.services.runtime.loop import Loop
from strikebook.services.runtime.metrics import Metrics
from strikebook.services.runtime.timers import Clock

from strikebook.transport.control import ControlClient, ControlError, NoAnswerError
from strikebook.transport.histogram import Histogram


@pytest.fixture
def loop():
    loop = Loop(Clock(stepped=False, start_ns=0))
    yield loop
    loop.close()


def test_a_metric_that_fails_spoils_no_other(loop):
    metrics, waits = Metrics(loop), Histogram()
    metrics.gauge("broken", "Raises.", lambda: 1 / 0)
    metrics.counter("rejects", "By rule.", lambda: {('say "no"\n', 2): 3}, ["rule", "side"])
    metrics.histogram("wait_seconds", "Waits.", waits)
    waits.record(10_000, count=2)
    waits.record(10_001)
    waits.record(10**12)
    lines = metrics.text().decode().splitlines()
    assert not any("broken" in line for line in lines)
    assert {
        r'strikebook_rejects_total{rule="say \"no\"\n",side="2"} 3.0',
        'strikebook_wait_seconds_bucket{le="1e-05"} 2.0',
        'strikebook_wait_seconds_bucket{le="7.5"} 3.0',
        "strikebook_wait_seconds_count 4.0",
    } <= set(lines)


def test_a_busy_metrics_port_is_only_logged(loop, caplog):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        Metrics(loop).serve(*taken.getsockname())
    assert caplog.messages == ["serving no metrics"]


@pytest.mark.parametrize("member", ['two\nlines "quoted"', "\ud800"])
def test_any_text_stays_one_line_of_json(member):
    record = logging.makeLogRecord({"msg": "logged on", "levelname": "INFO", "member": member})
    (line,) = JsonFormatter("gateway").format(record).splitlines()
    fields = json.loads(line)
    assert (fields["process"], fields["message"]) == ("gateway", "logged on")
    assert fields["member"] == member.encode(errors="backslashreplace").decode()


def test_bad_control_requests_are_answered_and_a_silent_process_is_named(loop):
    with tempfile.TemporaryDirectory() as folder, zmq.Context() as context:
        context.setsockopt(zmq.LINGER, 0)
        path = Path(folder, "feed.ctl")
        client = ControlClient(path)
        with pytest.raises(NoAnswerError, match="feed did not answer"):
            client.call("double", 0.01)
        server = ControlServer(loop, context, path)
        server.add("double", lambda request: {"answer": 2 * request["number"]})
        server.open()
        thread = threading.Thread(target=loop.run)
        thread.start()
        try:
            with pytest.raises(ControlError, match="no such op 'halve'; there are double"):
                client.call("halve", 30)
            with pytest.raises(ControlError, match=r"bad request: KeyError\('number'\)"):
                client.call("double", 30)
            assert client.call("double", 30, number=21) == {"answer": 42}
        finally:
            loop.call_from_thread(loop.stop)
            thread.join()
            client.close()
            server.close()
