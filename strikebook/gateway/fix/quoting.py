"""What only Market Makers send: mass quotes (i), quote cancels (Z) and risk requests (U1, U2)."""
# Compiled with mypyc.

from typing import Final

from strikebook.fix import tags
from strikebook.fix.codes import MsgType, QuoteCancelType
from strikebook.fix.message import FieldError, Fields, Message
from strikebook.gateway.command_queues import CommandQueue
from strikebook.gateway.contracts import Contract, read_class
from strikebook.gateway.fix.readers import (
    MAX_ID_CHARS,
    read_cents,
    read_id,
    read_number,
    read_side,
    require,
    unsupported,
)
from strikebook.gateway.order_table import OrderTable
from strikebook.gateway.orders import MemberState, Request
from strikebook.gateway.refusal import RefusalError
from strikebook.model.commands import CancelQuotes, MassQuote, QuoteEntry, ResetRisk, SetRisk
from strikebook.model.instruments import underlying_of
from strikebook.model.member_messages import ResetSide
from strikebook.model.refusals import ENTRY
from strikebook.model.terms import OVER_LIMIT

_MAX_RISK_WINDOW_NS: Final = 86_400 * 1_000_000_000


def enter_mass_quote(
    table: OrderTable, member: MemberState, message: Message, reply_header: bytes, max_entries: int
) -> Request:
    """Splits the entries among the matchers. A bad entry is refused alone; if all are, nothing is awaited."""
    request = _read_request(member, message, 0, reply_header)
    sets = [(each, each.group(tags.NO_QUOTE_ENTRIES)) for each in message.group(tags.NO_QUOTE_SETS)]
    _check_count(sum([len(entries) for _, entries in sets]), max_entries)
    parts: dict[CommandQueue, list[QuoteEntry]] = {}
    for quote_set, entries in sets:
        set_id = read_id(quote_set, tags.QUOTE_SET_ID)
        root = quote_set.get(tags.UNDERLYING_SYMBOL)
        for entry in entries:
            try:
                _add_entry(request, parts, table.contracts.quoted(entry, root), set_id, entry)
            except RefusalError as refusal:
                _refuse_entry(request, set_id, entry, refusal.text)
            except FieldError as error:
                _refuse_entry(request, set_id, entry, error.text)
    if parts:
        request_id = table.open_request(request)
        if member.rights.cancel_on_disconnect:
            table.set_cancel_on_disconnect(member, True)
        for queue, quotes in parts.items():
            request.awaited += 1
            queue.commands.append(MassQuote(member.name, tuple(quotes), request_id))
    return request


def _add_entry(
    request: Request,
    parts: dict[CommandQueue, list[QuoteEntry]],
    contract: Contract,
    set_id: str,
    entry: Fields,
) -> None:
    request.member.check_assigned(contract.underlying)
    queue = contract.queue
    queue.check_available()
    entry_id = read_id(entry, tags.QUOTE_ENTRY_ID)
    bid_size = read_number(entry, tags.BID_SIZE)
    ask_size = read_number(entry, tags.OFFER_SIZE)
    if bid_size:
        require(entry, tags.BID_PX, "with a BidSize")
    if ask_size:
        require(entry, tags.OFFER_PX, "with an OfferSize")
    bid = read_cents(entry, tags.BID_PX)
    ask = read_cents(entry, tags.OFFER_PX)
    quotes = parts.get(queue)
    if quotes is None:
        quotes = parts[queue] = []
        request.entry_ids[queue.matcher] = []
    quotes.append((contract.instrument, bid, bid_size, ask, ask_size))
    entry_ids = request.entry_ids[queue.matcher]
    entry_ids.append(set_id)
    entry_ids.append(entry_id)


def _refuse_entry(request: Request, set_id: str, entry: Fields, text: str) -> None:
    request.rejects.append((set_id, entry.get(tags.QUOTE_ENTRY_ID)[:MAX_ID_CHARS], ENTRY, text))


