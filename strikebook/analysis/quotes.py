"""Follows how long each Market Maker has been bidding or offering at its price, for Rule 520(b)(ii)."""

from collections import defaultdict, deque
from typing import NamedTuple

from strikebook.analysis.bulk_entries import BulkEntries, statuses_in
from strikebook.analysis.journals import Batch
from strikebook.analysis.orders import Order
from strikebook.model.bulk import PRICE_UNITS_PER_CENT, TAKEN, BulkQuote, BulkQuoteAck, QuoteCancelled
from strikebook.model.commands import CancelQuotes, MassQuote
from strikebook.model.events import Acknowledged, Fill, QuoteAck, QuotesPulled
from strikebook.model.instruments import underlying_of
from strikebook.model.message import Event
from strikebook.model.terms import BUY, SELL

_Key = tuple[str, int]  # instrument and side


class _Side(NamedTuple):
    price: int
    since_ns: int
    certain: bool  # false if it may have been filled as it arrived, and so never have rested


class QuoteAges:
    """A request takes effect at its answer, which is what places it among a batch's events."""

    def __init__(self) -> None:
        self._resting: defaultdict[str, dict[_Key, _Side]] = defaultdict(dict)
        self._unanswered: defaultdict[str, deque[MassQuote]] = defaultdict(deque)
        self._unanswered_bulk: deque[BulkQuote] = deque()
        self._bulk = BulkEntries()
        self._cancels: dict[tuple[str, int], CancelQuotes] = {}
        self._emptied: set[tuple[str, _Key]] = set()

    def begin(self, batch: Batch) -> None:
        self._unanswered.clear()
        self._unanswered_bulk.clear()
        self._cancels.clear()
        self._emptied.clear()
        for command in batch.commands:
            if isinstance(command, MassQuote):
                self._unanswered[command.member].append(command)
            elif isinstance(command, BulkQuote):
                self._unanswered_bulk.append(command)
            elif isinstance(command, CancelQuotes):
                self._cancels[command.member, command.request_id] = command

    def as_order(self, fill: Fill, now_ns: int) -> Order:
        """The quote that was filled. Unless one was resting that could trade at that price, it is new."""
        side = self._resting[fill.member].get((fill.instrument, fill.side))
        since_ns = side.since_ns if side and fill.side * side.price >= fill.side * fill.price else now_ns
        size = fill.quantity + fill.leaves
        return Order(
            0, fill.member, "", fill.instrument, fill.side, size, fill.price, fill.origin, 0, since_ns
        )

    def note(self, event: Event, now_ns: int) -> None:
        self._bulk.note(event)
        if isinstance(event, QuoteAck) and self._unanswered[event.member]:
            self._quote(self._unanswered[event.member].popleft(), event, now_ns)
        elif isinstance(event, BulkQuoteAck) and self._unanswered_bulk:
            self._bulk_quote(self._unanswered_bulk.popleft(), event, now_ns)
        elif isinstance(event, Fill) and not event.order_id and not event.leaves:
            self._empty(event.member, (event.instrument, event.side))
        elif isinstance(event, QuoteCancelled):
            self._empty(event.member, (self._bulk.instrument(event.product), event.side))
        elif isinstance(event, QuotesPulled):
            self._pull(event.member, event.underlying, event.instrument)
        elif isinstance(event, Acknowledged) and (
            cancel := self._cancels.get((event.member, event.request_id))
        ):
            self._pull(cancel.member, cancel.underlying, cancel.instrument)

    def _quote(self, quote: MassQuote, ack: QuoteAck, now_ns: int) -> None:
        rejected = {reject[0] for reject in ack.rejects}
        for index, (instrument, bid, bid_size, ask, ask_size) in enumerate(quote.entries):
            if index not in rejected:
                self._restate(quote.member, (instrument, BUY), bid, bid_size, now_ns)
                self._restate(quote.member, (instrument, SELL), ask, ask_size, now_ns)

    def _bulk_quote(self, quote: BulkQuote, ack: BulkQuoteAck, now_ns: int) -> None:
        for entry, status in zip(self._bulk.of(quote), statuses_in(ack.results), strict=True):
            if status == TAKEN:
                price = entry.units // PRICE_UNITS_PER_CENT
                self._restate(quote.member, (entry.instrument, entry.side), price, entry.size, now_ns)

    def _restate(self, member: str, key: _Key, price: int, size: int, now_ns: int) -> None:
        resting = self._resting[member]
        old = resting.get(key)
        if not size:
            resting.pop(key, None)
        elif old is None or old.price != price or not old.certain:
            resting[key] = _Side(price, now_ns, (member, key) not in self._emptied)

    def _empty(self, member: str, key: _Key) -> None:
        self._resting[member].pop(key, None)
        self._emptied.add((member, key))

    def _pull(self, member: str, underlying: str, instrument: str) -> None:
        resting = self._resting[member]
        if instrument:
            pulled = [(instrument, BUY), (instrument, SELL)]
        else:
            pulled = [key for key in resting if underlying in ("", underlying_of(key[0]))]
        for key in pulled:
            resting.pop(key, None)
