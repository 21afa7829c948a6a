"""Entering, replacing and cancelling an order (Rule 516)."""
# Compiled with mypyc.

from strikebook.engine import rules, validation
from strikebook.engine.arrival import arrive
from strikebook.engine.auctions import responses
from strikebook.engine.book import Book, BookSide
from strikebook.engine.complex import limits
from strikebook.engine.complex.definition import check_offered
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.execution import accept, cancel, renew, shrink
from strikebook.engine.order import ABSENT, UNLIMITED, Order, keeps_place, rank_of
from strikebook.engine.protections import (
    bounds,
    members,
    order_limits,
    order_monitor,
    risk_monitor,
    single_side,
)
from strikebook.engine.protections.price import protection_limit
from strikebook.engine.rules import Refusal
from strikebook.engine.series import SeriesBook
from strikebook.engine.state import State
from strikebook.model import terms
from strikebook.model.commands import Cancel, NewOrder, Replace
from strikebook.model.events import Replaced
from strikebook.model.member_settings import is_equote
from strikebook.model.refusals import ENTRY
from strikebook.model.revisions import REPLACE_MUST_BE_OFFERED
from strikebook.model.settings import MAX_PROTECTION_TICKS
from strikebook.model.system_commands import CancelByOperator
from strikebook.model.terms import AOC, DAY, FOK, GTC, IOC, ISO, OPG


def enter_order(state: State, command: NewOrder) -> None:
    member = state.member(command.member)
    member_limits = member.limits
    if member_limits is not None and not is_equote(command.origin, command.time_in_force, command.flags):
        risk_monitor.count_orders(state, member, member_limits, 1)
    book, sign = validation.book_for(state, command.instrument)
    validation.check_may_enter(member, book)
    validation.check_order(member, command.order_id, command.side, command.quantity, command.origin)
    if not terms.NO_PROTECTION <= command.protection <= MAX_PROTECTION_TICKS:
        raise Refusal(
            rules.PRICE_PROTECTION, f"price protection must be from 0 to {MAX_PROTECTION_TICKS} ticks"
        )
    near = book.on(command.side if sign > 0 else -command.side)
    if member_limits is not None:
        order_limits.check_order(member, member_limits, book, command)
        single_side.check_equote(member, near, command)
    time_in_force = _time_in_force(command, near)
    limit = _checked_limit(near, command.side, command.price, time_in_force)
    if time_in_force == AOC:
        if responses.answers_route_timer(near, command.auction_id):
            time_in_force = IOC
            limit = _checked_limit(near, command.side, command.price, IOC)
        else:
            responses.check_response(near, limit, command.auction_id)
    order = Order(
        command.order_id, member, book, near.side, command.quantity, limit, command.origin, time_in_force,
        command.flags,
    )  # fmt: skip
    order.protection = command.protection
    if command.directed:
        order.directed = command.directed
    if isinstance(book, Strategy):
        validation.check_leg_sizes(book, command.quantity)
        order.instrument = command.instrument
        order.sign = sign
        if command.flags & terms.AUCTION_ONLY:
            order.flags |= terms.AUCTION_ON_ARRIVAL
    accept(order)
    if member_limits is not None:
        order_limits.note_open(order, member_limits)
    _receive(order)


def replace_order(state: State, command: Replace) -> None:
    """A new price or a larger size sends the order to the back of the queue."""
    member = state.member(command.member)
    member_limits = member.limits
    if member_limits is not None:
        members.count_replace(state, member, member_limits, command.order_id)
    order = _changeable(state, command.member, command.order_id)
    validation.check_may_enter(order.member, order.book)
    validation.check_size(command.quantity)
    if member_limits is not None:
        order_limits.check_replace(order, member_limits, command.quantity)
    filled = order.quantity - order.open - order.routed
    if command.quantity <= filled:
        cancel(order, rules.REPLACE, command.request_id)
        return
    size = command.quantity - filled - order.routed
    if size < 0:
        raise Refusal(rules.REPLACE, f"{order.routed} contracts are at away markets", terms.TOO_LATE)
    if command.price is not None:
        validation.check_price(order.book, command.price, True)  # a new price meets the class's ticks below
    side = order.side * order.sign
    stays = keeps_place(rank_of(side, command.price), size, order.member_limit(), order.open)
    if stays:
        shrink(order, size)
    else:
        if isinstance(order.book, Strategy):
            _check_complex_replace(order.book, command.quantity)
        limit = _checked_limit(order.near, side, command.price, order.time_in_force)
        if order.time_in_force == AOC:
            responses.check_response(order.near, limit, 0)
        renew(order)
        order.limit = limit
        order.stated_limit = ABSENT
        order.open = size
        order.book.touch()
    order.quantity = command.quantity
    if member_limits is not None:
        order_limits.note_open(order, member_limits)
    state.emit(
        Replaced(order.order_id, command.request_id, command.quantity, command.price, size + order.routed)
    )
    if not stays:
        _receive(order)


