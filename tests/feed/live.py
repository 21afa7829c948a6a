"""Small exchanges for the feed's tests, driven through the matchers' control sockets."""

import itertools

from strikebook.client.values import to_dollars
from strikebook.cluster.config import build_config
from strikebook.cluster.passwords import THROWAWAY, hash_password

PASSWORD = "feed-test"
SERIES = [f"XYZ270115C{strike * 1000:08d}" for strike in range(50, 90)]
order_ids = itertools.count(1)


def config(**settings):
    password_hash = hash_password(PASSWORD, THROWAWAY)
    members = {
        "vendor": {"password_hash": password_hash, "publishes_away_quotes": True},
        "trader": {"password_hash": password_hash},
    }
    if "mei" in settings:
        quoter = {"user": "MM001", "computer": "HOST0001", "mpid": "ABCD"}
        members["quoter"] = {"password_hash": password_hash, "makes": ["*"], "mei": quoter}
    return build_config(
        {
            "durability": "os",
            "trading_date": "2026-12-21",
            "classes": {"XYZ": {"series": SERIES}},
            "members": members,
        }
        | settings
    )


def matcher_mbbo(cluster, instrument):
    view = cluster.control.view(instrument)
    return [
        (
            to_dollars(side["price"]) if side["size"] else None,
            side["size"],
            side["customer_size"],
            side["firm"],
        )
        for side in (view["bid"], view["ask"])
    ]


def feed_mbbo(feed, instrument):
    top = feed.top(instrument)
    return [
        (top.bid, top.bid_size, top.bid_customer_size, top.bid_firm),
        (top.ask, top.ask_size, top.ask_customer_size, top.ask_firm),
    ]
