"""The Risk Protection Monitor (Rule 519A): sliding counts of a member's orders and traded contracts."""
# Compiled with mypyc.

from strikebook.engine import rules
from strikebook.engine.order import Member, Order
from strikebook.engine.protections.member_limits import Count, Limits
from strikebook.engine.protections.order_limits import contracts_in
from strikebook.engine.rules import Refusal
from strikebook.engine.state import State
from strikebook.model.member_messages import (
    ContractsCounted,
    CountedElsewhere,
    MonitorNotice,
    TriggeredElsewhere,
)
from strikebook.model.member_settings import BLOCK_AND_CANCEL, CONTRACTS, LIFTED, ORDERS, WARN, is_equote


def count_orders(state: State, member: Member, limits: Limits, orders: int) -> None:
    """Comes before any other test, since rejected orders count."""
    _count(state, member, limits, ORDERS, orders, state.now_ns)
    if limits.blocked:
        raise Refusal(
            rules.RISK_MONITOR,
            "the Risk Protection Monitor has blocked this member; ask the operator to lift it",
        )


def count_fill(order: Order, limits: Limits, quantity: int) -> None:
    member, state = order.member, order.book.state
    is_quote = order.twin is not None or (
        not order.paired and is_equote(order.origin, order.time_in_force, order.flags)
    )
    if not is_quote and member.settings.counts(CONTRACTS):
        contracts = quantity * contracts_in(order.book)
        state.emit(ContractsCounted(member.name, contracts))
        _count(state, member, limits, CONTRACTS, contracts, state.now_ns)


def count_elsewhere(state: State, member: Member, limits: Limits, command: CountedElsewhere) -> None:
    at_ns = min(command.at_ns or state.now_ns, state.now_ns)
    if at_ns >= limits.lifted_ns:
        _count(state, member, limits, command.kind, command.amount, at_ns)


def trigger_elsewhere(state: State, member: Member, limits: Limits, command: TriggeredElsewhere) -> None:
    """Engines count the same things at slightly different times, so one may trigger where another did not."""
    if command.at_ns >= limits.lifted_ns:
        for count in limits.counts:
            if count.rate == command.rate and not count.over:
                _act(state, member, limits, count, command.count)
        limits.blocked = True


def reset(state: State, member: Member, limits: Limits) -> None:
    for count in limits.counts:
        count.slide(state.now_ns)
        kind, maximum, window_ns, _ = count.rate
        state.emit(MonitorNotice(member.name, kind, maximum, window_ns, LIFTED, count.total))
    if limits.blocked and not limits.counts:
        state.emit(MonitorNotice(member.name, ORDERS, 0, 0, LIFTED, 0))
    limits.counts = [Count(count.rate) for count in limits.counts]
    limits.blocked = False
    limits.lifted_ns = state.now_ns


def _count(state: State, member: Member, limits: Limits, kind: str, amount: int, at_ns: int) -> None:
    for count in limits.counts:
        counted, maximum, _, action = count.rate
        if counted == kind:
            count.slide(state.now_ns)
            if action == WARN and count.total <= maximum:
                count.over = False
            count.add(at_ns, amount)
            count.slide(state.now_ns)
            if count.total > maximum and not count.over:
                _act(state, member, limits, count, count.total)


def _act(state: State, member: Member, limits: Limits, count: Count, total: int) -> None:
    kind, maximum, window_ns, action = count.rate
    count.over = True
    state.emit(MonitorNotice(member.name, kind, maximum, window_ns, action, total))
    if action != WARN:
        limits.blocked = True
    if action == BLOCK_AND_CANCEL:
        state.over_rate.append(member)