def cancel_order(state: State, command: Cancel) -> None:
    order = _changeable(state, command.member, command.order_id)
    rule = responses.cancel_rule(order) if order.time_in_force == AOC else rules.REQUESTED
    cancel(order, rule, command.request_id)


def cancel_for_operator(state: State, command: CancelByOperator) -> None:
    cancel(_changeable(state, command.member, command.order_id), rules.OPERATOR_CANCEL)


def _check_complex_replace(strategy: Strategy, quantity: int) -> None:
    """Rule 518(a)(5): a replace that loses its place is new interest, and is tested as such."""
    if strategy.state.revision >= REPLACE_MUST_BE_OFFERED:
        check_offered(strategy)
    validation.check_leg_sizes(strategy, quantity)


def _receive(order: Order) -> None:
    """Fixes the order's protection on the market that it finds, and sends it on."""
    if order.book.bounded:
        bounds.hold_within(order)
    if not isinstance(order.book, SeriesBook):
        limits.protect(order)
    elif order.is_market() and order.side == terms.SELL and not order_monitor.admits_market_sell(order):
        cancel(order, rules.ORDER_MONITOR)
    elif order.time_in_force != AOC:
        order.protection_limit = protection_limit(order)
    if order.time_in_force == AOC:
        responses.take_response(order)
    elif order.open:
        arrive(order)
        if order.origin == terms.CUSTOMER and order.level is not None and order.rank > order.near.told_rank:
            order.near.customer_arrived = True


def _time_in_force(command: NewOrder, near: BookSide) -> int:
    time_in_force = command.time_in_force
    validation.check_time_in_force(time_in_force)
    in_series = isinstance(near.book, SeriesBook)
    if command.flags & ISO:
        if not in_series or time_in_force not in (DAY, GTC, IOC):
            raise Refusal(ENTRY, "an ISO is a simple IOC order", terms.UNSUPPORTED)
        time_in_force = IOC
    if command.flags & terms.AUCTION_ONLY and (in_series or time_in_force not in (DAY, GTC, IOC)):
        raise Refusal(
            ENTRY, "auction-on-arrival-only is for complex Day, GTC and IOC orders", terms.UNSUPPORTED
        )
    is_open = near.book.is_open()
    opening = near.book.opening
    if time_in_force == AOC and opening is not None and opening.takes_responses() and not command.auction_id:
        return OPG  # Rule 503: it waits for the opening, and its rest is cancelled there
    if time_in_force == OPG and (is_open or not in_series):
        raise Refusal(rules.OPENING, "an OPG order is taken only in a series that is waiting to open")
    if in_series and not is_open and (time_in_force == IOC or time_in_force == FOK):
        raise Refusal(rules.HALT, "nothing trades in a halt, so IOC, FOK and ISO orders are not taken")
    return time_in_force


def _checked_limit(near: BookSide, side: int, price: int | None, time_in_force: int) -> int:
    """The limit as a rank, if it passes the price checks. `side` and `price` are in the member's terms."""
    book = near.book
    is_open = book.is_open()
    if price is not None:
        validation.check_price(book, price, time_in_force == AOC)
    elif book.option_class.band_state:
        raise Refusal(
            rules.LIMIT_STATE,
            f"no market order is taken in {book.option_class.band_state}",
        )
    elif not is_open and time_in_force != OPG and not _opens_in_full(book):
        raise Refusal(rules.HALT, "a market order must be OPG while trading is halted")
    limit = rank_of(side, price)
    if book.bounded:
        bounds.check_reaches(near, side, limit)
    if not isinstance(book, SeriesBook):
        if price is None and limits.collar(near) == UNLIMITED:
            raise Refusal(rules.COLLAR, "a complex market order needs an opposite cNBBO")
    elif is_open and time_in_force != AOC:
        order_monitor.monitor(near, limit)
    return limit


def _opens_in_full(book: Book) -> bool:
    return isinstance(book, SeriesBook) and book.option_class.settings.full_opening


def _changeable(state: State, member: str, order_id: int) -> Order:
    """Only a member's own orders can be found."""
    owner = state.members.get(member)
    order = None if owner is None else owner.orders.get(order_id)
    if order is None:
        raise Refusal(rules.REQUESTED, "the order is unknown or no longer open", terms.UNKNOWN_ORDER)
    if order.paired:
        raise Refusal(
            responses.pair_rule(order), "neither half of a paired order can be cancelled or replaced"
        )
    if order.cancel_rule:
        raise Refusal(
            rules.REQUESTED, "a cancel is waiting on contracts at away markets", terms.DUPLICATE_ORDER
        )
    return order
