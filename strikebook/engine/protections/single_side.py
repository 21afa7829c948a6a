"""Single Side Protection (Rules 612 and 518): a side that is used up stays down until its maker resets it."""
# Compiled with mypyc.

from strikebook.engine import rules
from strikebook.engine.book import Book, BookSide
from strikebook.engine.order import Member, Order, client_id_in, index_in
from strikebook.engine.protections.member_limits import Limits
from strikebook.engine.rules import Refusal
from strikebook.engine.state import State
from strikebook.model.commands import NewOrder
from strikebook.model.instruments import is_strategy, underlying_of
from strikebook.model.member_messages import ResetSide, SideBlocked
from strikebook.model.terms import FOK, IOC, ISO, MARKET_MAKER


def note_fill(order: Order, limits: Limits) -> None:
    member, book = order.member, order.book
    if order.open or not member.settings.single_side:
        return
    if order.twin is not None or _is_covered(order.origin, order.time_in_force, order.flags):
        limits.blocked_sides.add((book.instrument, order.side))
        book.state.used_up.append(order)
        book.state.emit(
            SideBlocked(
                member.name, order.instrument, order.side * order.sign, rules.SINGLE_SIDE, True, order.order_id,
                client_id_in(order.tag), index_in(order.tag),
            )
        )  # fmt: skip


def is_blocked(member: Member, near: BookSide) -> bool:
    limits = member.limits
    return limits is not None and (near.book.instrument, near.side) in limits.blocked_sides


def check_equote(member: Member, near: BookSide, command: NewOrder) -> None:
    if _is_covered(command.origin, command.time_in_force, command.flags) and is_blocked(member, near):
        raise Refusal(rules.SINGLE_SIDE, "Single Side Protection has blocked this side; reset it to quote")


def size_allowed(member: Member, near: BookSide, instrument: str, side: int, size: int) -> int:
    """Of one side of a two-sided quote. `instrument` and `side` are in the maker's terms."""
    if size and is_blocked(member, near):
        near.book.state.emit(SideBlocked(member.name, instrument, side, rules.SINGLE_SIDE, False))
        return 0
    return size


def reset(limits: Limits, command: ResetSide, book: Book | None, sign: int) -> int:
    """Returns how many sides were blocked."""
    lifted = [
        (instrument, side)
        for instrument, side in limits.blocked_sides
        if (book is None or instrument == book.instrument)
        and command.side in (0, side * sign)
        and (command.strategies if is_strategy(instrument) else command.series)
    ]
    limits.blocked_sides.difference_update(lifted)
    return len(lifted)


def clear_class(state: State, underlying: str) -> None:
    for member in state.members.values():
        limits = member.limits
        if limits is not None:
            sides = limits.blocked_sides
            limits.blocked_sides = {each for each in sides if underlying_of(each[0]) != underlying}


def _is_covered(origin: int, time_in_force: int, flags: int) -> bool:
    return origin == MARKET_MAKER and (time_in_force == IOC or time_in_force == FOK) and not flags & ISO
