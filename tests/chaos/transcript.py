"""Everything that the outside world said to the exchange and heard from it. The checker gets nothing else."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache

from strikebook.client.feed_messages import Message, Top

# The kinds of request that are orders. The others are `cancel`, `replace`, `mass cancel` and `quotes`.
ORDER_KINDS = ("order", "agency", "contra")


@dataclass(frozen=True, slots=True)
class Sent:
    """A request. A paired order is one for each of its orders, which share a sequence number."""

    id: str
    seq: int
    kind: str
    instrument: str = ""
    side: int = 0
    quantity: int = 0
    price: Decimal | None = None


@dataclass(frozen=True, slots=True)
class MeiSent:
    """A bulk quote, or an IOC eQuote. Each side is a product, a price, a size, and B or A."""

    id: int
    is_equote: bool
    sides: tuple[tuple[int, int, int, str], ...]


def _lists() -> dict:
    return defaultdict(list)


@dataclass
class Transcript:
    sent: dict[str, list[Sent]] = field(default_factory=_lists)  # by member
    received: dict[str, list[bytes]] = field(
        default_factory=_lists
    )  # by member, as its FIX engine passed them on
    published: dict[str, list[Message]] = field(default_factory=_lists)  # by feed
    # By member, for each time that the exchange's clock was minutes out: the next MsgSeqNum due from the
    # exchange as that began, and the member's own next as it ended.
    wrong_clock: dict[str, list[tuple[int, int]]] = field(default_factory=_lists)
    largest_order: dict[str, int] = field(default_factory=dict)  # by member that has such a limit
    # By matcher. What was received is the sequenced messages, each with its session and its number.
    mei_sent: dict[str, list[MeiSent]] = field(default_factory=_lists)
    mei_received: dict[str, list[tuple[int, int, bytes]]] = field(default_factory=_lists)

    # The rest is gathered at the end, once every order and quote has been cancelled.
    resent: dict[str, list[bytes]] = field(
        default_factory=_lists
    )  # each member's whole session, asked for again
    mei_resent: dict[str, list[tuple[int, int, bytes]]] = field(default_factory=dict)
    tops: dict[str, Top] = field(default_factory=dict)  # of the subscribers that were there throughout
    fresh_tops: dict[str, Top] = field(default_factory=dict)  # of one that has just joined
    filled_away: dict[str, int] = field(default_factory=dict)  # by market, as the market itself counts


@lru_cache(20_000)  # a test checks one transcript many times over
def read_fields(raw: bytes) -> Mapping[int, str]:
    """Not the product's parser, so that the checker does not share its faults."""
    pairs = (each.split("=", 1) for each in raw.decode("latin-1").split("\x01")[:-1])
    return {int(tag): value for tag, value in pairs}
