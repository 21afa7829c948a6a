"""Simple and complex eQuotes, which the engine takes as a Market Maker's orders (Rule 517(a)(2)).

Their replies are sequenced, so each request is stored before its command leaves. One that a crash kept from the
matcher is refused afterwards, by `refuse_lost`.
"""
# Compiled with mypyc.

from typing import Final, NamedTuple

from strikebook.engine import rules
from strikebook.gateway.mei.maker import COMPLEX_EQUOTES, SIMPLE_EQUOTES, Maker
from strikebook.gateway.mei.port import Port
from strikebook.mei import codes, layouts
from strikebook.model import terms
from strikebook.model.bulk import PRICE_UNITS_PER_CENT
from strikebook.model.commands import Cancel, NewOrder, Replace
from strikebook.model.events import Cancelled, Fill, LegFill
from strikebook.model.instruments import is_stock, is_strategy, parse_strategy, underlying_of
from strikebook.sesm.packets import fields, padded

REMEMBERED_CLIENT_IDS: Final = 20_000  # for each maker at each matcher
_NEW: Final = b"N"
_REPLACE: Final = b"R"
_CANCEL: Final = b"C"
_AUCTION: Final = b"A"
_OPENING: Final = b"O"
_ISO: Final = b"S"
_SIMPLE_KINDS: Final = {_AUCTION: terms.AOC, b"I": terms.IOC, _ISO: terms.IOC, _OPENING: terms.OPG}
_COMPLEX_KINDS: Final = {_AUCTION: terms.AOC, b"I": terms.IOC}
_BY_RULE: Final = {
    rules.KILL_SWITCH: codes.NOT_ALLOWED,
    rules.SINGLE_SIDE: codes.SIDE_IS_BLOCKED,
    rules.COMPLEX_ORIGIN: codes.NOT_ALLOWED,
    rules.HALT: codes.CLOSED,
    rules.TICKS: codes.BAD_PRICE,
    rules.ORDER_MONITOR: codes.NOT_AT_THAT_PRICE,
    rules.TIMER_SAME_SIDE: codes.NOT_ON_THAT_SIDE,
    rules.REFRESH_PAUSE: codes.NOT_ON_THAT_SIDE,
    rules.COLLAR: codes.OUTSIDE_RANGE,
    rules.STRATEGY: codes.COMPLEX_IS_OFF,
    rules.NON_CONFORMING: codes.COMPLEX_IS_OFF,
    rules.OPENING: codes.NO_SUCH_EVENT,
}
_BY_REASON: Final = {
    terms.UNKNOWN_SYMBOL: codes.BAD_PRODUCT,
    terms.EXCHANGE_CLOSED: codes.CLOSED,
    terms.OVER_LIMIT: codes.BAD_SIZE,
    terms.TOO_LATE: codes.NO_SUCH_EVENT,
    terms.UNKNOWN_ORDER: codes.NO_SUCH_TARGET,
}


class EQuote(NamedTuple):
    """A row of the port's table, under its order id. `client_id` is that of its latest accepted request."""

    member: str
    client_id: int
    number: int
    instrument: str
    side: bytes
    event: int
    short_sale: bytes


class _Request:
    def __init__(self, message: bytes, is_complex: bool) -> None:
        read = fields(layouts.COMPLEX_EQUOTE if is_complex else layouts.EQUOTE, message)
        self.is_complex = is_complex
        self.client_id: int = read[1]
        self.mpid: bytes = read[2]
        self.number: int = read[4]
        self.action: bytes = read[5]
        self.kind: bytes = read[6]
        self.event: int = read[7]
        self.target: int = read[8]
        self.price: int = read[9]
        self.size: int = read[10]
        self.side: bytes = read[11]
        self.short_sale: bytes = read[12] if is_complex else b" "


def take(port: Port, maker: Maker, message: bytes, is_complex: bool) -> None:
    request = _Request(message, is_complex)
    status = _fault(port, maker, request)
    if status:
        _reply(maker, is_complex, request.client_id, request.mpid, 0, status)
        return
    request_id = port.ask(maker)
    order_id = request_id if request.action == _NEW else _target(port, maker, request)
    cents = request.price // PRICE_UNITS_PER_CENT
    if request.action == _NEW:
        _enter(port, maker, request, order_id, cents)
    elif request.action == _REPLACE:
        port.commands.append(
            Replace(order_id, maker.name, request.size, cents, request_id, str(request.client_id))
        )
    else:
        port.commands.append(Cancel(order_id, maker.name, request_id))
    port.tables.put(port.request_table, request_id, (maker.name, request.client_id, order_id, is_complex))
    port.commit_first = True
    table = _client_id_table(port, maker)
    port.tables.put(table, request.client_id, order_id)
    if len(port.tables[table]) > REMEMBERED_CLIENT_IDS:
        port.tables.delete(table, next(iter(port.tables[table])))


