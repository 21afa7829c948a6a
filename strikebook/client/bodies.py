"""The FIX bodies that a client sends, as docs/fix.md lays them out."""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Final, Literal, TypedDict

from strikebook.client.orders import Order, Pair, Quote
from strikebook.client.values import (
    Origin,
    Price,
    TimeInForce,
    check_option_names,
    choice,
    instrument_name,
    to_cents,
    whole,
)
from strikebook.fix import tags
from strikebook.fix.codes import (
    AutoMatch,
    Boolean,
    ComplexInst,
    CrossType,
    ExecBroker,
    ExecInst,
    LegCFICode,
    MsgType,
    OrdType,
    QuoteCancelType,
    RequestType,
    SecurityType,
    Side,
)
from strikebook.fix.writer import Writer
from strikebook.model import terms
from strikebook.model.instruments import is_stock, is_strategy, parse_series, parse_strategy, underlying_of
from strikebook.model.prices import NS_PER_MS

Body = tuple[str, bytes]  # the message type, and its fields but for TransactTime


class OrderOptions(TypedDict, total=False):
    origin: Origin  # `broker` unless given
    tif: TimeInForce  # `day` unless given
    iso: bool
    route: bool  # False marks the order Do Not Route
    protection: int | Literal["off"]  # in ticks; the class's unless given
    directed: str  # a Market Maker
    solicited: bool
    cancel_on_disconnect: bool
    auction: bool  # a complex order asks for a Complex Auction on arrival
    auction_only: bool  # it does, and is cancelled rather than trade or rest outside one
    ixabbo: bool  # a complex order asks for ixABBO protection
    auction_id: int  # what an `aoc` order responds to; whichever is running unless given
    account: str
    id: str  # the ClOrdID; generated unless given


class PairOptions(TypedDict, total=False):
    origin: Origin  # the Agency Order's; `customer` unless given
    limit: Price  # the Agency Order's own limit
    auto_match: bool | Price  # True for no limit
    last_priority: bool
    solicited: bool
    iso: bool
    cancel_on_disconnect: bool


_SIDES: Final = {"buy": Side.BUY, "sell": Side.SELL}
CROSS_TYPES: Final = {
    terms.PRIME: CrossType.PRIME,
    terms.SOLICITATION: CrossType.SOLICITATION,
    terms.CUSTOMER_CROSS: CrossType.CUSTOMER_CROSS,
    terms.QCC: CrossType.QCC,
}
_MASS_CANCEL_TYPES: Final = {  # in every class, and in one
    terms.ANY_TIME_IN_FORCE: (RequestType.ALL, RequestType.CLASS_ALL),
    terms.GTC: (RequestType.GTC, RequestType.CLASS_GTC),
    terms.DAY: (RequestType.DAY, RequestType.CLASS_DAY),
}
_EXEC_INST: Final = {
    "iso": ExecInst.INTERMARKET_SWEEP,
    "cancel_on_disconnect": ExecInst.CANCEL_ON_DISCONNECT,
    "last_priority": ExecInst.LAST_PRIORITY,
}
_COMPLEX_INST: Final = {
    "auction": ComplexInst.AUCTION_ON_ARRIVAL,
    "auction_only": ComplexInst.AUCTION_ONLY,
    "ixabbo": ComplexInst.IXABBO_PROTECTION,
}


def new_order(order: Order, options: OrderOptions) -> Body:
    check_option_names(options, OrderOptions.__optional_keys__)
    out = Writer()
    out.add(tags.CL_ORD_ID, order.id)
    _order_terms(out, order, order.quantity, order.price)
    if options:
        out.add(tags.ACCOUNT, order.account)
        _order_options(out, options)
    _instrument_and_side(out, order)
    is_complex = is_strategy(order.instrument)
    return MsgType.NEW_ORDER_MULTILEG if is_complex else MsgType.NEW_ORDER_SINGLE, out.take()


def replace(request_id: str, order: Order, quantity: int, price: Decimal | None) -> Body:
    out = Writer()
    out.add(tags.CL_ORD_ID, request_id)
    out.add(tags.ORIG_CL_ORD_ID, order.latest_id)
    _order_terms(out, order, quantity, price)
    _instrument_and_side(out, order)
    if is_strategy(order.instrument):
        return MsgType.MULTILEG_ORDER_CANCEL_REPLACE, out.take()
    return MsgType.ORDER_CANCEL_REPLACE_REQUEST, out.take()


