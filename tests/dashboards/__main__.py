"""`make dashboards`: Prometheus scrapes an exchange under simulated trading, and each panel has data."""

import json
import math
import re
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

from strikebook.client import Client
from strikebook.client.errors import RejectedError
from strikebook.cluster.config import load_config
from strikebook.cluster.launch import start
from strikebook.cluster.passwords import DEMO_PASSWORD
from strikebook.simulation.crowd import Crowd
from tests.dashboards import checks
from tests.skips import skip

PATIENCE_S = 120
ROUND_S = 5  # one scrape
# What Grafana would put in, for the last 15 minutes at this scrape interval.
VARIABLES = {"$__rate_interval": "20s", "$__range": "15m"}
_direct = build_opener(ProxyHandler({}))


def main():
    if not shutil.which("prometheus") or not shutil.which("promtool"):
        sys.exit("This needs prometheus and promtool on the PATH; Debian's `prometheus` package has both.")
    dashboards = checks.load_dashboards()
    faults = checks.alert_faults()
    if checks.SCHEMAS.exists():
        faults += [
            f"{name}: {fault}" for name, each in dashboards.items() for fault in checks.schema_faults(each)
        ]
    else:
        skip(f"the schema check, since {checks.SCHEMAS} is absent")
    queries = {
        f"{name}, {panel['title']}, query {target['refId']}": target["expr"]
        for name, dashboard in dashboards.items()
        for panel in dashboard["panels"]
        for target in panel["targets"]
    }
    rules = (checks.PROMETHEUS_FILES / "alerts.yml").read_text()
    alerted = {f"alerts, {name}": name for name in re.findall(r"\b(?:strikebook|process)_\w+", rules)}
    config = load_config(overrides={"mei": {}})  # so that its metrics exist too
    with tempfile.TemporaryDirectory() as folder, start(config, folder, monitoring=True) as cluster:
        faults += [f"{name}: no data" for name in _trade_until_answered(cluster, queries | alerted)]
        faults += _live_faults(cluster)
    for fault in faults:
        print(fault)
    alerts = rules.count("- alert:")
    print(f"{len(dashboards)} dashboards, {len(queries)} queries, {alerts} alerts, {len(faults)} faults")
    sys.exit(bool(faults))


def _trade_until_answered(cluster, queries):
    """The names of the queries that still have no data when patience runs out."""
    deadline = time.monotonic() + PATIENCE_S
    with Crowd(cluster, DEMO_PASSWORD, seed=1) as crowd:
        crowd.quote_everything()
        while queries and time.monotonic() < deadline:
            crowd.trade(ROUND_S, rate=200)
            with Client.at("demo", DEMO_PASSWORD, cluster.layout.root) as client, suppress(RejectedError):
                client.buy(1, "SPY270115C00001000", "1.00")  # not listed, so that there is a reject to show
            queries = {name: query for name, query in queries.items() if not _has_data(cluster, query)}
            print(f"Trading; queries with no data yet: {len(queries)}", flush=True)
    return list(queries)


def _has_data(cluster, query):
    for name, value in VARIABLES.items():
        query = query.replace(name, value)
    return any(
        math.isfinite(float(each["value"][1])) for each in _ask(cluster, "query", query=query)["result"]
    )


def _live_faults(cluster):
    """A healthy exchange is scraped whole, raises no critical alert, and follows the naming conventions."""
    targets = _ask(cluster, "targets")["activeTargets"]
    scraped = {each["labels"]["process"] for each in targets if each["health"] == "up"}
    faults = [f"{each.name} is not scraped" for each in cluster.spec.processes if each.name not in scraped]
    for alert in _ask(cluster, "alerts")["alerts"]:
        if alert["state"] == "firing" and alert["labels"]["severity"] == "critical":
            faults.append(f"firing: {alert['annotations']['summary']}")
    for process in cluster.spec.processes:
        faults += checks.promtool(
            "check", "metrics", text=cluster.control.request(process.name, "metrics")["text"]
        )
    return faults


def _ask(cluster, endpoint, **arguments):
    url = f"http://{cluster.spec.prometheus}/api/v1/{endpoint}?{urlencode(arguments)}"
    with _direct.open(url, timeout=10) as reply:
        return json.load(reply)["data"]


if __name__ == "__main__":
    main()
