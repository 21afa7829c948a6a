"""Moving a closed class, with its GTC orders, from one engine to another."""
# Compiled with mypyc.

from typing import Final

import msgpack

from strikebook.engine.listing import announce_class, delist, share_stock_quote
from strikebook.engine.products import announce
from strikebook.engine.records import Record, records_of, restore_class
from strikebook.engine.rules import Refusal
from strikebook.engine.state import State
from strikebook.engine.trading_day import close_class
from strikebook.model.events import ClassExported
from strikebook.model.refusals import ENTRY
from strikebook.model.revisions import TRADING_DAYS
from strikebook.model.settings import ClassSettings
from strikebook.model.system_commands import ExportClass, ImportClass
from strikebook.model.terms import CLOSED

FORMAT_VERSION: Final = 2  # format 1 lacks the settings and the expiry date that came with trading days


def export_class(state: State, command: ExportClass) -> None:
    option_class = state.option_class(command.underlying)
    if option_class.status != CLOSED:
        raise Refusal(ENTRY, f"{command.underlying} must be closed before it moves")
    if option_class.routes or option_class.busts:
        raise Refusal(ENTRY, f"{command.underlying} still has orders at away markets or the broker")
    state.emit(ClassExported(command.underlying, msgpack.packb([_format(state), *records_of(option_class)])))
    for member in state.members.values():
        for order in option_class.orders_of(member):
            del member.orders[order.order_id]
    books = option_class.books()
    option_class.release()
    state.touched_count = 0  # the feeds are told that the books are gone, not that they emptied
    delist(option_class, books)
    state.remove_class(option_class)


def import_class(state: State, command: ImportClass) -> None:
    try:
        version, head, *rest = msgpack.unpackb(command.state, use_list=False)
    except (ValueError, TypeError):
        raise Refusal(ENTRY, "that is not an exported class") from None
    if version not in range(1, _format(state) + 1):
        raise Refusal(
            ENTRY, f"the exported class is of format {version}, and this release reads {_format(state)}"
        )
    if head["class"] in state.classes:
        raise Refusal(ENTRY, f"class {head['class']} is already listed here")
    _check_fits(state, head)
    option_class = restore_class(state, head, iter(rest))
    # A class with no series has nothing to open, so it may join others with its underlying as they are.
    option_class.set_status(state.by_stock[option_class.stock_symbol][0].status)
    share_stock_quote(option_class)
    announce_class(option_class)
    announce(option_class, option_class.books())
    if any(option_class.has_expired(book.expiry) for book in option_class.series.values()):
        close_class(option_class)  # the date has moved on since it was exported


def _check_fits(state: State, head: Record) -> None:
    name = head["class"]
    for other in state.by_stock.get(ClassSettings(head["settings"]).underlying or name, []):
        if other.status != CLOSED and head["series"]:
            raise Refusal(ENTRY, f"{other.underlying} shares the underlying of {name}, so it must be closed")


def _format(state: State) -> int:
    return 1 if state.revision < TRADING_DAYS else FORMAT_VERSION
