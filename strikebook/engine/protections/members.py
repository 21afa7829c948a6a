"""A member's settings, and the commands and steps that serve its limits."""
# Compiled with mypyc.

from strikebook.engine import rules, validation
from strikebook.engine.book import Book
from strikebook.engine.execution import cancel
from strikebook.engine.mass_cancels import cancellable
from strikebook.engine.order import Member, Order
from strikebook.engine.protections import risk_monitor, single_side
from strikebook.engine.protections.member_limits import Limits
from strikebook.engine.protections.self_trade import report_cancelled_side
from strikebook.engine.rules import Refusal
from strikebook.engine.state import State
from strikebook.model.bulk import SINGLE_SIDE_CANCEL
from strikebook.model.events import Acknowledged
from strikebook.model.member_messages import (
    ConfigureMember,
    CountedElsewhere,
    OpenElsewhere,
    ResetMonitor,
    ResetSide,
    TriggeredElsewhere,
)
from strikebook.model.member_settings import EVERY_MEMBER, MemberSettings, is_equote
from strikebook.model.refusals import ENTRY
from strikebook.model.terms import BUY, DAY, SELL


def configure(state: State, command: ConfigureMember) -> None:
    named = None if command.member == EVERY_MEMBER else state.member(command.member)
    before = state.member_settings if named is None else named.settings
    try:
        settings = MemberSettings(before.text | command.settings)
    except ValueError as error:
        raise Refusal(ENTRY, str(error)) from None
    if named is not None:
        named.has_own_settings = True
        named.configure(settings)
        return
    state.member_settings = settings
    for member in state.members.values():
        if not member.has_own_settings:
            member.configure(settings)


def update_limits(
    state: State, command: ResetMonitor | OpenElsewhere | CountedElsewhere | TriggeredElsewhere
) -> None:
    """The operator's reset, or news from another engine. Neither concerns a member that has no limits."""
    member = state.member(command.member)
    limits = member.limits
    if limits is None:
        return
    if isinstance(command, ResetMonitor):
        risk_monitor.reset(state, member, limits)
    elif isinstance(command, CountedElsewhere):
        risk_monitor.count_elsewhere(state, member, limits, command)
    elif isinstance(command, TriggeredElsewhere):
        risk_monitor.trigger_elsewhere(state, member, limits, command)
    else:
        limits.orders_elsewhere, limits.contracts_elsewhere = command.orders, command.contracts


def reset_side(state: State, command: ResetSide) -> None:
    member = state.member(command.member)
    limits = member.limits
    if limits is None or not member.settings.single_side:
        raise Refusal(rules.SINGLE_SIDE, "this member does not have Single Side Protection")
    if command.side not in (0, BUY, SELL):
        raise Refusal(ENTRY, f"{command.side} is not a side")
    book: Book | None = None
    sign = 1
    if command.instrument:
        book, sign = validation.book_for(state, command.instrument)
    state.emit(Acknowledged(command.request_id, member.name, single_side.reset(limits, command, book, sign)))


def count_replace(state: State, member: Member, limits: Limits, order_id: int) -> None:
    order = member.orders.get(order_id)
    if order is None or not is_equote(order.origin, order.time_in_force, order.flags):
        risk_monitor.count_orders(state, member, limits, 1)


def follow_up(state: State) -> None:
    """What waits until the trade in hand is finished."""
    while state.used_up:
        _pull_side(state.used_up.pop(0))
    while state.over_rate:
        member = state.over_rate.pop(0)
        for option_class in state.classes.values():
            for order in cancellable(option_class, member):
                if order.time_in_force == DAY and not _is_in_auction(order):
                    cancel(order, rules.RISK_MONITOR)


def recount(state: State) -> None:
    """After a class has come or gone with its orders."""
    for member in state.members.values():
        if member.limits is not None:
            member.limits.open = None


def _pull_side(used_up: Order) -> None:
    """The maker of an eQuote that was used up may also have a standard quote on that side."""
    quote = used_up.book.quote_of(used_up.member)
    if quote is not None:
        side = quote.on(used_up.side)
        if side.open and side.tag:
            report_cancelled_side(side, SINGLE_SIDE_CANCEL)
        side.near.reduce(side, side.open)


def _is_in_auction(order: Order) -> bool:
    auction = order.book.auction
    return auction is not None and order in auction.responses
