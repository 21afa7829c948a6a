"""Prometheus metrics. Services count in plain integers, and this reads them only when it is scraped."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from http.server import BaseHTTPRequestHandler
from itertools import accumulate
from socketserver import ThreadingTCPServer
from threading import Thread
from typing import Any, Final

from prometheus_client import ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric

from strikebook.transport.histogram import BOUNDS_NS, Histogram

from .loop import Loop

Reading = Callable[[], float | Mapping[Any, float]]

_PREFIX: Final = "strikebook_"
_BUCKETS: Final = [f"{bound / 1e9:g}" for bound in BOUNDS_NS] + ["+Inf"]
_SCRAPE_PATIENCE_S: Final = 3.0
_log: Final = logging.getLogger(__name__)


class Metrics:
    """With labels, a reading is a mapping whose keys are a label's value, or a tuple of several."""

    def __init__(self, loop: Loop) -> None:
        self._loop = loop
        self._families: dict[str, Callable[[], Metric]] = {}
        self._failed: set[str] = set()
        self._process = ProcessCollector(registry=None)

    def counter(self, name: str, help: str, read: Reading, labels: Sequence[str] = ()) -> None:
        self._families[name] = lambda: _fill(CounterMetricFamily(_PREFIX + name, help, labels=labels), read())

    def gauge(self, name: str, help: str, read: Reading, labels: Sequence[str] = ()) -> None:
        self._families[name] = lambda: _fill(GaugeMetricFamily(_PREFIX + name, help, labels=labels), read())

    def histogram(
        self, name: str, help: str, source: Histogram | Mapping[Any, Histogram], labels: Sequence[str] = ()
    ) -> None:
        def read() -> Metric:
            family = HistogramMetricFamily(_PREFIX + name, help, labels=labels)
            for values, each in _by_label(source):
                buckets = list(zip(_BUCKETS, accumulate(each.counts), strict=True))
                family.add_metric(values, buckets, each.sum_ns / 1e9)
            return family

        self._families[name] = read

    def text(self) -> bytes:
        return generate_latest(self._read())

    def serve(self, host: str, port: int) -> None:
        """Answers scrapes from a thread. If it cannot, the process carries on without."""
        try:
            server = _Server((host, port), _Scrape)
        except OSError as error:
            _log.error("serving no metrics", extra={"address": f"{host}:{port}", "cause": error.strerror})
            return
        server.scrape = self._scrape_from_thread
        Thread(target=server.serve_forever, args=(3600,), name="metrics", daemon=True).start()

    def _scrape_from_thread(self) -> bytes:
        """The loop does the reading, between turns. So a process that is stuck fails its scrape."""
        readings: Future[_Readings] = Future()
        self._loop.call_from_thread(lambda: readings.set_result(self._read()))
        families = readings.result(_SCRAPE_PATIENCE_S)
        return generate_latest(_Readings([*families.collect(), *self._process.collect()]))

    def _read(self) -> "_Readings":
        families = []
        for name, read in self._families.items():
            try:
                families.append(read())
            except Exception:
                if name not in self._failed:
                    self._failed.add(name)
                    _log.exception("could not read a metric", extra={"metric": name})
        return _Readings(families)


class _Readings:
    def __init__(self, families: list[Metric]) -> None:
        self._families = families

    def collect(self) -> list[Metric]:
        return self._families


class _Server(ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    scrape: Callable[[], bytes]

    def handle_error(self, request: object, client_address: object) -> None:
        _log.debug("a scrape failed", exc_info=True)


class _Scrape(BaseHTTPRequestHandler):
    server: _Server
    timeout = 10

    def do_GET(self) -> None:
        try:
            body = self.server.scrape()
        except TimeoutError:
            self.send_error(503, "the process is not taking turns")
            return
        self.send_response(200)
        self.send_header("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """A line for every scrape would drown the log."""


def _by_label(reading: object) -> Iterator[tuple[list[str], Any]]:
    if not isinstance(reading, Mapping):
        yield [], reading
        return
    for key, value in reading.items():
        yield [str(part) for part in (key if isinstance(key, tuple) else (key,))], value


def _fill(family: CounterMetricFamily | GaugeMetricFamily, reading: object) -> Metric:
    for values, number in _by_label(reading):
        family.add_metric(values, float(number))
    return family
