"""The exchange that the traffic trades on: a little of everything, with limits small enough to be reached."""

import shutil
import tempfile
from datetime import date
from pathlib import Path

from strikebook.cluster.passwords import THROWAWAY, hash_password
from strikebook.cluster.spec import BROKER

PASSWORD = "chaos"
CLASSES = ("ABC", "XYZ")
MAKERS = ("mm1", "mm2")
BROKERS = ("broker1", "broker2", "broker3")


def tables() -> dict:
    """The config. Snapshots and segments turn over every few seconds, and the rings wrap."""
    member = {"password_hash": hash_password(PASSWORD, THROWAWAY)}
    maker = member | {"makes": ["*"]}
    listed = {"expiries": [date(2027, 3, 19)], "strikes": [48.0, 50.0, 52.0], "stock_price": "50.00"}
    return {
        "trading_date": date(2027, 1, 4),
        "ring_bytes": 65536,
        "snapshots": {"every_commands": 200, "segment_bytes": 65536},
        "settings": {"prime-period": "300ms", "route-timer": "200ms"},
        "classes": {name: listed | {"volatility": 0.3} for name in CLASSES},
        "gateways": {"main": {}, "west": {}},
        "members": {
            "mm1": maker,
            "mm2": maker | {"gateway": "west", "cancel_on_disconnect": True},
            "broker1": member,
            "broker2": member | {"gateway": "west"},
            "broker3": member | {"cancel_on_disconnect": True},
        },
        "away": {"CBOE": {"latency": "40ms", "fill_rate": 0.7, "reject_rate": 0.05}, "ISE": {}},
        "broker": {"latency": "40ms", "reject_rate": 0.3},
    }


def away_statements(control) -> dict[str, int]:
    """What each simulated market says that it has filled for the exchange: contracts, or the broker's shares."""
    markets = {name: f"away-{name}" for name in control.spec.away_markets} | {BROKER: "broker"}
    return {name: control.status(process)["filled"] for name, process in markets.items()}


class ScratchFolder:
    """Removed at the end only if the run has `passed`: otherwise its journals and logs are the evidence."""

    def __init__(self, prefix: str) -> None:
        self.path = Path(tempfile.mkdtemp(prefix=prefix))
        self.passed = False

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.passed:
            shutil.rmtree(self.path)
        else:
            print(f"the journals and logs are kept in {self.path}", flush=True)
