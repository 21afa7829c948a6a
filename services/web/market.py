"""One class of a replica, in the API's shapes. Nothing here changes the engine."""

from collections import defaultdict
from typing import Any, Final, cast
from weakref import WeakKeyDictionary

from strikebook.cluster.controls.books import Level
from strikebook.cluster.controls.tables import dollars
from strikebook.engine.viewing import book_named, displayed_depth
from strikebook.model.instruments import Series, is_strategy, parse_series, parse_strategy, underlying_of
from strikebook.model.prices import format_price
from strikebook.model.terms import BUY, SELL
from strikebook.model.views import InstrumentView

from . import values
from .activity import Activity
from .errors import invalid, not_found
from .replica import Replica
from .shapes import (
    AllocatedAuction,
    Chain,
    ChainRow,
    ClassAuctions,
    EndedAuction,
    History,
    Levels,
    StockPrice,
    Tape,
)

_FINISHED_SHOWN: Final = 50
_LEVELS_SHOWN: Final = 10
_Expiries = dict[str, list[Series]]
# By class, the series of each expiry, and which listings of which engine they were sorted from.
_sorted: WeakKeyDictionary[Activity, dict[str, tuple[tuple[int, int], _Expiries]]] = WeakKeyDictionary()


def class_of(instrument: str) -> str:
    """Checks that it is written as a series or a strategy."""
    try:
        if is_strategy(instrument):
            parse_strategy(instrument)
        else:
            parse_series(instrument)
    except ValueError as error:
        raise invalid(str(error)) from None
    return underlying_of(instrument)


class Market:
    def __init__(self, replica: Replica, underlying: str) -> None:
        self._engine = replica.engine
        self._activity = replica.activity
        self._prices = replica.prices
        self._underlying = underlying

    def chain(self, expiry: str | None) -> Chain:
        """That of the first expiry, unless one is named."""
        expiries = self.expiries()
        if expiry and expiry not in expiries:
            raise not_found(f"{self._underlying} has no series that expire on {expiry}")
        expiry = expiry or next(iter(expiries), None)
        rows = [(each, self._engine.view(each.symbol)) for each in expiries.get(expiry or "", [])]
        return {
            "underlying": self._underlying,
            "status": self._engine.status(self._underlying),
            "stock": self._stock(),
            "expiries": list(expiries),
            "expiry": expiry,
            "series": [self._row(series, view) for series, view in rows if view],
        }

    def expiries(self) -> _Expiries:
        listed = self._engine.state.classes[self._underlying].series
        known, edition = _sorted.setdefault(self._activity, {}), (self._activity.listings, id(listed))
        if self._underlying not in known or known[self._underlying][0] != edition:
            found: _Expiries = defaultdict(list)
            for each in sorted(map(parse_series, listed), key=_place_in_chain):
                found[each.expiry.isoformat()].append(each)
            known[self._underlying] = edition, dict(found)
        return known[self._underlying][1]

    def tape(self, instrument: str | None, limit: int) -> Tape:
        if instrument:
            self._require(instrument)
        trades = self._activity.tape(instrument or self._underlying)
        return {"instrument": instrument, "trades": trades[::-1][:limit]}

    def history(self, instrument: str) -> History:
        self._require(instrument)
        return {
            "instrument": instrument,
            "trades": self._activity.tape(instrument),
            "quotes": self._prices.quotes(instrument, self._engine),
            "stock": self._prices.stock(self._underlying, self._engine),
        }

    def depth(self, instrument: str) -> Levels:
        self._require(instrument)
        book, sign = book_named(self._engine.state, instrument)
        bids, asks = (
            [
                Level(price=format_price(side * rank), size=size, customer_size=customer_size)
                for rank, size, customer_size in displayed_depth(book.on(side * sign), _LEVELS_SHOWN)
            ]
            for side in (BUY, SELL)
        )
        return {"instrument": instrument, "bids": bids, "asks": asks}

    def auctions(self, now_ms: int) -> ClassAuctions:
        log = self._activity.auctions
        latest = list(log.finished(self._underlying).values())[::-1][:_FINISHED_SHOWN]
        return {
            "now_ms": now_ms,
            "running": log.running(self._underlying, self._engine),
            "finished": [_public(each) for each in latest],
        }

    def auction(self, auction_id: int) -> AllocatedAuction:
        if found := self._activity.auctions.finished(self._underlying).get(auction_id):
            return found
        raise not_found(f"auction {auction_id} is not among those that lately finished in {self._underlying}")

    def _require(self, instrument: str) -> None:
        if class_of(instrument) != self._underlying or self._engine.view(instrument) is None:
            raise not_found(f"{instrument[:200]} is not listed in {self._underlying}")

    def _stock(self) -> StockPrice | None:
        held = self._engine.state.classes[self._underlying]
        bid, ask = values.stock_price(held.stock_bid), values.stock_price(held.stock_ask)
        return {"bid": bid, "ask": ask} if bid or ask else None

    def _row(self, series: Series, view: InstrumentView) -> ChainRow:
        bid, ask = view["bid"], view["ask"]
        return {
            "symbol": series.symbol,
            "strike": values.strike(series.strike_mills),
            "right": "call" if series.is_call else "put",
            "mini": series.mini,
            "status": view["status"],
            "bid": dollars(bid["price"]),
            "bid_size": bid["size"],
            "ask": dollars(ask["price"]),
            "ask_size": ask["size"],
            "nbb": dollars(bid["national"]),
            "nbo": dollars(ask["national"]),
            "last": self._activity.last(series.symbol),
            "volume": self._activity.volumes[series.symbol],
        }


def _place_in_chain(series: Series) -> tuple[Any, ...]:
    return series.expiry, series.strike_mills, series.mini, not series.is_call


def _public(auction: AllocatedAuction) -> EndedAuction:
    """With no member's name, and nothing about its responses."""
    return cast(
        EndedAuction, {name: value for name, value in auction.items() if name in EndedAuction.__annotations__}
    )
