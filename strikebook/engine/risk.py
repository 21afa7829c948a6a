"""The aggregate risk manager (Rule 612), and pulling a maker's quotes."""
# Compiled with mypyc.

from typing import Final

from strikebook.engine import quote_table, rules
from strikebook.engine.book import Book
from strikebook.engine.option_class import OptionClass, RiskManager
from strikebook.engine.order import Member, Order
from strikebook.engine.rules import Refusal
from strikebook.engine.state import State
from strikebook.model.commands import ResetRisk, SetRisk
from strikebook.model.events import Acknowledged, QuotesPulled
from strikebook.model.prices import NS_PER_SECOND

PARTS_PER_PERCENT: Final = 10_000_000
MAX_WINDOW_NS: Final = 3600 * NS_PER_SECOND


def set_risk(state: State, command: SetRisk) -> None:
    if command.percent < 0 or (command.percent and not 0 < command.window_ns <= MAX_WINDOW_NS):
        raise Refusal(rules.RISK_MANAGER, "the percentage must be 0 or more, and the window up to an hour")
    classes = state.classes_named(command.underlying)
    member = state.member(command.member)
    for option_class in classes:
        manager = option_class.risk_managers.setdefault(member.name, RiskManager(member, option_class, 0, 0))
        manager.percent = command.percent
        manager.window_ns = command.window_ns
    state.emit(Acknowledged(command.request_id, member.name, len(classes)))


def reset_risk(state: State, command: ResetRisk) -> None:
    count = 0
    for option_class in state.classes_named(command.underlying):
        manager = option_class.risk_managers.get(command.member)
        if manager is not None:
            manager.fills.clear()
            manager.total = 0
            manager.engaged = False
            count += 1
    state.emit(Acknowledged(command.request_id, command.member, count))


def is_engaged(option_class: OptionClass, member: Member) -> bool:
    if not member.has_risk_manager:
        return False
    manager = option_class.risk_managers.get(member.name)
    return manager is not None and manager.engaged


def check_may_quote(option_class: OptionClass, member: Member) -> None:
    if is_engaged(option_class, member):
        raise Refusal(rules.RISK_MANAGER, "the risk manager is engaged in this class; reset it to quote")


def count_fill(side: Order, quantity: int) -> None:
    """Adds up filled size over quoted size within the window."""
    option_class = side.book.option_class
    manager = option_class.risk_managers.get(side.member.name)
    if manager is None or manager.percent == 0 or manager.engaged:
        return
    state = option_class.state
    while manager.fills and manager.fills[0][0] <= state.now_ns - manager.window_ns:
        manager.total -= manager.fills.popleft()[1]
    parts = -(-quantity * 100 * PARTS_PER_PERCENT // side.quantity)  # rounded up: three thirds make a whole
    manager.fills.append((state.now_ns, parts))
    manager.total += parts
    if manager.total >= manager.percent * PARTS_PER_PERCENT:
        manager.engaged = True
        state.tripped.append(manager)


def pull_tripped(state: State) -> None:
    """Called once the trade in hand is finished."""
    while state.tripped:
        manager = state.tripped.pop(0)
        pull_quotes(manager.option_class, manager.member)
        state.emit(QuotesPulled(manager.member.name, manager.option_class.underlying, rules.RISK_MANAGER))


def pull_quotes(option_class: OptionClass, member: Member) -> int:
    """Returns how many were showing."""
    count = sum([pull_quote(book, member) for book in option_class.quoted_by(member)])
    quote_table.drop_rows(member, option_class.underlying)
    return count


def pull_quotes_unasked(option_class: OptionClass, member: Member, rule: str) -> None:
    if pull_quotes(option_class, member):
        option_class.state.emit(QuotesPulled(member.name, option_class.underlying, rule))


def pull_quote(book: Book, member: Member) -> int:
    """Returns 1 if it was showing, and 0 if not."""
    row = quote_table.row_of(book, member)
    showing = row != quote_table.NO_ROW and quote_table.clear(book, row)
    quote = member.quotes.pop(book.instrument, None)
    if quote is not None:
        showing = quote.bid.open + quote.ask.open > 0
        for side in (quote.bid, quote.ask):
            side.near.reduce(side, side.open)
        quote.release()
    return int(showing)
