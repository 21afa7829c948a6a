"""What PRIME, Solicitation and the crosses have in common on entry."""
# Compiled with mypyc.

from typing import final

from strikebook.engine import validation
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.execution import accept
from strikebook.engine.order import Order, rank_of
from strikebook.engine.protections import bounds, order_limits, risk_monitor
from strikebook.engine.rules import Refusal
from strikebook.engine.state import State
from strikebook.model.commands import PairedOrder
from strikebook.model.refusals import ENTRY
from strikebook.model.terms import DAY, MAX_CONTRAS, OVER_LIMIT, PRIME, SOLICITATION


@final
class Pair:
    """A well-formed paired order that its own rule has yet to accept. Ranks are on the agency's side."""

    def __init__(self, state: State, command: PairedOrder) -> None:
        member = state.member(command.member)
        member_limits = member.limits
        if member_limits is not None:
            risk_monitor.count_orders(state, member, member_limits, 2)
            order_limits.check_size(member, command.quantity)
        book, sign = validation.book_for(state, command.instrument)
        validation.check_may_enter(member, book)
        validation.check_order(member, command.order_id, command.side, command.quantity, command.origin)
        if isinstance(book, Strategy):
            validation.check_leg_sizes(book, command.quantity)
        _check_contras(command)
        for order_id, quantity, origin in command.contras:
            validation.check_order(member, order_id, command.side, quantity, origin)
        validation.check_price(book, command.price, command.kind in (PRIME, SOLICITATION))
        for price in (command.limit, command.auto_match_limit):
            if price is not None:
                validation.check_price(book, price, True)
        side = command.side * sign
        rank = command.side * command.price
        bounds.check_pair(book.on(side), command.side, rank)
        self.command = command
        self.book = book
        self.near = book.on(side)
        self.price = rank
        self.limit = rank_of(command.side, command.limit)
        self.agency = Order(
            command.order_id, member, book, side, command.quantity, rank, command.origin, DAY, command.flags
        )
        self.contras = [
            Order(order_id, member, book, -side, quantity, -rank, origin, DAY, 0)
            for order_id, quantity, origin in command.contras
        ]
        for order in self.orders():
            order.instrument = command.instrument
            order.sign = sign
            order.paired = True

    def orders(self) -> list[Order]:
        return [self.agency, *self.contras]

    def accept(self) -> None:
        for order in self.orders():
            accept(order)


def _check_contras(command: PairedOrder) -> None:
    if len(command.contras) > MAX_CONTRAS:
        raise Refusal(ENTRY, f"a contra may be split {MAX_CONTRAS} ways at most", OVER_LIMIT)
    total = sum([contra[1] for contra in command.contras])
    if total != command.quantity:
        raise Refusal(ENTRY, f"the contra is for {total} and the Agency Order for {command.quantity}")
    if len({command.order_id} | {contra[0] for contra in command.contras}) <= len(command.contras):
        raise Refusal(ENTRY, "each part of a paired order needs an id of its own")
