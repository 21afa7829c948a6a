"""What the clock, the operator, the feed and the router tell the engine.

One that cannot be carried out is answered by Refused, and changes nothing. Halt, Open, Close and StockQuote
name a class or its underlying, and reach every class with that underlying.
"""
# Compiled with mypyc.

from typing import final

from mypy_extensions import mypyc_attr

from strikebook.model.message import Command


@final
@mypyc_attr(acyclic=True)
class Tick(Command):
    """Moves the clock and fires the timers that are due. The clock never moves back."""

    def __init__(self, now_ns: int) -> None:
        self.now_ns = now_ns


@final
@mypyc_attr(acyclic=True)
class ConfigureClass(Command):
    """Lists a class, open, or changes the named settings of one. Values are text: see model.settings."""

    def __init__(self, underlying: str, settings: dict[str, str]) -> None:
        self.underlying = underlying
        self.settings = settings


@final
@mypyc_attr(acyclic=True)
class ListSeries(Command):
    """Lists series, by OSI symbol, in classes that are listed. One that is already listed is passed over.

    So is one that has expired, and then Refused follows the events of those that were listed.
    """

    def __init__(self, symbols: tuple[str, ...]) -> None:
        self.symbols = symbols


@final
@mypyc_attr(acyclic=True)
class Halt(Command):
    """Halts an open class, or starts the pre-opening of a closed one. An empty name means every class."""

    def __init__(self, underlying: str = "") -> None:
        self.underlying = underlying


@final
@mypyc_attr(acyclic=True)
class Open(Command):
    """Opens a halted or closed class. An empty name means every class.

    With `regardless`, series open at once by the simple rule, even those that are waiting in a full opening.
    """

    def __init__(self, underlying: str = "", regardless: bool = False) -> None:
        self.underlying = underlying
        self.regardless = regardless


@final
@mypyc_attr(acyclic=True)
class Close(Command):
    """Ends the day in a class, or in every class: Day orders expire and quotes are pulled.

    Given the `trading_date` as YYYY-MM-DD, series that expire by then are delisted.
    """

    def __init__(self, underlying: str = "", trading_date: str = "") -> None:
        self.underlying = underlying
        self.trading_date = trading_date


@final
@mypyc_attr(acyclic=True)
class MoveTradingDate(Command):
    """Moves on to a later trading date, as YYYY-MM-DD. The same date changes nothing; an earlier is refused.

    The old day ends first: every class closes, and series that expired before the new date are delisted. The
    classes stay closed until they are opened. An engine's first date closes only classes with such series.
    """

    def __init__(self, trading_date: str) -> None:
        self.trading_date = trading_date


@final
@mypyc_attr(acyclic=True)
class BlockMember(Command):
    """The kill switch: cancels a member's orders and quotes, and refuses new ones until it is lifted."""

    def __init__(self, member: str, blocked: bool = True) -> None:
        self.member = member
        self.blocked = blocked


@final
@mypyc_attr(acyclic=True)
class Withdraw(Command):
    """Cancels a member's orders and quotes in one class, or in all, because it has lost the right to them."""

    def __init__(self, member: str, underlying: str = "", quotes_only: bool = False) -> None:
        self.member = member
        self.underlying = underlying
        self.quotes_only = quotes_only


@final
@mypyc_attr(acyclic=True)
class DelistClass(Command):
    """Closes one class, whatever shares its underlying, cancels every order in it and delists its series."""

    def __init__(self, underlying: str) -> None:
        self.underlying = underlying


@final
@mypyc_attr(acyclic=True)
class HaltSeries(Command):
    """Halts one series, and the strategies that have it as a leg, until OpenSeries or the close."""

    def __init__(self, symbol: str) -> None:
        self.symbol = symbol


@final
@mypyc_attr(acyclic=True)
class OpenSeries(Command):
    """Opens a halted series. With `regardless`, at once by the simple rule, even from a full opening."""

    def __init__(self, symbol: str, regardless: bool = False) -> None:
        self.symbol = symbol
        self.regardless = regardless


@final
@mypyc_attr(acyclic=True)
class DelistSeries(Command):
    """Delists one series and the strategies that have it as a leg, and cancels every order in them."""

    def __init__(self, symbol: str) -> None:
        self.symbol = symbol


@final
@mypyc_attr(acyclic=True)
class CancelByOperator(Command):
    """Cancels one of a member's orders, unasked."""

    def __init__(self, order_id: int, member: str) -> None:
        self.order_id = order_id
        self.member = member


@final
@mypyc_attr(acyclic=True)
class ExportClass(Command):
    """Removes a closed class, so that another matcher can take it. Answered by ClassExported."""

    def __init__(self, underlying: str) -> None:
        self.underlying = underlying


@final
@mypyc_attr(acyclic=True)
class ImportClass(Command):
    """Takes in the `state` of a ClassExported."""

    def __init__(self, state: bytes) -> None:
        self.state = state


@final
@mypyc_attr(acyclic=True)
class AwayQuote(Command):
    """Another exchange's quote in a series. Size 0 is no side."""

    def __init__(
        self, market: str, instrument: str, bid: int, bid_size: int, ask: int, ask_size: int
    ) -> None:
        self.market = market
        self.instrument = instrument
        self.bid = bid
        self.bid_size = bid_size
        self.ask = ask
        self.ask_size = ask_size


@final
@mypyc_attr(acyclic=True)
class StockQuote(Command):
    """The NBBO of an underlying, in units of 0.0001. Zero is no price.

    With it come the stock's Limit Up-Limit Down bands, and whether it is paused. Each quote states them afresh.
    """

    def __init__(
        self,
        underlying: str,
        bid: int,
        ask: int,
        lower_band: int = 0,
        upper_band: int = 0,
        paused: bool = False,
    ) -> None:
        self.underlying = underlying
        self.bid = bid
        self.ask = ask
        self.lower_band = lower_band
        self.upper_band = upper_band
        self.paused = paused


@final
@mypyc_attr(acyclic=True)
class MarketStatus(Command):
    """Drops an away market from the ABBO, or brings it back.

    The router and the feed each give their own `cause`. A market counts only while no cause is down.
    """

    def __init__(self, market: str, up: bool, cause: str = "session") -> None:
        self.market = market
        self.up = up
        self.cause = cause


@final
@mypyc_attr(acyclic=True)
class RouteFill(Command):
    """An away market filled part of a RouteOrder."""

    def __init__(self, instrument: str, route_id: int, quantity: int, price: int) -> None:
        self.instrument = instrument
        self.route_id = route_id
        self.quantity = quantity
        self.price = price


@final
@mypyc_attr(acyclic=True)
class RouteDone(Command):
    """An away market is known to have finished with a RouteOrder. What it did not fill comes back."""

    def __init__(self, instrument: str, route_id: int) -> None:
        self.instrument = instrument
        self.route_id = route_id


@final
@mypyc_attr(acyclic=True)
class RouteUnknown(Command):
    """The rest of a RouteOrder has an unknown fate. It stays out until a RouteFill or a RouteDone."""

    def __init__(self, instrument: str, route_id: int) -> None:
        self.instrument = instrument
        self.route_id = route_id


@final
@mypyc_attr(acyclic=True)
class StockResult(Command):
    """The broker's answer to a StockOrder. If it failed, the option trade is busted."""

    def __init__(self, underlying: str, route_id: int, filled: bool) -> None:
        self.underlying = underlying
        self.route_id = route_id
        self.filled = filled