def cancel_all(port: Port, maker: Maker, classes: list[str], scope: int) -> None:
    for order_id, row in port.tables[port.equote_table].items():
        equote = EQuote(*row)
        in_scope = scope & (COMPLEX_EQUOTES if is_strategy(equote.instrument) else SIMPLE_EQUOTES)
        if in_scope and equote.member == maker.name and underlying_of(equote.instrument) in classes:
            port.commands.append(Cancel(order_id, maker.name))


def forget_client_ids(port: Port, maker: Maker) -> None:
    table = _client_id_table(port, maker)
    for client_id in list(port.tables[table]):
        port.tables.delete(table, client_id)


def answer(port: Port, request_id: int, status: bytes) -> None:
    """Replies to a stored request, if it is one."""
    row = port.tables[port.request_table].get(request_id)
    if row is None:
        return
    member, client_id, order_id, is_complex = row
    port.tables.delete(port.request_table, request_id)
    equote = _find(port, order_id)
    if status != codes.DONE and order_id == request_id:
        port.tables.delete(port.equote_table, order_id)
    elif status == codes.DONE and equote is not None and equote.client_id != client_id:
        port.tables.put(port.equote_table, order_id, equote._replace(client_id=client_id))
    maker = port.makers[member]
    _reply(maker, is_complex, client_id, maker.mpid, order_id if status == codes.DONE else 0, status)
    maker.answer(request_id)


def refuse_lost(port: Port, maker: Maker, answered_id: int) -> None:
    """A matcher answers in order, so any request before one that it has answered never reached it."""
    for request_id, row in list(port.tables[port.request_table].items()):
        if request_id < answered_id and row[0] == maker.name:
            answer(port, request_id, codes.OTHER)


def status_of(rule: str, text: str, reason: int) -> bytes:
    """MEI's code for a refusal by the engine."""
    if reason in _BY_REASON:
        return _BY_REASON[reason]
    if rule == rules.PRIME_RESPONSE or rule == rules.SOLICIT_RESPONSE:  # one paragraph has both tests
        return codes.NOT_ON_THAT_SIDE if "side" in text else codes.NOT_AT_THAT_PRICE
    return _BY_RULE.get(rule, codes.OTHER)


def report_cancel(port: Port, event: Cancelled) -> None:
    """The maker's own cancel has its reply, and no notice."""
    equote = _find(port, event.order_id)
    if equote is None:
        return
    if event.request_id:
        answer(port, event.request_id, codes.DONE)
    else:
        maker = port.makers[equote.member]
        maker.stream.append(
            layouts.CANCELLED.pack(
                b"XN", port.time_of_day(), maker.mpid, equote.number, _liquidity(equote), equote.client_id, 0,
                equote.side, event.quantity, port.engine_sequence + 1, codes.REMAINDER,
            )
        )  # fmt: skip
    if not event.leaves:
        port.tables.delete(port.equote_table, event.order_id)


def report_fill(port: Port, event: Fill) -> None:
    """A strategy fills leg by leg."""
    equote = _find(port, event.order_id)
    if equote is None:
        return
    maker = port.makers[equote.member]
    port.filled_equote = equote.client_id
    whole: LegFill = (event.instrument, event.side, event.quantity, event.price, event.trade_id)
    for symbol, side, quantity, price, trade_id in event.legs or (whole,):
        if is_stock(symbol):
            message = layouts.STOCK_FILL.pack(
                b"ST", port.time_of_day(), maker.mpid, padded(symbol, layouts.UNDERLYING_BYTES),
                codes.COMPLEX_EQUOTE, equote.client_id, equote.event, trade_id & 0xFFFF_FFFF, port.ids.take(), b"E",
                price, codes.BOUGHT if side == terms.BUY else codes.SOLD, equote.short_sale, quantity,
            )  # fmt: skip
            maker.stream.append(message)
        else:
            origin = _liquidity(equote), equote.client_id, 0, equote.event
            port.report_fill(maker, port.catalogue.numbers[symbol], origin, side, quantity, price, trade_id)
    if not event.leaves:
        port.tables.delete(port.equote_table, event.order_id)


