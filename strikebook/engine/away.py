"""What the away markets tell us: their quotes, their state, and the fate of our ISOs."""
# Compiled with mypyc.

from strikebook.engine.arrival import arrive
from strikebook.engine.execution import cancel, renew, report_fill
from strikebook.engine.option_class import OptionClass
from strikebook.engine.rules import Refusal
from strikebook.engine.series import AwayMarket, Route
from strikebook.engine.state import State
from strikebook.model.events import FateUnknown, RouteReturned
from strikebook.model.instruments import underlying_of
from strikebook.model.refusals import ENTRY
from strikebook.model.system_commands import AwayQuote, MarketStatus, RouteDone, RouteFill, RouteUnknown
from strikebook.model.terms import MAX_AWAY_MARKETS, MAX_PRICE, MAX_SIZE


def take_quote(state: State, quote: AwayQuote) -> None:
    book = state.listed_series(quote.instrument)
    if min(min(quote.bid, quote.ask), min(quote.bid_size, quote.ask_size)) < 0:
        raise Refusal(ENTRY, f"{quote.market}'s quote in {quote.instrument} has a negative price or size")
    market = book.away_market(quote.market)
    if market is None:
        if len(book.away_markets) == MAX_AWAY_MARKETS:
            raise Refusal(ENTRY, f"a series may have {MAX_AWAY_MARKETS} away markets at most")
        market = AwayMarket(quote.market)
        book.away_markets.append(market)
    market.bid = quote.bid
    market.bid_size = _usable_size(quote.bid, quote.bid_size)
    market.ask = quote.ask
    market.ask_size = _usable_size(quote.ask, quote.ask_size)
    if book.watch is None and book.is_calm():
        book.note_abbo()
    else:
        book.refresh_abbo()


def take_status(state: State, status: MarketStatus) -> None:
    """A market that is down or stale is left out of the ABBO until it returns."""
    was_down = status.market in state.down_markets
    causes = [cause for cause in state.down_markets.pop(status.market, []) if cause != status.cause]
    if not status.up:
        causes.append(status.cause)
    if causes:
        state.down_markets[status.market] = causes
    if bool(causes) != was_down:
        for option_class in state.classes.values():
            for book in option_class.series.values():
                if book.away_market(status.market) is not None:
                    book.refresh_abbo()


def take_fill(state: State, fill: RouteFill) -> None:
    option_class = state.option_class(underlying_of(fill.instrument))
    route = _route(option_class, fill.route_id)
    if not 0 < fill.quantity <= route.quantity:
        raise Refusal(ENTRY, f"{route.market} filled {fill.quantity} of {route.quantity} open contracts")
    order = route.order
    route.quantity -= fill.quantity
    order.routed -= fill.quantity
    if route.quantity == 0:
        del option_class.routes[fill.route_id]
    report_fill(order, fill.quantity, fill.price, option_class.next_trade_id(), route.rule, route.market, ())


def take_done(state: State, done: RouteDone) -> None:
    """Unfilled contracts arrive again, and give the whole order a new time."""
    route = state.option_class(underlying_of(done.instrument)).routes.pop(done.route_id, None)
    if route is None:  # it was filled in full
        return
    order = route.order
    state.emit(RouteReturned(done.route_id, order.order_id, route.market, route.quantity))
    renew(order)
    order.routed -= route.quantity
    order.open += route.quantity
    if order.cancel_rule:
        cancel(order, order.cancel_rule)
    else:
        arrive(order)


def take_unknown(state: State, unknown: RouteUnknown) -> None:
    """The contracts stay out: trading them again could fill the order twice."""
    route = _route(state.option_class(underlying_of(unknown.instrument)), unknown.route_id)
    state.emit(FateUnknown(unknown.route_id, route.order.order_id, route.market, route.quantity))


def _route(option_class: OptionClass, route_id: int) -> Route:
    if route_id not in option_class.routes:
        raise Refusal(ENTRY, f"route {route_id} in {option_class.underlying} has no contracts open")
    return option_class.routes[route_id]


def _usable_size(price: int, size: int) -> int:
    """A price that could not trade here is no side at all."""
    return min(size, MAX_SIZE) if 0 < price <= MAX_PRICE else 0
