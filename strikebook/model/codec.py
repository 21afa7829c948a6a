"""Batches of commands and events as msgpack: a flat array of type number, fields, type number, fields.

Stored data must open in every later release. So a new message goes at the end of its table, and a new field
goes at the end of its message, with a default.
"""
# Compiled with mypyc.

from collections.abc import Callable, Sequence
from operator import attrgetter
from typing import Any, Final, cast

import msgpack

from strikebook.model import bulk, commands, events, market_events, member_messages, rulings, system_commands
from strikebook.model.message import Command, Event, Message, fields_of

COMMANDS: Final[tuple[type, ...]] = (
    commands.NewOrder, commands.PairedOrder, commands.Cancel, commands.Replace, commands.MassQuote,
    commands.CancelQuotes, commands.MassCancel, commands.Disconnect, commands.SetRisk, commands.ResetRisk,
    system_commands.Tick, system_commands.ConfigureClass, system_commands.ListSeries, system_commands.Halt,
    system_commands.Open, system_commands.Close, system_commands.BlockMember, system_commands.ExportClass,
    system_commands.ImportClass, system_commands.AwayQuote, system_commands.StockQuote,
    system_commands.MarketStatus, system_commands.RouteFill, system_commands.RouteDone,
    system_commands.RouteUnknown, system_commands.StockResult, system_commands.MoveTradingDate,
    system_commands.Withdraw, system_commands.DelistClass, bulk.NumberProducts, bulk.BulkQuote,
    rulings.RuleOnTrade,
    member_messages.ConfigureMember, member_messages.ResetMonitor, member_messages.ResetSide,
    member_messages.OpenElsewhere, member_messages.CountedElsewhere, member_messages.TriggeredElsewhere,
    system_commands.HaltSeries, system_commands.OpenSeries, system_commands.DelistSeries,
    system_commands.CancelByOperator,
)  # fmt: skip
EVENTS: Final[tuple[type, ...]] = (
    events.Accepted, events.Rejected, events.Fill, events.Cancelled, events.Replaced, events.RequestRejected,
    events.Acknowledged, events.QuoteAck, events.QuotesPulled, events.Busted, events.RouteOrder,
    events.RouteReturned, events.FateUnknown, events.StockOrder, events.AuctionSummary, events.Refused,
    events.ClassExported, market_events.ClassUpdated, market_events.StatusChanged, market_events.Listed,
    market_events.Delisted, market_events.Top, market_events.Trade, market_events.TradeBusted,
    market_events.AuctionStarted, market_events.AuctionEnded, market_events.RouteNotice,
    market_events.TradingDateChanged, bulk.Numbered, bulk.BulkQuoteAck, bulk.QuoteFilled, bulk.QuoteCancelled,
    bulk.Tops, market_events.RouteSizes, market_events.TopNote,
    rulings.TradeRuled, rulings.OrderRecalled, rulings.Corrected,
    member_messages.ContractsCounted, member_messages.MonitorNotice, member_messages.SideBlocked,
    market_events.LiquidityNotice,
)  # fmt: skip


class _Table:
    def __init__(self, kinds: tuple[type, ...]) -> None:
        self.kinds: tuple[Any, ...] = kinds
        self.numbers = {kind: number for number, kind in enumerate(kinds)}
        self.getters: list[Callable[[Message], object]] = [attrgetter(*fields_of(kind)) for kind in kinds]
        # attrgetter gives a lone field bare, not in a tuple.
        self.lone = [len(fields_of(kind)) == 1 for kind in kinds]

    def encode(self, messages: Sequence[Message]) -> bytes:
        flat: list[object] = []
        for message in messages:
            number = self.numbers[type(message)]
            fields = self.getters[number](message)
            flat.append(number)
            flat.append((fields,) if self.lone[number] else fields)
        return cast(bytes, _pack(flat))

    def decode(self, data: bytes, wanted: frozenset[type] | None) -> list[Any]:
        flat: tuple[Any, ...] = msgpack.unpackb(data, use_list=False)
        messages: list[Any] = []
        for at in range(0, len(flat), 2):
            kind = self.kinds[cast(int, flat[at])]
            if kind is bulk.Tops and (wanted is None or kind not in wanted):
                if wanted is None or market_events.Top in wanted:
                    messages.extend(bulk.Tops(*flat[at + 1]).unpacked())
            elif wanted is None or kind in wanted:
                messages.append(kind(*flat[at + 1]))
        return messages


_pack: Final = msgpack.Packer().pack
_COMMANDS: Final = _Table(COMMANDS)
_EVENTS: Final = _Table(EVENTS)


def encode_commands(batch: Sequence[Command]) -> bytes:
    return _COMMANDS.encode(batch)


def decode_commands(data: bytes) -> list[Command]:
    return _COMMANDS.decode(data, None)


def encode_events(batch: Sequence[Event]) -> bytes:
    return _EVENTS.encode(batch)


def decode_events(data: bytes, wanted: frozenset[type] | None = None) -> list[Event]:
    """The batch's events, or only those of the `wanted` types, which is cheaper.

    A block of Tops comes as its Top events, unless Tops are wanted by name.
    """
    return _EVENTS.decode(data, wanted)
