import subprocess
import sys
from contextlib import closing

import pytest

from strikebook.errors import StrikebookError
from strikebook.scenario.cluster.console import Console

CALL = "XYZ270115C00050000"


@pytest.fixture
def exchange_config():
    return {
        "classes": {"XYZ": {"series": [CALL]}},
        "away": {"PHLX": {"latency": "5ms"}},
        "settings": {"prime-period": "200ms"},
    }


def test_the_plugin_costs_other_projects_no_imports():
    code = "import sys, strikebook.testing.plugin; print(*sorted(m for m in sys.modules if m.startswith('strikebook')))"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert loaded.split() == ["strikebook", "strikebook.testing", "strikebook.testing.plugin"]


def test_a_class_listed_later_has_the_configs_common_settings(exchange):
    exchange.list_series("ABC270115C00050000")
    with closing(Console(exchange.cluster, "me", exchange.password)) as console:
        console.handle("class DEF")
    assert {each["prime-period"] for each in exchange.control.classes().values()} == {"200ms"}
    assert sorted(exchange.control.classes()) == ["ABC", "DEF", "XYZ"]


def test_a_users_config_shapes_the_exchange_and_time_stands_still(exchange):
    with pytest.raises(StrikebookError, match="no away market CBOE"):
        exchange.away(CALL, None, 0, "1.20", 10)
    exchange.away(CALL, None, 0, "1.20", 10, market="PHLX", fills=3)
    began_ns = exchange.now_ns
    order = exchange.client("me").buy(5, CALL, "1.20", origin="customer")
    exchange.advance("204ms")
    assert order.filled == 0
    exchange.advance(1_000_000)
    assert (order.filled, order.fills[0].time_ns - began_ns) == (3, 205_000_000)
