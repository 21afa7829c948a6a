"""Every request, written once. Each returns its handle at once; the clients add the waiting."""

import itertools
import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any, Final, Literal, Protocol, Unpack

from strikebook.client import bodies
from strikebook.client.bodies import OrderOptions, PairOptions
from strikebook.client.errors import InvalidRequestError
from strikebook.client.feed_messages import LiquidityNotice, Rfr
from strikebook.client.orders import Contra, Handle, Order, Pair, Quote, Request
from strikebook.client.values import (
    Duration,
    Origin,
    Price,
    Side,
    choice,
    instrument_name,
    opposite,
    to_cents,
    to_dollars,
    to_ns,
    whole,
)
from strikebook.model import terms

Contras = Origin | Sequence[Contra]  # one origin for the whole size, or several allocations

_MASS_CANCELLED: Final = {"all": terms.ANY_TIME_IN_FORCE, "day": terms.DAY, "gtc": terms.GTC}


class Encoding(Protocol):
    """Turns requests into what is submitted: FIX bodies for a gateway, or commands for an engine."""

    def new_order(self, order: Order, options: OrderOptions) -> object: ...
    def replace(self, request_id: str, order: Order, quantity: int, price: Decimal | None) -> object: ...
    def cancel(self, request_id: str, order_id: str) -> object: ...
    def mass_cancel(self, request_id: str, underlying: str, time_in_force: int) -> object: ...
    def paired_order(
        self, member: str, pair: Pair, kind: str, price: Price, options: PairOptions
    ) -> object: ...
    def mass_quote(self, request_id: str, quotes: Sequence[Quote]) -> object: ...
    def cancel_quotes(self, request_id: str, symbol: str) -> object: ...
    def set_risk(self, request_id: str, underlying: str, percent: int, window_ns: int) -> object: ...
    def reset_risk(self, request_id: str, underlying: str) -> object: ...
    def reset_side(self, request_id: str, instrument: str, side: str | None) -> object: ...