def enter_quote_cancel(
    table: OrderTable, member: MemberState, message: Message, reply_header: bytes, max_entries: int
) -> None:
    scope = message.integer(tags.QUOTE_CANCEL_TYPE, 0)
    entries = message.group(tags.NO_QUOTE_ENTRIES)
    _check_count(len(entries), max_entries)
    targets: list[tuple[str, str]]  # underlying, instrument
    if scope == QuoteCancelType.CANCEL_FOR_SYMBOL:
        contracts = [table.contracts.quoted(entry, "") for entry in entries]
        targets = [(contract.underlying, contract.instrument) for contract in contracts]
    elif scope == QuoteCancelType.CANCEL_FOR_UNDERLYING:
        targets = [
            (read_class(entry, tags.UNDERLYING_SYMBOL) or read_class(entry, tags.SYMBOL), "")
            for entry in entries
        ]
    elif scope == QuoteCancelType.CANCEL_ALL:
        targets = [("", "")]
    else:
        raise unsupported(message, tags.QUOTE_CANCEL_TYPE, "1 (instruments), 3 (classes) or 4 (all)")
    if not targets:
        raise RefusalError(f"{tags.QUOTE_CANCEL_TYPE}={scope} needs at least one entry")
    request = _read_request(member, message, scope, reply_header)
    request_id = table.open_request(request)
    for underlying, instrument in targets:
        for queue in table.queues.reaching(underlying):
            request.awaited += 1
            queue.commands.append(CancelQuotes(member.name, underlying, instrument, request_id))


def enter_risk_request(table: OrderTable, member: MemberState, message: Message, reply_header: bytes) -> None:
    underlying = read_class(message, tags.SYMBOL)
    if underlying:
        member.check_assigned(underlying)
    percent = read_number(message, tags.RISK_PERCENT)
    window_ns = message.scaled(tags.RISK_WINDOW, 6, 0)
    if not 0 <= window_ns <= _MAX_RISK_WINDOW_NS:
        raise RefusalError(f"tag {tags.RISK_WINDOW} is in milliseconds, from 0 to a day", OVER_LIMIT)
    queues = table.queues.reaching(underlying)
    request_id = _ask_each(table, queues, member, message, reply_header)
    for queue in queues:
        if message.msg_type == MsgType.SET_RISK_LIMIT:
            queue.commands.append(SetRisk(member.name, underlying, percent, window_ns, request_id))
        else:
            queue.commands.append(ResetRisk(member.name, underlying, request_id))


def enter_side_reset(table: OrderTable, member: MemberState, message: Message, reply_header: bytes) -> None:
    """Of Single Side Protection. An Instrument of `*` is every one, and no Side is both."""
    instrument = "" if message.get(tags.INSTRUMENT) == "*" else message.get(tags.INSTRUMENT)
    side = read_side(message, tags.SIDE) if message.has(tags.SIDE) else 0
    try:
        queues = table.queues.reaching(underlying_of(instrument) if instrument else "")
    except ValueError as error:
        raise RefusalError(str(error)) from None
    request_id = _ask_each(table, queues, member, message, reply_header)
    for queue in queues:
        queue.commands.append(ResetSide(member.name, instrument, side, request_id))


def _ask_each(
    table: OrderTable, queues: list[CommandQueue], member: MemberState, message: Message, reply_header: bytes
) -> int:
    """Opens a request that awaits one answer from each of these matchers, and returns its id."""
    for queue in queues:
        queue.check_available()
    request = _read_request(member, message, 0, reply_header)
    request.awaited = len(queues)
    return table.open_request(request)


def _read_request(member: MemberState, message: Message, scope: int, reply_header: bytes) -> Request:
    return Request(member, message.msg_type, read_id(message, tags.QUOTE_ID), scope, reply_header)


def _check_count(entries: int, max_entries: int) -> None:
    if entries > max_entries:
        raise RefusalError(f"a message may have {max_entries} quotes at most, not {entries}", OVER_LIMIT)
