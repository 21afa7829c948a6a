import re
import shutil

import pytest

from strikebook.cluster import monitoring
from strikebook.cluster.config import load_config
from strikebook.cluster.layout import Layout
from strikebook.cluster.placement import resolve
from tests.dashboards.checks import SCHEMAS, alert_faults, load_dashboards, schema_faults


@pytest.mark.skipif(not SCHEMAS.exists(), reason="Grafana's schemas are not in ../shared/data")
def test_the_dashboards_fit_grafanas_schema_and_a_broken_one_does_not():
    dashboards = load_dashboards()
    assert {name: schema_faults(each) for name, each in dashboards.items()} == {
        "auctions": [],
        "health": [],
        "market": [],
    }
    dashboards["health"]["panels"][0]["gridPos"]["w"] = "wide"
    assert schema_faults(dashboards["health"])


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
def test_each_alert_fires_on_its_case_and_not_on_its_twin():
    assert alert_faults() == []


def test_grafana_is_provisioned_only_where_it_and_prometheus_are_installed(tmp_path, monkeypatch):
    layout, tools = Layout(tmp_path), tmp_path / "grafana" / "bin"
    spec = resolve(load_config(), layout.keys, 9000)
    tools.mkdir(parents=True)
    monkeypatch.setenv("PATH", str(tools))
    (tools / "grafana").touch(0o700)
    assert monitoring.available(spec) == {}

    (tools / "prometheus").touch(0o700)
    (tools.parent / "conf").mkdir()
    (tools.parent / "conf" / "defaults.ini").touch()
    command = monitoring.install(spec, layout, monitoring.available(spec))["grafana"]
    assert f"--homepath={tools.parent}" in command
    assert "STRIKEBOOK_PROMETHEUS=http://127.0.0.1:9005" in command
    copied = [path for path in (layout.monitoring / "grafana").rglob("*") if path.is_file()]
    used = {name for path in copied for name in re.findall(r"STRIKEBOOK_[A-Z_]+", path.read_text())}
    assert used == {word.partition("=")[0] for word in command if word.startswith("STRIKEBOOK_")}
