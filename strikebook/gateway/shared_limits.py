"""Makes a member's limits hold over all matchers, by telling each what the member does at the others.

The rules stay in the engine. What is passed on is journaled with the order or the event that caused it, so a
crash neither loses nor repeats it.
"""
# Compiled with mypyc.

from strikebook.gateway.command_queues import CommandQueue
from strikebook.gateway.open_counts import OpenCounts
from strikebook.gateway.order_table import OrderTable
from strikebook.gateway.orders import MemberState
from strikebook.model.commands import NewOrder, PairedOrder, Replace
from strikebook.model.member_messages import (
    ContractsCounted,
    CountedElsewhere,
    MonitorNotice,
    OpenElsewhere,
    TriggeredElsewhere,
)
from strikebook.model.member_settings import BLOCK, BLOCK_AND_CANCEL, CONTRACTS, ORDERS, is_equote
from strikebook.model.message import Command


def queue_lengths(table: OrderTable) -> list[int]:
    return [len(queue.commands) for queue in table.queues.all]


def share_entry(table: OrderTable, member: MemberState, lengths: list[int]) -> None:
    """After a member's message. `lengths` are those of the queues before it."""
    for queue, length in zip(table.queues.all, lengths, strict=True):
        if len(queue.commands) > length:
            _share(table, member, queue, queue.commands[-1])
            return


def share_fill(table: OrderTable, matcher: str, time_ns: int, event: ContractsCounted) -> None:
    _relay(table, matcher, event.member, CountedElsewhere(event.member, CONTRACTS, event.contracts, time_ns))


def share_notice(table: OrderTable, matcher: str, time_ns: int, event: MonitorNotice) -> bool:
    """Returns whether the member is to be told. Every matcher gives each notice, so only the first's is."""
    if event.action in (BLOCK, BLOCK_AND_CANCEL):
        rate = event.kind, event.maximum, event.window_ns, event.action
        _relay(table, matcher, event.member, TriggeredElsewhere(event.member, rate, event.count, time_ns))
    return matcher == table.queues.all[0].matcher


def _share(table: OrderTable, member: MemberState, queue: CommandQueue, command: Command) -> None:
    settings = member.rights.settings
    orders = _orders_in(table, command)
    if orders and settings.limits_open():
        counts = table.open_counts.get(member.name)
        if counts is None:
            counts = table.open_counts[member.name] = OpenCounts(member)
        if isinstance(command, Replace):
            order = table.orders[command.order_id]
            counts.note(order, order.leaves + max(0, command.quantity - order.quantity))
        open_orders, contracts = counts.apart_from(queue.matcher)
        queue.commands.insert(len(queue.commands) - 1, OpenElsewhere(member.name, open_orders, contracts))
    if orders and settings.counts(ORDERS):
        counted = CountedElsewhere(member.name, ORDERS, orders, table.exchange_time_ns())
        for other in table.queues.all:
            if other is not queue and not other.trouble:  # it would pile up, only to be too old to count
                other.commands.append(counted)


def _orders_in(table: OrderTable, command: Command) -> int:
    if isinstance(command, NewOrder):
        return int(not is_equote(command.origin, command.time_in_force, command.flags))
    if isinstance(command, Replace):
        order = table.orders[command.order_id]
        return int(not is_equote(order.origin, order.time_in_force, 0))
    return 2 if isinstance(command, PairedOrder) else 0


def _relay(table: OrderTable, source: str, name: str, command: Command) -> None:
    member = table.members.get(name)
    if member is not None and not member.rights.moved:
        for queue in table.queues.all:
            if queue.matcher != source:
                queue.commands.append(command)
                table.changes.members.append(member)  # so that the turn earns a record
