"""The manual's tables of methods, formats, options, alerts, metrics, ports and limits, against the product."""

import ast
import inspect
import re
from pathlib import Path

import pytest

from strikebook import research
from strikebook.cli.loading import load_command
from strikebook.cluster.config import load_config
from strikebook.cluster.control import Control
from strikebook.cluster.placement import resolve
from strikebook.cluster.running import Cluster
from strikebook.engine import Engine
from strikebook.model.prices import NS_PER_SECOND

ROOT = Path(__file__).parents[2]
METRIC_KINDS = {"counter": "_total", "gauge": "", "histogram": ""}


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def tables(name, heading):
    """The rows of each table on the page whose first line holds `heading`."""
    found = re.findall(rf"(?m)^\|.*{re.escape(heading)}.*\n\|---.*\n((?:\|.*\n)+)", page(name))
    assert found
    return "".join(found)


def constant(path, name):
    """Read from the source, since a compiled module hides its private constants."""
    (value,) = re.findall(rf"(?m)^{name}: Final = ([^#\n]+)", (ROOT / path).read_text())
    return eval(value, {"NS_PER_SECOND": NS_PER_SECOND})


@pytest.mark.interpreted
@pytest.mark.parametrize("kind", [Engine, Cluster, Control])
def test_every_method_is_shown_with_its_arguments(kind):
    rows = tables("api.md", f"On `{kind.__name__}`")
    shown = dict(reversed(re.findall(r"`(\w+)\(([\w, ]*)\)`", rows)))
    public = {name: each for name, each in inspect.getmembers(kind) if not name.startswith("_")}
    methods = {name: each for name, each in public.items() if inspect.isfunction(each)}
    for name, method in methods.items():
        assert shown.get(name) == ", ".join(list(inspect.signature(method).parameters)[1:]), name
    assert [name for name in public.keys() - methods.keys() if f"`{name}`" not in rows] == []


def test_every_research_name_is_explained():
    rows = tables("api.md", "Name | Use")
    assert [name for name in research.__all__ if f"`{name}`" not in rows] == []


def test_the_stored_formats_have_the_versions_shown():
    rows = re.findall(r"\| (\d+) \| `(.+)` \|", tables("architecture.md", "Format | Version"))
    assert rows
    for version, path in rows:
        assert constant(path, "(?:FORMAT_)?VERSION") == int(version), path


def test_every_option_of_up_is_shown():
    shown = set(re.findall(r"`(--[\w-]+)", tables("operations.md", "Option of `up`")))
    options = [{*each.opts, *each.secondary_opts} for each in load_command("up").params]
    assert [each for each in options if not each & shown] == []


def test_the_alerts_are_prometheuss():
    rules = (ROOT / "deploy/prometheus/alerts.yml").read_text()
    rows = re.findall(r"(?m)^\| (.+?) \| (\w+) \|", tables("monitoring.md", "Alert | Severity"))
    shown = {name: severity for names, severity in rows for name in re.findall(r"\w+", names)}
    assert shown == dict(re.findall(r"(?s)alert: Strikebook(\w+).*?severity: (\w+)", rules))


def declared_metrics():
    for path in (ROOT / "services").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant):
                kind = ast.unparse(node.func).rpartition(".")[2]
                if kind in METRIC_KINDS:
                    labels = re.findall(r"\w+", " ".join(map(ast.unparse, node.args[3:])))
                    braces = f"{{{','.join(labels)}}}" if labels else ""
                    yield node.args[0].value + METRIC_KINDS[kind] + braces


def test_the_metrics_and_their_labels_are_those_that_the_services_declare():
    shown = re.findall(r"`([^`]+)`", tables("monitoring.md", "Subject | Metrics"))
    assert sorted(shown) == sorted(set(declared_metrics()))


def test_the_default_ports_are_those_shown(tmp_path):
    config = load_config()
    spec = resolve(config, tmp_path, config.exchange.base_port)
    (gateway,) = spec.gateways.values()
    for name, words in [
        ("fix.md", f"| TCP | Port {gateway.tcp.port} "),
        ("fix.md", f"| ZeroMQ | Port {gateway.zmq.port},"),
        ("feeds.md", f"| {spec.feed.recovery.port} | ROUTER | Positions"),
        ("feeds.md", f"| {spec.feed.publish.port} | PUB |"),
        ("feeds.md", f"| {spec.feed.quotes.port} | ROUTER | Away"),
        ("monitoring.md", f"ports {spec.prometheus.port} and {spec.grafana.port}"),
    ]:
        assert words in page(name)


