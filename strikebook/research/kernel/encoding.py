"""A client's requests as the engine's commands: what a gateway would make of their FIX."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Final

from strikebook.client.bodies import OrderOptions, PairOptions
from strikebook.client.errors import InvalidRequestError
from strikebook.client.orders import Order, Pair, Quote
from strikebook.client.values import Price, check_option_names, choice, instrument_name, to_cents, whole
from strikebook.model import commands, terms
from strikebook.model.instruments import is_stock, is_strategy
from strikebook.model.member_messages import ResetSide

_FLAGS: Final = {
    "iso": terms.ISO,
    "solicited": terms.SOLICITED,
    "cancel_on_disconnect": terms.CANCEL_ON_DISCONNECT,
    "auction": terms.AUCTION_ON_ARRIVAL,
    "auction_only": terms.AUCTION_ONLY,
    "ixabbo": terms.IXABBO,
    "last_priority": terms.LAST_PRIORITY,
}


class CommandEncoding:
    """A handle's id is its command's number. The member has every right that a config could give it."""

    def __init__(self, member: str) -> None:
        self._member = member

    def new_order(self, order: Order, options: OrderOptions) -> commands.NewOrder:
        check_option_names(options, OrderOptions.__optional_keys__)
        if options.get("id"):
            raise InvalidRequestError(
                "a backtest gives each order its id; keep the handle, and leave `id` out"
            )
        flags = _flags(options) | (0 if options.get("route", True) else terms.DO_NOT_ROUTE)
        asked, protection = options.get("protection"), terms.CLASS_PROTECTION
        if asked is not None:
            protection = terms.NO_PROTECTION if asked == "off" else whole("protection", asked)
        return commands.NewOrder(
            int(order.id), self._member, order.instrument, terms.SIDES[order.side], order.quantity,
            _cents(order.price), order.origin, order.time_in_force, flags, protection,
            options.get("directed", ""), whole("auction_id", options.get("auction_id", 0)), order.id,
        )  # fmt: skip

    def replace(
        self, request_id: str, order: Order, quantity: int, price: Decimal | None
    ) -> commands.Replace:
        return commands.Replace(
            int(order.id), self._member, quantity, _cents(price), int(request_id), request_id
        )

    def cancel(self, request_id: str, order_id: str) -> commands.Cancel:
        known = order_id.isdecimal() and len(order_id) < 16
        return commands.Cancel(int(order_id) if known else 0, self._member, int(request_id))

    def mass_cancel(self, request_id: str, underlying: str, time_in_force: int) -> commands.MassCancel:
        return commands.MassCancel(self._member, underlying, time_in_force, int(request_id))

    def paired_order(
        self, member: str, pair: Pair, kind: str, price: Price, options: PairOptions
    ) -> commands.PairedOrder:
        check_option_names(options, PairOptions.__optional_keys__)
        agency, auto_match = pair.agency, options.get("auto_match", False)
        flags = _flags(options) | terms.NOTICE_GIVEN | (0 if auto_match is False else terms.AUTO_MATCH)
        contras = tuple((int(each.id), each.quantity, each.origin) for each in pair.contras)
        return commands.PairedOrder(
            int(agency.id), member, agency.instrument, terms.SIDES[agency.side], agency.quantity,
            to_cents(price), kind, contras, agency.origin, flags, _cents(options.get("limit")),
            None if isinstance(auto_match, bool) else to_cents(auto_match), agency.id,
            tuple(each.account for each in pair.contras),
        )  # fmt: skip

    def mass_quote(self, request_id: str, quotes: Sequence[Quote]) -> commands.MassQuote:
        return commands.MassQuote(self._member, tuple(map(_entry, quotes)), int(request_id))

    def cancel_quotes(self, request_id: str, symbol: str) -> commands.CancelQuotes:
        if is_stock(symbol) and not is_strategy(symbol):
            return commands.CancelQuotes(self._member, symbol, "", int(request_id))
        return commands.CancelQuotes(self._member, "", instrument_name(symbol), int(request_id))

    def set_risk(self, request_id: str, underlying: str, percent: int, window_ns: int) -> commands.SetRisk:
        return commands.SetRisk(self._member, underlying, percent, window_ns, int(request_id))

    def reset_risk(self, request_id: str, underlying: str) -> commands.ResetRisk:
        return commands.ResetRisk(self._member, underlying, int(request_id))

    def reset_side(self, request_id: str, instrument: str, side: str | None) -> ResetSide:
        sign = 0 if side is None else choice("side", side, terms.SIDES)
        return ResetSide(self._member, instrument and instrument_name(instrument), sign, int(request_id))


def _flags(options: OrderOptions | PairOptions) -> int:
    return sum(_FLAGS.get(name, 0) for name, wanted in options.items() if wanted)


def _cents(price: Price | None) -> int | None:
    return None if price is None else to_cents(price)


def _entry(quote: Quote) -> commands.QuoteEntry:
    bid = bid_size = ask = ask_size = 0
    if quote.bid is not None:
        bid, bid_size = to_cents(quote.bid), whole("bid_size", quote.bid_size)
    if quote.ask is not None:
        ask, ask_size = to_cents(quote.ask), whole("ask_size", quote.ask_size)
    return instrument_name(quote.instrument), bid, bid_size, ask, ask_size
