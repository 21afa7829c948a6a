"""Self-trade protection: a member's resting interest goes, and its incoming interest carries on."""
# Compiled with mypyc.

from strikebook.engine import rules
from strikebook.engine.book import BookSide
from strikebook.engine.execution import cancel
from strikebook.engine.order import Member, Order, client_id_in, in_time_order, index_in
from strikebook.model.bulk import CROSSED_BY_OWN_QUOTE, QuoteCancelled
from strikebook.model.terms import AOC, FIRM, MARKET_MAKER


def covers(order: Order) -> bool:
    """A maker's interest if the class says so, and `firm` orders if the member does. No pair or response."""
    if order.origin == MARKET_MAKER:
        asked = order.book.option_class.settings.cancels_self_trades
    else:
        asked = order.origin == FIRM and order.member.cancels_self_trades
    return asked and not order.paired and order.time_in_force != AOC


def own_among(incoming: Order, resting: list[Order]) -> list[Order]:
    """Those that a covered order may not meet."""
    return [each for each in resting if each.member is incoming.member and covers(each)]


def own_from(incoming: Order, far: BookSide, rank: int) -> list[Order]:
    """What an order may not meet on one side of any book, at `rank` or better."""
    return own_among(incoming, far.orders_from(rank)) if covers(incoming) else []


def own_size_from(incoming: Order, far: BookSide, rank: int) -> int:
    return sum([each.open for each in own_from(incoming, far, rank)])


def cancel_at_best(incoming: Order, far: BookSide) -> bool:
    """Clears the best price of the member's own interest. Returns whether there was any."""
    return covers(incoming) and cancel_all(own_from(incoming, far, far.best))


def cancel_reached(incoming: Order) -> None:
    """Where nothing trades on arrival, the member's own interest that the new limit reaches goes at once."""
    if covers(incoming):
        far, auction = incoming.near.far, incoming.book.auction
        held = [] if auction is None else [each for each in auction.held() if each.level is None]
        facing = [each for each in held if each.near is far and each.limit >= -incoming.limit]
        cancel_all(own_among(incoming, far.orders_from(-incoming.limit) + facing))


def cancel_crossed(orders: list[Order]) -> None:
    """Before one book's orders are matched all at once: of a member's two that cross, the earlier goes."""
    earlier: dict[tuple[Member, int], list[Order]] = {}
    for order in in_time_order([each for each in orders if each.open and covers(each)]):
        facing = earlier.get((order.member, -order.side), [])
        cancel_all([each for each in facing if each.open and each.limit >= -order.limit])
        earlier.setdefault((order.member, order.side), []).append(order)


def cancel_all(own: list[Order]) -> bool:
    """Of a quote, only that side goes. Returns whether there was anything to cancel."""
    for order in own:
        if order.tag:
            report_cancelled_side(order, CROSSED_BY_OWN_QUOTE)
        cancel(order, rules.SELF_TRADE)
    return len(own) > 0


def report_cancelled_side(side: Order, reason: str) -> None:
    """Tells a maker of bulk quotes which entry is about to go."""
    state = side.book.state
    state.emit(
        QuoteCancelled(
            side.member.name, side.book.number, client_id_in(side.tag), index_in(side.tag), side.side,
            side.open, state.next_engine_sequence(), reason,
        )
    )  # fmt: skip
