"""What only Market Makers send: mass quotes (i), quote cancels (Z) and risk requests (U1, U2)."""
# Compiled with mypyc.

from typing import Final

from strikebook.fix.entry import tags
from strikebook.fix.entry.contracts import Contract, read_class
from strikebook.fix.entry.orders import Account, Request
from strikebook.fix.entry.outlets import Outlet
from strikebook.fix.entry.refusal import (
    MAX_ID_CHARS,
    RefusalError,
    read_cents,
    read_id,
    read_number,
    require,
    unsupported,
)
from strikebook.fix.entry.table import Table
from strikebook.fix.message import FieldError, Fields, Message
from strikebook.model.commands import CancelQuotes, MassQuote, QuoteEntry, ResetRisk, SetRisk
from strikebook.model.refusals import ENTRY
from strikebook.model.terms import OVER_LIMIT

_BY_INSTRUMENT: Final = 1
_BY_CLASS: Final = 3
_ALL: Final = 4
_MAX_RISK_WINDOW_NS: Final = 86_400 * 1_000_000_000


def enter_mass_quote(
    table: Table, account: Account, message: Message, route: bytes, max_entries: int
) -> Request:
    """Splits the entries among the matchers. A bad entry is refused alone; if all are, nothing is awaited."""
    request = _read_request(account, message, 0, route)
    sets = [(each, each.group(tags.NO_QUOTE_ENTRIES)) for each in message.group(tags.NO_QUOTE_SETS)]
    _check_count(sum([len(entries) for _, entries in sets]), max_entries)
    parts: dict[Outlet, list[QuoteEntry]] = {}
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
        if account.rights.cancel_on_disconnect:
            table.guard(account, True)
        for outlet, quotes in parts.items():
            request.awaited += 1
            outlet.commands.append(MassQuote(account.member, tuple(quotes), request_id))
    return request


def _add_entry(
    request: Request, parts: dict[Outlet, list[QuoteEntry]], contract: Contract, set_id: str, entry: Fields
) -> None:
    request.account.check_assigned(contract.underlying)
    outlet = contract.outlet
    outlet.check_available()
    entry_id = read_id(entry, tags.QUOTE_ENTRY_ID)
    bid_size = read_number(entry, tags.BID_SIZE)
    ask_size = read_number(entry, tags.OFFER_SIZE)
    if bid_size:
        require(entry, tags.BID_PX, "with a BidSize")
    if ask_size:
        require(entry, tags.OFFER_PX, "with an OfferSize")
    bid = read_cents(entry, tags.BID_PX)
    ask = read_cents(entry, tags.OFFER_PX)
    quotes = parts.get(outlet)
    if quotes is None:
        quotes = parts[outlet] = []
        request.entry_ids[outlet.matcher] = []
    quotes.append((contract.instrument, bid, bid_size, ask, ask_size))
    entry_ids = request.entry_ids[outlet.matcher]
    entry_ids.append(set_id)
    entry_ids.append(entry_id)


def _refuse_entry(request: Request, set_id: str, entry: Fields, text: str) -> None:
    request.rejects.append((set_id, entry.get(tags.QUOTE_ENTRY_ID)[:MAX_ID_CHARS], ENTRY, text))


def enter_quote_cancel(
    table: Table, account: Account, message: Message, route: bytes, max_entries: int
) -> None:
    scope = message.integer(tags.QUOTE_CANCEL_TYPE, 0)
    entries = message.group(tags.NO_QUOTE_ENTRIES)
    _check_count(len(entries), max_entries)
    targets: list[tuple[str, str]]  # underlying, instrument
    if scope == _BY_INSTRUMENT:
        contracts = [table.contracts.quoted(entry, "") for entry in entries]
        targets = [(contract.underlying, contract.instrument) for contract in contracts]
    elif scope == _BY_CLASS:
        targets = [
            (read_class(entry, tags.UNDERLYING_SYMBOL) or read_class(entry, tags.SYMBOL), "")
            for entry in entries
        ]
    elif scope == _ALL:
        targets = [("", "")]
    else:
        raise unsupported(message, tags.QUOTE_CANCEL_TYPE, "1 (instruments), 3 (classes) or 4 (all)")
    if not targets:
        raise RefusalError(f"{tags.QUOTE_CANCEL_TYPE}={scope} needs at least one entry")
    request = _read_request(account, message, scope, route)
    request_id = table.open_request(request)
    for underlying, instrument in targets:
        for outlet in table.outlets.reaching(underlying):
            request.awaited += 1
            outlet.commands.append(CancelQuotes(account.member, underlying, instrument, request_id))


def enter_risk_request(table: Table, account: Account, message: Message, route: bytes) -> None:
    underlying = read_class(message, tags.SYMBOL)
    if underlying:
        account.check_assigned(underlying)
    percent = read_number(message, tags.RISK_PERCENT)
    window_ns = message.scaled(tags.RISK_WINDOW, 6, 0)
    if not 0 <= window_ns <= _MAX_RISK_WINDOW_NS:
        raise RefusalError(f"tag {tags.RISK_WINDOW} is in milliseconds, from 0 to a day", OVER_LIMIT)
    outlets = table.outlets.reaching(underlying)
    for outlet in outlets:
        outlet.check_available()
    request = _read_request(account, message, 0, route)
    request_id = table.open_request(request)
    for outlet in outlets:
        request.awaited += 1
        if message.msg_type == "U1":
            outlet.commands.append(SetRisk(account.member, underlying, percent, window_ns, request_id))
        else:
            outlet.commands.append(ResetRisk(account.member, underlying, request_id))


def _read_request(account: Account, message: Message, scope: int, route: bytes) -> Request:
    return Request(account, message.msg_type, read_id(message, tags.QUOTE_ID), scope, route)


def _check_count(entries: int, max_entries: int) -> None:
    if entries > max_entries:
        raise RefusalError(f"a message may have {max_entries} quotes at most, not {entries}", OVER_LIMIT)
