"""What the feeds say about a scenario's market, as the engine's events and views."""

from decimal import Decimal
from typing import Final

from strikebook.client import feed_messages as messages
from strikebook.client.feed import Feed
from strikebook.client.values import to_cents
from strikebook.model import market_events, terms
from strikebook.model.instruments import is_strategy, parse_strategy, underlying_of
from strikebook.model.message import Event
from strikebook.model.views import InstrumentView, SideView
from strikebook.scenario.cluster.symbols import Symbols

_AUCTION_KINDS: Final = {
    "prime": terms.PRIME,
    "cprime": terms.PRIME,
    "solicitation": terms.SOLICITATION,
    "complex": terms.COMPLEX_AUCTION,
}


def public_event(message: messages.Message, symbols: Symbols, start_ns: int) -> Event | None:
    """The notices that a timeline shows. No feed says which paragraph ended an auction."""
    if isinstance(message, messages.ClassStatus):
        return market_events.StatusChanged(symbols.inward(message.underlying), message.status)
    if isinstance(message, messages.LiquidityNotice):
        return market_events.LiquidityNotice(
            symbols.inward(message.instrument), message.event_id, message.kind, terms.SIDES[message.side],
            to_cents(message.price), message.matched, message.routed, message.unfilled, message.must_fill,
            terms.ORIGINS.get(message.origin or "", terms.MIXED_ORIGINS), message.ends_ns - start_ns,
        )  # fmt: skip
    if not isinstance(message, messages.Rfr | messages.RouteNotice | messages.AuctionEnd):
        return None
    instrument = symbols.inward(message.instrument)
    if isinstance(message, messages.AuctionEnd):
        return market_events.AuctionEnded(instrument, message.auction_id, _AUCTION_KINDS[message.kind], "")
    side, origin = terms.SIDES[message.side], terms.ORIGINS[message.origin]
    interest = (side, message.size, to_cents(message.price), origin, message.ends_ns - start_ns)
    if isinstance(message, messages.RouteNotice):
        return market_events.RouteNotice(instrument, message.route_id, *interest)
    return market_events.AuctionStarted(
        instrument, message.auction_id, _AUCTION_KINDS[message.kind], *interest
    )


def as_published(view: InstrumentView, feed: Feed, instrument: str) -> InstrumentView:
    """The matcher's view, with all that a subscriber can know replaced by what the feed said.

    The feeds give a status only for a class, so the matcher says whether a series is halted on its own.
    """
    status = feed.book.status.get(underlying_of(instrument), terms.OPEN)
    top = feed.top(instrument)
    running = (rfr for rfr in feed.book.auctions.values() if _same_book(rfr.instrument, instrument))
    return {
        "bid": _side(view["bid"], top.bid, top.bid_size, top.bid_customer_size, top.bid_firm),
        "ask": _side(view["ask"], top.ask, top.ask_size, top.ask_customer_size, top.ask_firm),
        "auction_id": next((rfr.auction_id for rfr in running), 0),
        "route_timer": view["route_timer"],
        "status": view["status"] if status == terms.OPEN else status,
    }


def _side(hidden: SideView, price: Decimal | None, size: int, customer_size: int, firm: bool) -> SideView:
    cents = None if price is None else to_cents(price)
    return {**hidden, "price": cents, "size": size, "customer_size": customer_size, "firm": firm}


def _same_book(one: str, other: str) -> bool:
    if not (is_strategy(one) and is_strategy(other)):
        return one == other
    legs, others = set(parse_strategy(one)), parse_strategy(other)
    return legs in (set(others), {(-ratio, symbol) for ratio, symbol in others})
