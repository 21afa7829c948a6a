"""Makes the data folder that is kept for a format version: `python -m tests.formats.make_folder v2`.

Run it once when a stored format changes, and leave the older folders as they are: every later release must
open them. Only state is kept, so a folder has no keys, ports or password hashes.
"""

import shutil
import sys
import tempfile
from pathlib import Path

from strikebook.client import Client, strategy
from strikebook.cluster.config import build_config
from strikebook.cluster.launch import start
from strikebook.cluster.passwords import THROWAWAY, hash_password

C50, C55, C60 = (f"XYZ270115C000{strike}000" for strike in (50, 55, 60))
SPREAD = strategy((1, C50), (-1, C55))
PASSWORD = "stored-format"


def config():
    member = {"password_hash": hash_password(PASSWORD, THROWAWAY)}
    return build_config(
        {
            "clock": "stepped",
            "durability": "os",
            "trading_date": "2027-01-04",
            "classes": {"XYZ": {"series": [C50, C55, C60]}},
            "members": {"maker": member | {"makes": ["XYZ"]}, "broker": member},
            "away": {"CBOE": {}},
        }
    )


def route_an_order(cluster, broker):
    """Returns the order, once an away market has answered."""
    cluster.control.request("away-CBOE", "quote", series=C60, bid=10, bid_size=20, ask=20, ask_size=20)
    cluster.control.settle()
    order = broker.buy(10, C60, "0.20", origin="customer")
    cluster.control.advance(200_000_000)
    return broker.wait(order)


def trade(cluster, folder):
    """Leaves quotes, a part-filled GTC order, a complex order and a running PRIME, after a trade and a route."""
    with Client.at("maker", PASSWORD, folder) as maker, Client.at("broker", PASSWORD, folder) as broker:
        maker.quote(C50, "1.15", 50, "1.25", 50)
        maker.quote(C55, "0.50", 50, "0.60", 50)
        broker.buy(10, C50, "1.18", origin="customer", tif="gtc")
        maker.sell(4, C50, "1.18", origin="mm")
        broker.buy(3, SPREAD, "0.62", tif="gtc")
        assert route_an_order(cluster, broker).filled == 10
        broker.prime("buy", 100, C55, "0.58")
        cluster.control.settle()
        broker.sync()


def main(name):
    target = Path(__file__).parent / name
    if target.exists():
        sys.exit(f"{target} exists, and a stored format's folder is never made again")
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        with start(config(), folder) as cluster:
            trade(cluster, folder)
        shutil.copytree(folder / "data", target / "data")
        shutil.copy(cluster.layout.applied_file, target)
        (target / cluster.layout.lock_file.name).touch()  # marks the folder as an exchange's


if __name__ == "__main__":
    main(sys.argv[1])
