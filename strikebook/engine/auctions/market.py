"""The market around an auction. This is all that differs between PRIME and cPRIME's allocation."""
# Compiled with mypyc.

from abc import ABC, abstractmethod
from typing import cast, final

from strikebook.engine.auctions.auction import Auction
from strikebook.engine.book import BookSide
from strikebook.engine.complex import handling, implied, limits, trades
from strikebook.engine.complex.pricing import LegMarket, leg_market
from strikebook.engine.complex.priority import has_priority_in
from strikebook.engine.complex.strategy import Strategy
from strikebook.engine.display import national, shown
from strikebook.engine.execution import trade
from strikebook.engine.matching import reach_within_abbo, size_within, sweep
from strikebook.engine.order import ABSENT, Order
from strikebook.engine.priority import is_priority_quote
from strikebook.engine.routing import would_route
from strikebook.model.terms import FIRM_QUOTE, MARKET_MAKER, TRADE_CPRIME, TRADE_PRIME


class Market(ABC):
    """Prices are ranks on the agency's side, except where a method is given a side of the book."""

    def __init__(self, auction: Auction) -> None:
        self.auction = auction

    @abstractmethod
    def displayed(self, near: BookSide) -> int:
        """What stands for the MBBO."""

    @abstractmethod
    def national(self, near: BookSide) -> int:
        """What stands for the NBBO."""

    @abstractmethod
    def beyond_book(self, near: BookSide) -> int:
        """The part of the MBBO that is not an order or quote on this book."""

    @abstractmethod
    def would_route(self, order: Order) -> bool: ...

    @abstractmethod
    def has_priority(self, order: Order) -> bool:
        """Rule 515A(a)(2)(iii)(C): a priority quote, or the response of a maker who has one."""

    @abstractmethod
    def tradable(self, price: int, highest: int) -> int:
        """The nearest price from `price` up to `highest` at which a trade can print, or ABSENT."""

    @abstractmethod
    def trade(self, buyer: Order, seller: Order, quantity: int, price: int, rule: str) -> None: ...

    @abstractmethod
    def bound(self, order: Order) -> int:
        """How far an order may trade with the Agency Order."""

    @abstractmethod
    def reach(self, order: Order) -> int:
        """How far an unrelated order may trade in the open market, or ABSENT if nothing may."""

    @abstractmethod
    def book_size(self, order: Order, reach: int) -> int: ...

    @abstractmethod
    def take_from_book(self, order: Order, reach: int) -> None: ...


@final
class SeriesMarket(Market):
    def __init__(self, auction: Auction) -> None:
        super().__init__(auction)
        self._facing = national(auction.near.far)  # the NBO as a buy that ends the auction finds it

    def displayed(self, near: BookSide) -> int:
        return shown(near)

    def national(self, near: BookSide) -> int:
        return national(near)

    def beyond_book(self, near: BookSide) -> int:
        return ABSENT

    def would_route(self, order: Order) -> bool:
        return would_route(order)

    def has_priority(self, order: Order) -> bool:
        if order.level is not None:
            return is_priority_quote(order)
        quote = order.book.quote_of(order.member)
        return order.origin == MARKET_MAKER and quote is not None and is_priority_quote(quote.bid)

    def tradable(self, price: int, highest: int) -> int:
        return price if price <= highest else ABSENT

    def trade(self, buyer: Order, seller: Order, quantity: int, price: int, rule: str) -> None:
        trade(buyer, seller, quantity, buyer.side * price, rule, TRADE_PRIME)

    def bound(self, order: Order) -> int:
        return order.reach()

    def reach(self, order: Order) -> int:
        return reach_within_abbo(order)

    def book_size(self, order: Order, reach: int) -> int:
        return size_within(order, reach)

    def take_from_book(self, order: Order, reach: int) -> None:
        sweep(order, reach, self._facing)


@final
class StrategyMarket(Market):
    """Rule 515A .12: the better of the icMBBO and the Strategy Book stands for the MBBO and the NBBO."""

    def __init__(self, auction: Auction, legs: LegMarket) -> None:
        super().__init__(auction)
        self.strategy = cast(Strategy, auction.book)
        self.legs = legs

    def displayed(self, near: BookSide) -> int:
        return max(near.best, self.beyond_book(near))

    def national(self, near: BookSide) -> int:
        return self.displayed(near)

    def beyond_book(self, near: BookSide) -> int:
        return self.legs.implied(near.side)

    def would_route(self, order: Order) -> bool:
        return False

    def has_priority(self, order: Order) -> bool:
        return has_priority_in(self.auction, order)

    def tradable(self, price: int, highest: int) -> int:
        return self.legs.nearest(self.auction.near.side, price, highest)

    def trade(self, buyer: Order, seller: Order, quantity: int, price: int, rule: str) -> None:
        trades.trade_at(self.legs, buyer, seller, quantity, price, rule, TRADE_CPRIME)

    def bound(self, order: Order) -> int:
        return limits.reach(order)

    def reach(self, order: Order) -> int:
        return limits.reach(order) if implied.leg_condition(self.strategy) == FIRM_QUOTE else ABSENT

    def book_size(self, order: Order, reach: int) -> int:
        return handling.size_at_best(order, reach)[1]

    def take_from_book(self, order: Order, reach: int) -> None:
        handling.take(order, reach)
        self.legs = leg_market(self.strategy)  # legging may have moved them


def market_of(auction: Auction) -> Market:
    return SeriesMarket(auction) if auction.legs is None else StrategyMarket(auction, auction.legs)