def cancel(request_id: str, order_id: str) -> Body:
    out = Writer()
    out.add(tags.CL_ORD_ID, request_id)
    out.add(tags.ORIG_CL_ORD_ID, order_id)
    return MsgType.ORDER_CANCEL_REQUEST, out.take()


def mass_cancel(request_id: str, underlying: str, time_in_force: int) -> Body:
    out = Writer()
    out.add(tags.CL_ORD_ID, request_id)
    out.add_int(tags.REQUEST_TYPE, _MASS_CANCEL_TYPES[time_in_force][bool(underlying)])
    out.add(tags.SYMBOL, underlying)
    return MsgType.ORDER_CANCEL_REQUEST, out.take()


def paired_order(member: str, pair: Pair, kind: str, price: Price, options: PairOptions) -> Body:
    check_option_names(options, PairOptions.__optional_keys__)
    agency, out = pair.agency, Writer()
    is_complex = is_strategy(agency.instrument)
    out.add(tags.CROSS_ID, agency.id)
    out.add_int(tags.CROSS_TYPE, CROSS_TYPES[kind])
    _size_and_price(out, agency.quantity, price)
    _pair_options(out, options)
    if is_complex:
        _instrument_and_side(out, agency)
    else:
        out.add(tags.SYMBOL, agency.instrument)
    out.add_int(tags.NO_ORDERS if is_complex else tags.NO_SIDES, 2)
    for orders in ((agency,), pair.contras):
        if not is_complex:
            out.add(tags.SIDE, _SIDES[orders[0].side])
        out.add(tags.CL_ORD_ID, orders[0].id if len(orders) == 1 else f"{agency.id}.contra")
        out.add_int(tags.NO_ALLOCS, len(orders))
        for order in orders:
            out.add_int(tags.ALLOC_QTY, order.quantity)
            out.add_int(tags.ORIGIN, order.origin)
            out.add(tags.ALLOCATION_MEMBER, member)
            out.add(tags.ACCOUNT, order.account)
            out.add(tags.INDIVIDUAL_ALLOC_ID, order.id if len(orders) > 1 else "")
    return MsgType.NEW_ORDER_CROSS_MULTILEG if is_complex else MsgType.NEW_ORDER_CROSS, out.take()


def mass_quote(request_id: str, quotes: Sequence[Quote]) -> Body:
    """One set for each class. An entry's id is its place in `quotes`, which is how a refusal names it."""
    sets: dict[str, list[tuple[int, str, Quote]]] = {}
    for place, quote in enumerate(quotes):
        instrument = instrument_name(quote.instrument)
        sets.setdefault(underlying_of(instrument), []).append((place, instrument, quote))
    out = Writer()
    out.add(tags.QUOTE_ID, request_id)
    out.add_int(tags.NO_QUOTE_SETS, len(sets))
    for underlying, entries in sets.items():
        out.add(tags.QUOTE_SET_ID, underlying)
        out.add(tags.UNDERLYING_SYMBOL, underlying)
        out.add_int(tags.NO_QUOTE_ENTRIES, len(entries))
        for place, instrument, quote in entries:
            out.add_int(tags.QUOTE_ENTRY_ID, place)
            out.add(tags.SYMBOL, instrument)
            if quote.bid is not None:
                out.add_cents(tags.BID_PX, to_cents(quote.bid))
                out.add_int(tags.BID_SIZE, whole("bid_size", quote.bid_size))
            if quote.ask is not None:
                out.add_cents(tags.OFFER_PX, to_cents(quote.ask))
                out.add_int(tags.OFFER_SIZE, whole("ask_size", quote.ask_size))
    return MsgType.MASS_QUOTE, out.take()


def cancel_quotes(request_id: str, symbol: str) -> Body:
    """`symbol` is an instrument, a class, or empty for all."""
    out = Writer()
    out.add(tags.QUOTE_ID, request_id)
    is_class = is_stock(symbol) and not is_strategy(symbol)
    scope = QuoteCancelType.CANCEL_FOR_UNDERLYING if is_class else QuoteCancelType.CANCEL_FOR_SYMBOL
    out.add_int(tags.QUOTE_CANCEL_TYPE, scope if symbol else QuoteCancelType.CANCEL_ALL)
    if symbol:
        out.add_int(tags.NO_QUOTE_ENTRIES, 1)
        out.add(tags.SYMBOL, symbol if is_class else instrument_name(symbol))
    return MsgType.QUOTE_CANCEL, out.take()


