"""The native form of the feeds: msgpack arrays, in ZeroMQ messages of two frames, the topic and a packet.

A packet is [version, epoch, first sequence number, time_ns, messages]. A message is an array that starts
with its type. docs/feeds.md lists the fields.
"""
# Compiled with mypyc.

from typing import Any, Final, cast

import msgpack

VERSION: Final = 1

TOM: Final = "tom"
CTOM: Final = "ctom"
AIS: Final = "ais"
FEEDS: Final = (TOM, CTOM, AIS)

HEARTBEAT_TOPIC: Final = b"heartbeat."
HEARTBEAT_S: Final = 1.0

SERIES: Final = "series"
STRATEGY: Final = "strategy"
DELISTED: Final = "delisted"
STATUS: Final = "status"
SETTINGS: Final = "settings"
TOP: Final = "top"
TRADE: Final = "trade"
BUST: Final = "bust"
AUCTION: Final = "auction"
AUCTION_END: Final = "auction-end"
ROUTE: Final = "route"
LIQUIDITY: Final = "liquidity"

# A request is [version, id, verb, arguments...]. Its reply is [version, id, outcome, body].
ASK_POSITIONS: Final = "positions"
ASK_SNAPSHOT: Final = "snapshot"
ASK_REPLAY: Final = "replay"
OK: Final = "ok"
GONE: Final = "gone"
ERROR: Final = "error"

WireMessage = tuple[Any, ...]

_pack: Final = msgpack.Packer().pack


def pack(value: object) -> bytes:
    return cast(bytes, _pack(value))


def unpack(data: bytes) -> tuple[Any, ...]:
    """An array that starts with this version's number. Raises ValueError."""
    try:
        value = msgpack.unpackb(data, use_list=False)
    except (ValueError, TypeError):
        raise ValueError("the message is not valid msgpack") from None
    if not isinstance(value, tuple) or not value or not isinstance(value[0], int):
        raise ValueError("the message is not an array that starts with a format version")
    if value[0] != VERSION:
        raise ValueError(f"the message is of format version {value[0]}, and this release speaks {VERSION}")
    return value


def topic_name(feed: str, underlying: str) -> str:
    """ZeroMQ matches topics by prefix, so the last dot keeps SPYG from a subscriber to SPY."""
    return f"{feed}.{underlying}."


def split_topic(topic: str) -> tuple[str, str]:
    """The feed and the underlying."""
    feed, _, rest = topic.partition(".")
    return feed, rest.removesuffix(".")
