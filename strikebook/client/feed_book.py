"""The market as a subscriber knows it."""

from dataclasses import replace

from strikebook.client import feed_messages as messages
from strikebook.client.feed_messages import Message, Rfr, Top
from strikebook.client.values import instrument_name
from strikebook.marketdata import wire
from strikebook.model.instruments import is_strategy, parse_strategy, underlying_of
from strikebook.model.terms import OPEN


class Book:
    """What several feeds tell is taken from the product's own feed, if that is subscribed."""

    def __init__(self, feeds: tuple[str, ...]) -> None:
        self._feeds = feeds
        self.tops: dict[str, Top] = {}
        self.series: set[str] = set()
        self.strategies: set[str] = set()
        self.status: dict[str, str] = {}  # by underlying, as are the settings
        self.settings: dict[str, dict[str, str]] = {}
        self.auctions: dict[tuple[str, int], Rfr] = {}  # those running, by underlying and auction id

    @property
    def halted(self) -> set[str]:
        """The classes that are halted or closed."""
        return {underlying for underlying, status in self.status.items() if status != OPEN}

    def top(self, instrument: str) -> Top:
        """It has no sides if nothing is displayed. A strategy is priced as it is written here."""
        if instrument in self.tops:
            return self.tops[instrument]
        name = instrument_name(instrument)
        if is_strategy(name):
            return self._strategy_top(name)
        return self.tops.get(name) or Top(wire.TOM, underlying_of(name), 0, 0, name)

    def apply(self, message: Message) -> bool:
        """Returns False for a copy of what another feed tells."""
        if isinstance(message, Top):
            self.tops[message.instrument] = message
            return True
        if message.feed == wire.AIS and self._told_elsewhere(message):
            return False
        match message:
            case messages.SeriesListed():
                self.series.add(message.instrument)
            case messages.StrategyListed():
                self.strategies.add(message.instrument)
            case messages.Delisted():
                self._delist(message.instrument)
            case messages.ClassStatus():
                self.status[message.underlying] = message.status
            case messages.ClassSettings():
                self.settings[message.underlying] = message.settings
            case messages.Rfr():
                self.auctions[message.underlying, message.auction_id] = message
            case messages.AuctionEnd():
                self.auctions.pop((message.underlying, message.auction_id), None)
        return True

    def forget(self, feed: str, underlying: str) -> None:
        """Drops what one topic told, to make way for its snapshot."""
        for own_feed, instruments in ((wire.TOM, self.series), (wire.CTOM, self.strategies)):
            if self._source_of(own_feed) == feed:
                for instrument in [each for each in instruments if underlying_of(each) == underlying]:
                    self._delist(instrument)
        if self._source_of(wire.TOM) == feed:
            self.status.pop(underlying, None)
        if feed == wire.AIS:
            self.settings.pop(underlying, None)
        for key, rfr in list(self.auctions.items()):
            if (rfr.feed, rfr.underlying) == (feed, underlying):
                del self.auctions[key]

    def _source_of(self, own_feed: str) -> str:
        return own_feed if own_feed in self._feeds else wire.AIS

    def _told_elsewhere(self, message: Message) -> bool:
        match message:
            case messages.ClassStatus():
                return wire.TOM in self._feeds
            case messages.Rfr(kind="complex") | messages.AuctionEnd(kind="complex"):
                return False
            case (
                messages.SeriesListed()
                | messages.StrategyListed()
                | messages.Delisted()
                | Rfr()
                | messages.AuctionEnd()
            ):
                return (wire.CTOM if is_strategy(message.instrument) else wire.TOM) in self._feeds
        return False

    def _delist(self, instrument: str) -> None:
        self.series.discard(instrument)
        self.strategies.discard(instrument)
        self.tops.pop(instrument, None)

    def _strategy_top(self, instrument: str) -> Top:
        legs = sorted(parse_strategy(instrument))
        opposite = sorted((-ratio, symbol) for ratio, symbol in legs)
        for listed in self.strategies:
            if legs[0][1] in listed and listed in self.tops:
                listed_legs = sorted(parse_strategy(listed))
                if listed_legs in (legs, opposite):
                    top = replace(self.tops[listed], instrument=instrument)
                    return top if listed_legs == legs else _reversed(top)
        return Top(wire.CTOM, underlying_of(instrument), 0, 0, instrument)


def _reversed(top: Top) -> Top:
    """An offer to sell a strategy is a bid for its opposite."""
    return Top(
        top.feed, top.underlying, top.sequence, top.time_ns, top.instrument,
        None if top.ask is None else -top.ask, top.ask_size, top.ask_customer_size, top.ask_condition,
        None if top.bid is None else -top.bid, top.bid_size, top.bid_customer_size, top.bid_condition,
    )  # fmt: skip
