"""Removing many of a member's orders or quotes at once: on request, on disconnect, or by the kill switch."""
# Compiled with mypyc.

from strikebook.engine import risk, rules, validation
from strikebook.engine.execution import cancel
from strikebook.engine.option_class import OptionClass
from strikebook.engine.order import Member, Order
from strikebook.engine.state import State
from strikebook.model.commands import CancelQuotes, Disconnect, MassCancel
from strikebook.model.events import Acknowledged
from strikebook.model.system_commands import BlockMember
from strikebook.model.terms import ANY_TIME_IN_FORCE, CANCEL_ON_DISCONNECT


def cancellable(option_class: OptionClass, member: Member) -> list[Order]:
    """A running auction cannot be cancelled, so its pair is left out."""
    return [order for order in option_class.orders_of(member) if not order.paired and not order.cancel_rule]


def mass_cancel(state: State, command: MassCancel) -> None:
    member = state.member(command.member)
    count = 0
    for option_class in state.classes_named(command.underlying):
        for order in cancellable(option_class, member):
            if command.time_in_force in (ANY_TIME_IN_FORCE, order.time_in_force):
                cancel(order, rules.REQUESTED)
                count += 1
    state.emit(Acknowledged(command.request_id, command.member, count))


def cancel_quotes(state: State, command: CancelQuotes) -> None:
    member = state.member(command.member)
    if command.instrument:
        count = risk.pull_quote(validation.book_for(state, command.instrument)[0], member)
    else:
        count = sum([risk.pull_quotes(each, member) for each in state.classes_named(command.underlying)])
    state.emit(Acknowledged(command.request_id, command.member, count))


def disconnect(state: State, command: Disconnect) -> None:
    member = state.member(command.member)
    for option_class in state.classes.values():
        for order in cancellable(option_class, member):
            if order.flags & CANCEL_ON_DISCONNECT:
                cancel(order, rules.DISCONNECT)
        if command.pull_quotes:
            risk.pull_quotes_unasked(option_class, member, rules.DISCONNECT)


def block_member(state: State, command: BlockMember) -> None:
    member = state.member(command.member)
    member.blocked = command.blocked
    if command.blocked:
        for option_class in state.classes.values():
            for order in cancellable(option_class, member):
                cancel(order, rules.KILL_SWITCH)
            risk.pull_quotes_unasked(option_class, member, rules.KILL_SWITCH)