KB, MB = 1 << 10, 1 << 20
# The page, its words, and the constant that fills the braces, in the unit given.
LIMITS = [
    ("controls.md", "The limit is {} at most", "strikebook/model/views.py", "MAX_ROWS", 1),
    ("controls.md", "reads {} orders at most", "services/matcher/queries.py", "_MAX_ORDERS_READ", 1),
    ("feeds.md", "queues {} packets", "services/feed/process.py", "_QUEUED_PACKETS", 1),
    ("feeds.md", "may have {} KB", "strikebook/marketdata/recovery.py", "MAX_REQUEST_BYTES", KB),
    ("feeds.md", "or {} KB for quotes", "strikebook/marketdata/quotes.py", "MAX_MESSAGE_BYTES", KB),
    ("feeds.md", "holds up to {} quotes", "strikebook/marketdata/quotes.py", "MAX_ENTRIES", 1),
    ("feeds.md", "up to {} connections", "services/feed/channels.py", "_MAX_CONNECTIONS", 1),
    ("feeds.md", "Past {} MB held", "services/feed/channels.py", "_MAX_HELD_BYTES", MB),
    ("fix.md", "| A ZeroMQ message | {} MB", "strikebook/fix/zeromq.py", "MAX_FRAME_BYTES", MB),
    ("fix.md", "in {} parts", "strikebook/transport/zmq_port.py", "MAX_PARTS", 1),
    ("fix.md", "| Legs in an order | {} |", "strikebook/model/terms.py", "MAX_LEGS", 1),
    ("fix.md", "| Allocations of a contra | {} |", "strikebook/model/terms.py", "MAX_CONTRAS", 1),
    ("fix.md", "| An id | {} characters", "strikebook/gateway/fix/readers.py", "MAX_ID_CHARS", 1),
    ("fix.md", "echoed fields | {} bytes", "strikebook/gateway/fix/new_orders.py", "MAX_ECHO_BYTES", 1),
    ("fix.md", "mass cancels | {} |", "strikebook/gateway/order_table.py", "MAX_OPEN_REQUESTS", 1),
    ("fix.md", "the last {} that it has finished", "strikebook/gateway/order_table.py", "REMEMBERED_IDS", 1),
    ("fix.md", "last {} answers", "strikebook/gateway/answered.py", "REMEMBERED_ANSWERS", 1),
    ("fix.md", "at most {} messages", "strikebook/gateway/fix/order_entry.py", "MESSAGES_PER_TURN", 1),
    ("fix.md", "falls {} commands behind", "services/gateway/pacing.py", "PAUSE_BACKLOG_COMMANDS", 1),
    ("fix.md", "down for {} seconds", "strikebook/transport/stream.py", "DOWN_GRACE_S", 1),
    ("fix.md", "silent for {} seconds", "strikebook/transport/stream.py", "STUCK_GRACE_S", 1),
    (
        "fix.md",
        "unanswered for {} seconds",
        "strikebook/fix/connection.py",
        "RESEND_TIMEOUT_NS",
        NS_PER_SECOND,
    ),
    ("mei.md", "The last {} ids", "strikebook/gateway/mei/equotes.py", "REMEMBERED_CLIENT_IDS", 1),
    ("reliability.md", "than {} records", "strikebook/gateway/early_reports.py", "MAX_RECORDS_AHEAD", 1),
    ("reliability.md", "{} KB of filler", "strikebook/transport/journal_reader.py", "RESERVE_BYTES", KB),
    ("reliability.md", "{} messages at each end", "strikebook/transport/zmq_link.py", "_QUEUED_MESSAGES", 1),
    ("reliability.md", "a matcher | {}, or", "strikebook/transport/stream.py", "MAX_BACKLOG_COMMANDS", 1),
    ("reliability.md", ", or {} MB |", "strikebook/transport/stream.py", "MAX_BACKLOG_BYTES", MB),
    ("reliability.md", "{} KB from each sender", "strikebook/transport/hub.py", "_BYTES_PER_TURN", KB),
    ("replication.md", "at most {} KB", "strikebook/transport/jetstream.py", "_MAX_MESSAGE_BYTES", KB),
    ("replication.md", "a {}-second window", "strikebook/transport/jetstream.py", "_DUPLICATE_WINDOW_S", 1),
]


@pytest.mark.parametrize(("name", "words", "path", "limit", "unit"), LIMITS)
def test_a_stated_limit_is_the_codes(name, words, path, limit, unit):
    assert words.format(f"{constant(path, limit) / unit:,g}") in " ".join(page(name).split())