class Requests:
    """An instrument is an OSI symbol or a `strategy(...)`, whose positive price is a debit to its buyer."""

    def __init__(
        self,
        member: str,
        submit: Callable[[Handle, Any], None],
        *,
        encoding: Encoding = bodies,
        ids: Iterator[str] | None = None,
    ) -> None:
        self._member = member
        self._submit = submit
        self._encoding = encoding
        # The gateway remembers a member's ClOrdIDs across logons, so each client needs a range of its own.
        self._ids = ids or map(f"{secrets.token_hex(6)}-{{}}".format, itertools.count(1))

    def observed(self, observer: Callable[[Handle], None]) -> "Requests":
        """The same requests on the same session, with each handle shown to `observer` once it is submitted."""

        def submit(handle: Handle, body: object) -> None:
            self._submit(handle, body)
            observer(handle)

        return Requests(self._member, submit, encoding=self._encoding, ids=self._ids)

    def order(
        self, side: Side, quantity: int, instrument: str, price: Price | None, **options: Unpack[OrderOptions]
    ) -> Order:
        """A simple or complex order. A price of None is a market order."""
        order = self._draft(side, quantity, instrument, price, options.get("origin", "broker"))
        order.time_in_force = choice("tif", options.get("tif", "day"), terms.TIMES_IN_FORCE)
        order.account = options.get("account", "")
        if name := options.get("id"):
            order.id = order.latest_id = name
        self._submit(order, self._encoding.new_order(order, options))
        return order

    def buy(
        self, quantity: int, instrument: str, price: Price | None, **options: Unpack[OrderOptions]
    ) -> Order:
        """Buys at `price` or better; at the market if it is None."""
        return self.order("buy", quantity, instrument, price, **options)

    def sell(
        self, quantity: int, instrument: str, price: Price | None, **options: Unpack[OrderOptions]
    ) -> Order:
        """Sells at `price` or better; at the market if it is None."""
        return self.order("sell", quantity, instrument, price, **options)

    def respond(
        self, rfr: Rfr | LiquidityNotice, quantity: int, price: Price, origin: Origin = "broker"
    ) -> Order:
        """Responds to an auction, a pause or an opening that a feed announced, on the other side."""
        event_id = rfr.auction_id if isinstance(rfr, Rfr) else rfr.event_id
        side = opposite(rfr.side)
        return self.order(
            side, quantity, rfr.instrument, price, origin=origin, tif="aoc", auction_id=event_id
        )

    def cancel(self, order: Order | str) -> Request:
        """Takes an order or its id. Contracts that are at an away market may still fill."""
        if isinstance(order, str):
            request = Request(next(self._ids), f"the cancel of {order}")
            return self._ask(request, self._encoding.cancel(request.id, order))
        request = Request(next(self._ids), f"the cancel of {order.describe()}", order)
        return self._ask(request, self._encoding.cancel(request.id, order.latest_id))

    def replace(self, order: Order, quantity: int, price: Price | None) -> Request:
        """`quantity` is the new total, fills included."""
        request = Request(next(self._ids), f"the replace of {order.describe()}", order)
        return self._ask(
            request, self._encoding.replace(request.id, order, whole("quantity", quantity), _exact(price))
        )

    def cancel_all(self, underlying: str = "", tif: Literal["all", "day", "gtc"] = "all") -> Request:
        """Cancels the member's orders, in one class if it is named. Quotes stay."""
        request = Request(next(self._ids), "the mass cancel")
        time_in_force = choice("tif", tif, _MASS_CANCELLED)
        return self._ask(request, self._encoding.mass_cancel(request.id, underlying, time_in_force))

    def quote(
        self, instrument: str, bid: Price | None, bid_size: int, ask: Price | None, ask_size: int
    ) -> Request:
        """Replaces the Market Maker's quote in one series or strategy. A price of None is no side."""
        return self.mass_quote([Quote(instrument, bid, bid_size, ask, ask_size)])

    def mass_quote(self, quotes: Iterable[Quote]) -> Request:
        """Fails only if every quote is refused. The answer's `rejects` names each one that was."""
        entries = tuple(quotes)
        if not entries:
            raise InvalidRequestError("a mass quote needs at least one quote")
        what = f"the quote in {entries[0].instrument}" if len(entries) == 1 else "the mass quote"
        request = Request(next(self._ids), what, quotes=entries)
        return self._ask(request, self._encoding.mass_quote(request.id, entries))

    def cancel_quotes(self, symbol: str = "") -> Request:
        """Pulls the member's quotes in one instrument, in one class, or everywhere."""
        request = Request(next(self._ids), "the quote cancel")
        return self._ask(request, self._encoding.cancel_quotes(request.id, symbol))

    def set_risk(self, percent: int, window: Duration, underlying: str = "") -> Request:
        """Sets the aggregate risk manager, in one class or in all. 0 percent turns it off."""
        request = Request(next(self._ids), "the risk setting")
        body = self._encoding.set_risk(request.id, underlying, whole("percent", percent), to_ns(window))
        return self._ask(request, body)

    def reset_risk(self, underlying: str = "") -> Request:
        """Lets the member quote again after the risk manager has pulled its quotes."""
        request = Request(next(self._ids), "the risk reset")
        return self._ask(request, self._encoding.reset_risk(request.id, underlying))

    def reset_side(self, instrument: str = "", side: Side | None = None) -> Request:
        """Lifts Single Side Protection: from one side or both, of one instrument or all."""
        request = Request(next(self._ids), "the reset of a side")
        return self._ask(request, self._encoding.reset_side(request.id, instrument, side))

    def prime(
        self,
        side: Side,
        quantity: int,
        instrument: str,
        stop: Price,
        contra: Contras = "firm",
        **options: Unpack[PairOptions],
    ) -> Pair:
        """Starts a PRIME, or a cPRIME in a strategy. `side` is the Agency Order's."""
        return self.paired(terms.PRIME, side, quantity, instrument, stop, contra, **options)

    def solicit(
        self,
        side: Side,
        quantity: int,
        series: str,
        price: Price,
        contra: Contras = "firm",
        **options: Unpack[PairOptions],
    ) -> Pair:
        """Starts a Solicitation auction."""
        return self.paired(terms.SOLICITATION, side, quantity, series, price, contra, **options)

    def customer_cross(self, side: Side, quantity: int, instrument: str, price: Price) -> Pair:
        """Crosses two Priority Customers, with no auction."""
        return self.paired(terms.CUSTOMER_CROSS, side, quantity, instrument, price, "customer")

    def qcc(
        self,
        side: Side,
        quantity: int,
        instrument: str,
        price: Price,
        contra: Contras = "firm",
        **options: Unpack[PairOptions],
    ) -> Pair:
        """A Qualified Contingent Cross."""
        return self.paired(terms.QCC, side, quantity, instrument, price, contra, **options)

    def paired(
        self,
        kind: str,
        side: Side,
        quantity: int,
        instrument: str,
        price: Price,
        contra: Contras,
        **options: Unpack[PairOptions],
    ) -> Pair:
        """Any of the four above, by `kind`: `prime`, `solicitation`, `customer-cross` or `qcc`."""
        choice("kind", kind, bodies.CROSS_TYPES)
        agency = self._draft(side, quantity, instrument, price, options.get("origin", "customer"))
        allocations = [Contra(quantity, contra)] if isinstance(contra, str) else contra
        if not allocations:
            raise InvalidRequestError("a paired order needs at least one contra")
        other = opposite(side)
        contras = [self._draft(other, each.quantity, instrument, price, each.origin) for each in allocations]
        for order, allocation in zip(contras, allocations, strict=True):
            order.account = allocation.account
        pair = Pair(agency, tuple(contras))
        self._submit(pair, self._encoding.paired_order(self._member, pair, kind, price, options))
        return pair

    def _draft(
        self, side: Side, quantity: int, instrument: str, price: Price | None, origin: Origin
    ) -> Order:
        choice("side", side, terms.SIDES)
        order = Order(
            next(self._ids), instrument_name(instrument), side, whole("quantity", quantity), _exact(price)
        )
        order.latest_id = order.id
        order.origin = choice("origin", origin, terms.ORIGINS)
        return order

    def _ask(self, request: Request, body: object) -> Request:
        self._submit(request, body)
        return request


def _exact(price: Price | None) -> Decimal | None:
    return None if price is None else to_dollars(to_cents(price))