def _fault(port: Port, maker: Maker, request: _Request) -> bytes:
    instrument = port.catalogue.instruments.get(request.number)
    if request.mpid != maker.mpid:
        return codes.QUOTE_UNKNOWN_MPID
    if request.action not in (_NEW, _REPLACE, _CANCEL):
        return codes.BAD_ACTION
    if instrument is None or is_strategy(instrument) != request.is_complex:
        return codes.BAD_PRODUCT
    if request.client_id in port.tables[_client_id_table(port, maker)]:
        return codes.CLIENT_ID_REUSED
    if request.action != _NEW and not _target(port, maker, request):
        return codes.NO_SUCH_TARGET
    if request.action == _CANCEL:
        return b""
    listed = port.catalogue.class_of(instrument)
    if listed.name in maker.barred:
        return codes.NOT_ALLOWED
    if maker.refused_in(listed.name) & (COMPLEX_EQUOTES if request.is_complex else SIMPLE_EQUOTES):
        return codes.EQUOTES_PROTECTED
    status = _fault_in_terms(request, instrument)
    if not status and request.action == _REPLACE:
        status = _fault_in_replace(request, _find(port, _target(port, maker, request)))
    return status or (codes.OTHER if port.trouble else b"")


def _fault_in_terms(request: _Request, instrument: str) -> bytes:
    cents, fraction = divmod(request.price, PRICE_UNITS_PER_CENT)
    if request.kind not in (_COMPLEX_KINDS if request.is_complex else _SIMPLE_KINDS):
        return codes.BAD_KIND
    if request.kind == _OPENING and request.event:
        return codes.NO_SUCH_EVENT
    if request.side != codes.BID and request.side != codes.OFFER:
        return codes.BAD_SIDE
    if fraction or not (-terms.MAX_PRICE if request.is_complex else 1) <= cents <= terms.MAX_PRICE:
        return codes.BAD_PRICE
    if not 0 < request.size <= terms.MAX_SIZE:
        return codes.BAD_SIZE
    legs = parse_strategy(instrument) if request.is_complex else []
    sells_stock = any(
        is_stock(symbol) and (ratio > 0) != (request.side == codes.BID) for ratio, symbol in legs
    )
    return b"" if request.short_sale in (b"NYE" if sells_stock else b" ") else codes.BAD_SHORT_SALE


def _fault_in_replace(request: _Request, equote: EQuote | None) -> bytes:
    """An instrument has one auction at a time, so there is no other event for an eQuote to move to."""
    if equote is None or request.side != equote.side:
        return codes.BAD_SIDE
    return codes.NO_SUCH_EVENT if request.kind == _AUCTION and request.event != equote.event else b""


def _enter(port: Port, maker: Maker, request: _Request, order_id: int, cents: int) -> None:
    instrument = port.catalogue.instruments[request.number]
    event = request.event if request.kind == _AUCTION else 0
    for_opening = request.kind == _AUCTION and not event
    port.commands.append(
        NewOrder(
            order_id, maker.name, instrument, terms.BUY if request.side == codes.BID else terms.SELL,
            request.size, cents, terms.MARKET_MAKER, terms.OPG if for_opening else _SIMPLE_KINDS[request.kind],
            terms.ISO if request.kind == _ISO else terms.DO_NOT_ROUTE, auction_id=event, ref=str(request.client_id),
        )
    )  # fmt: skip
    row = EQuote(
        maker.name, request.client_id, request.number, instrument, request.side, event, request.short_sale
    )
    port.tables.put(port.equote_table, order_id, row)


def _target(port: Port, maker: Maker, request: _Request) -> int:
    """The order id of the open eQuote that a request names, or 0."""
    order_id: int = port.tables[_client_id_table(port, maker)].get(request.target, 0)
    equote = _find(port, order_id)
    return order_id if equote is not None and equote.number == request.number else 0


def _find(port: Port, order_id: int) -> EQuote | None:
    row = port.tables[port.equote_table].get(order_id)
    return None if row is None else EQuote(*row)


def _client_id_table(port: Port, maker: Maker) -> str:
    return f"{port.matcher} client ids of {maker.name}"


def _liquidity(equote: EQuote) -> bytes:
    return codes.COMPLEX_EQUOTE if is_strategy(equote.instrument) else codes.SIMPLE_EQUOTE


def _reply(maker: Maker, is_complex: bool, client_id: int, mpid: bytes, order_id: int, status: bytes) -> None:
    kind = b"CR" if is_complex else b"ER"
    maker.stream.append(layouts.EQUOTE_REPLY.pack(kind, client_id, mpid, order_id, status))
