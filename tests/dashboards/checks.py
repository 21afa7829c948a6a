"""Checks of the dashboards and alert rules that need no running exchange. Each returns its faults."""

import json
import re
import subprocess
from pathlib import Path

from jsonschema import Draft7Validator

ROOT = Path(__file__).parents[2]
SCHEMAS = ROOT.parent / "shared" / "data" / "grafana"
PROMETHEUS_FILES = ROOT / "deploy" / "prometheus"
ALERT_CASES = Path(__file__).with_name("alert_cases.yml")


def load_dashboards():
    paths = sorted((ROOT / "deploy" / "grafana" / "dashboards").glob("*.json"))
    return {path.stem: json.loads(path.read_text()) for path in paths}


def schema_faults(dashboard):
    whole, query = (
        Draft7Validator(json.loads((SCHEMAS / f"{name}.jsonschema.json").read_text()))
        for name in ("dashboard", "prometheus")
    )
    targets = [target for panel in dashboard["panels"] for target in panel["targets"]]
    errors = [
        *whole.iter_errors(dashboard),
        *(error for each in targets for error in query.iter_errors(each)),
    ]
    return [f"{error.json_path}: {error.message[:200]}" for error in errors]


def alert_faults():
    rules = (PROMETHEUS_FILES / "alerts.yml").read_text()
    tested = re.findall(r"alertname: (\w+)", ALERT_CASES.read_text())
    untested = [f"{name} has no case" for name in re.findall(r"alert: (\w+)", rules) if name not in tested]
    return (
        untested
        + promtool("check", "config", PROMETHEUS_FILES / "prometheus.yml")
        + promtool("test", "rules", ALERT_CASES)
    )


def promtool(*arguments, text=None):
    done = subprocess.run(["promtool", *map(str, arguments)], input=text, capture_output=True, text=True)
    return [done.stdout + done.stderr] if done.returncode else []
