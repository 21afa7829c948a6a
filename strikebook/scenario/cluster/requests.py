"""A member's commands, as requests of the client library."""

from decimal import Decimal
from typing import Final, Literal, cast

from strikebook.client.bodies import OrderOptions, PairOptions
from strikebook.client.orders import Contra, Order, Pair, Quote, Request
from strikebook.client.requests import Requests
from strikebook.client.values import Origin, Side, TimeInForce, to_dollars
from strikebook.model import commands, terms
from strikebook.model.member_messages import ResetSide
from strikebook.scenario.cluster.symbols import Symbols

MemberWide = (
    commands.MassQuote
    | commands.CancelQuotes
    | commands.MassCancel
    | commands.SetRisk
    | commands.ResetRisk
    | ResetSide
)

_ORIGINS: Final = {number: cast(Origin, name) for name, number in terms.ORIGINS.items()}
_TIMES_IN_FORCE: Final = {number: cast(TimeInForce, name) for name, number in terms.TIMES_IN_FORCE.items()}
_MASS_CANCELLED: Final[dict[int, Literal["day", "gtc"]]] = {terms.DAY: "day", terms.GTC: "gtc"}


def send_order(send: Requests, order: commands.NewOrder, symbols: Symbols) -> Order:
    flags = order.flags
    options: OrderOptions = {
        "origin": _ORIGINS[order.origin],
        "tif": _TIMES_IN_FORCE[order.time_in_force],
        "iso": bool(flags & terms.ISO),
        "route": not flags & terms.DO_NOT_ROUTE,
        "auction": bool(flags & terms.AUCTION_ON_ARRIVAL),
        "auction_only": bool(flags & terms.AUCTION_ONLY),
        "ixabbo": bool(flags & terms.IXABBO),
        "solicited": bool(flags & terms.SOLICITED),
        "cancel_on_disconnect": bool(flags & terms.CANCEL_ON_DISCONNECT),
        "directed": symbols.member(order.directed),
        "auction_id": order.auction_id,
    }
    if order.protection != terms.CLASS_PROTECTION:
        options["protection"] = "off" if order.protection == terms.NO_PROTECTION else order.protection
    instrument = symbols.outward(order.instrument)
    return send.order(_side(order.side), order.quantity, instrument, dollars(order.price), **options)


def send_pair(send: Requests, pair: commands.PairedOrder, symbols: Symbols) -> Pair:
    flags = pair.flags
    options: PairOptions = {
        "origin": _ORIGINS[pair.origin],
        "iso": bool(flags & terms.ISO),
        "solicited": bool(flags & terms.SOLICITED),
        "last_priority": bool(flags & terms.LAST_PRIORITY),
        "cancel_on_disconnect": bool(flags & terms.CANCEL_ON_DISCONNECT),
    }
    if pair.limit is not None:
        options["limit"] = to_dollars(pair.limit)
    if flags & terms.AUTO_MATCH:
        options["auto_match"] = True if pair.auto_match_limit is None else to_dollars(pair.auto_match_limit)
    accounts = pair.contra_accounts or ("",) * len(pair.contras)
    contras = [
        Contra(quantity, _ORIGINS[origin], symbols.member(account))
        for (_, quantity, origin), account in zip(pair.contras, accounts, strict=True)
    ]
    instrument, price = symbols.outward(pair.instrument), to_dollars(pair.price)
    return send.paired(pair.kind, _side(pair.side), pair.quantity, instrument, price, contras, **options)


def send_member_wide(send: Requests, command: MemberWide, symbols: Symbols) -> Request:
    if isinstance(command, commands.MassQuote):
        return send.mass_quote(_quote(entry, symbols) for entry in command.entries)
    if isinstance(command, ResetSide):
        return send.reset_side(
            symbols.outward(command.instrument), _side(command.side) if command.side else None
        )
    underlying = symbols.outward(command.underlying)
    match command:
        case commands.CancelQuotes():
            return send.cancel_quotes(symbols.outward(command.instrument) or underlying)
        case commands.MassCancel():
            return send.cancel_all(underlying, _MASS_CANCELLED.get(command.time_in_force, "all"))
        case commands.SetRisk():
            return send.set_risk(command.percent, command.window_ns, underlying)
        case commands.ResetRisk():
            return send.reset_risk(underlying)


def dollars(cents: int | None) -> Decimal | None:
    return None if cents is None else to_dollars(cents)


def _side(side: int) -> Side:
    return "buy" if side == terms.BUY else "sell"


def _quote(entry: commands.QuoteEntry, symbols: Symbols) -> Quote:
    instrument, bid, bid_size, ask, ask_size = entry
    return Quote(
        symbols.outward(instrument),
        to_dollars(bid) if bid_size else None,
        bid_size,
        to_dollars(ask) if ask_size else None,
        ask_size,
    )