def set_risk(request_id: str, underlying: str, percent: int, window_ns: int) -> Body:
    out = Writer()
    out.add(tags.QUOTE_ID, request_id)
    out.add_int(tags.RISK_PERCENT, percent)
    out.add(tags.RISK_WINDOW, f"{window_ns // NS_PER_MS}.{window_ns % NS_PER_MS:06d}")
    out.add(tags.SYMBOL, underlying)
    return MsgType.SET_RISK_LIMIT, out.take()


def reset_risk(request_id: str, underlying: str) -> Body:
    out = Writer()
    out.add(tags.QUOTE_ID, request_id)
    out.add(tags.SYMBOL, underlying)
    return MsgType.RESET_RISK_LIMIT, out.take()


def reset_side(request_id: str, instrument: str, side: str | None) -> Body:
    out = Writer()
    out.add(tags.QUOTE_ID, request_id)
    out.add(tags.INSTRUMENT, instrument_name(instrument) if instrument else "*")
    if side is not None:
        out.add(tags.SIDE, chr(choice("side", side, {name: ord(code) for name, code in _SIDES.items()})))
    return MsgType.RESET_RISK_LIMIT, out.take()


def _size_and_price(out: Writer, quantity: int, price: Price | None) -> None:
    out.add_int(tags.ORDER_QTY, quantity)
    out.add(tags.ORD_TYPE, OrdType.MARKET if price is None else OrdType.LIMIT)
    if price is not None:
        out.add_cents(tags.PRICE, to_cents(price))


def _order_terms(out: Writer, order: Order, quantity: int, price: Decimal | None) -> None:
    _size_and_price(out, quantity, price)
    out.add_int(tags.TIME_IN_FORCE, order.time_in_force)
    out.add_int(tags.ORIGIN, order.origin)


def _letters(options: OrderOptions | PairOptions, letters: dict[str, str]) -> str:
    return " ".join([letter for name, letter in letters.items() if options.get(name)])


def _order_options(out: Writer, options: OrderOptions) -> None:
    out.add(tags.EXEC_INST, _letters(options, _EXEC_INST))
    out.add(tags.COMPLEX_INST, _letters(options, _COMPLEX_INST))
    out.add(tags.EXEC_BROKER, "" if options.get("route", True) else ExecBroker.DO_NOT_ROUTE)
    out.add(tags.DIRECTED_TO, options.get("directed", ""))
    out.add(tags.SOLICITED, Boolean.YES if options.get("solicited") else "")
    if (protection := options.get("protection")) is not None:
        out.add_int(tags.MAX_PRICE_LEVELS, -1 if protection == "off" else whole("protection", protection))
    if auction_id := options.get("auction_id"):
        out.add_int(tags.AUCTION_ID, whole("auction_id", auction_id))


def _pair_options(out: Writer, options: PairOptions) -> None:
    out.add(tags.EXEC_INST, _letters(options, _EXEC_INST))
    out.add(tags.SOLICITED, Boolean.YES if options.get("solicited") else "")
    if (limit := options.get("limit")) is not None:
        out.add_cents(tags.AGENCY_LIMIT, to_cents(limit))
    auto_match = options.get("auto_match", False)
    if auto_match is True:
        out.add_int(tags.AUTO_MATCH, AutoMatch.NO_LIMIT)
    elif auto_match is not False:
        out.add_int(tags.AUTO_MATCH, AutoMatch.LIMITED)
        out.add_cents(tags.AUTO_MATCH_LIMIT, to_cents(auto_match))


def _instrument_and_side(out: Writer, order: Order) -> None:
    if is_strategy(order.instrument):
        out.add(tags.STRATEGY_SIDE, _SIDES[order.side])
        out.add_raw(_legs(order.instrument))
    else:
        out.add(tags.SIDE, _SIDES[order.side])
        out.add(tags.SYMBOL, order.instrument)


@lru_cache(maxsize=4096)
def _legs(strategy: str) -> bytes:
    legs, out = parse_strategy(strategy), Writer()
    out.add(tags.SECURITY_TYPE, SecurityType.MULTILEG)
    out.add_int(tags.NO_LEGS, len(legs))
    for number, (ratio, symbol) in enumerate(legs, 1):
        out.add(tags.LEG_SYMBOL, symbol)
        if is_stock(symbol):
            out.add(tags.LEG_CFI_CODE, LegCFICode.STOCK)
        else:
            out.add(tags.LEG_CFI_CODE, LegCFICode.CALL if parse_series(symbol).is_call else LegCFICode.PUT)
        out.add_int(tags.LEG_RATIO_QTY, abs(ratio))
        out.add(tags.LEG_SIDE, _SIDES["buy" if ratio >= 0 else "sell"])
        out.add_int(tags.LEG_REF_ID, number)
    return out.take()
