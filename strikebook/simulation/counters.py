"""Counts what the participants were told, and what the feeds showed."""

from collections import Counter
from dataclasses import dataclass, field

from strikebook.client import feed_messages, reports
from strikebook.client.orders import Fill
from strikebook.model.instruments import is_strategy


@dataclass
class Counters:
    orders: int = 0
    rejects: int = 0
    quotes: int = 0
    trades: int = 0  # in series, the legs of strategies included
    contracts: int = 0
    complex_trades: int = 0
    routed_fills: int = 0
    auctions: Counter[str] = field(default_factory=Counter)
    traded_series: set[str] = field(default_factory=set)

    def note_report(self, report: reports.Report) -> None:
        match report:
            case reports.Accepted():
                self.orders += 1
            case reports.Rejected():
                self.rejects += 1
            case reports.Answered(request=request) if request.error is None:
                self.quotes += len(request.quotes) - len(request.rejects)
            case Fill() if report.market:
                self.routed_fills += 1

    def note_message(self, message: feed_messages.Message) -> None:
        match message:
            case feed_messages.Trade() if is_strategy(message.instrument):
                self.complex_trades += 1
            case feed_messages.Trade():
                self.trades += 1
                self.contracts += message.size
                self.traded_series.add(message.instrument)
            case feed_messages.Rfr():
                self.auctions[message.kind] += 1

    def __str__(self) -> str:
        return (
            f"{self.orders:,} orders taken and {self.rejects:,} rejected, {self.quotes:,} quotes\n"
            f"{self.trades:,} trades for {self.contracts:,} contracts in {len(self.traded_series):,} series, "
            f"{self.complex_trades:,} complex trades\n"
            f"{self.auctions.total():,} auctions, {self.routed_fills:,} fills at away markets"
        )
