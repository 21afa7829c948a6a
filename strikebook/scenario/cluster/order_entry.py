"""Sends a scenario's commands over FIX, and reads the reports back as the engine's events."""

from collections.abc import Callable
from typing import Final

from strikebook.client import reports
from strikebook.client.blocking import Client
from strikebook.client.orders import Fill, LegFill, Order, Request
from strikebook.client.values import to_cents
from strikebook.errors import StrikebookError
from strikebook.model import commands, events, terms
from strikebook.model.instruments import is_stock
from strikebook.model.member_messages import MonitorNotice, SideBlocked
from strikebook.model.message import Event
from strikebook.model.prices import parse_stock_price
from strikebook.model.rulings import Corrected
from strikebook.scenario.cluster.requests import MemberWide, dollars, send_member_wide, send_order, send_pair
from strikebook.scenario.cluster.symbols import Symbols

MEMBER_WITHOUT_NOTICE: Final = "no-notice"

MemberCommand = (
    commands.NewOrder
    | commands.PairedOrder
    | commands.Cancel
    | commands.Replace
    | commands.Disconnect
    | MemberWide
)


class OrderEntry:
    """`session_of` gives a member's client. Several members may share one, as they do in the console."""

    def __init__(self, session_of: Callable[[str], Client], symbols: Symbols) -> None:
        self._session_of = session_of
        self._symbols = symbols
        self.clients: dict[Client, None] = {}  # those used, the latest last
        self.agencies: set[int] = set()  # the ids of Agency Orders
        self._orders: dict[int, Order] = {}
        self._owners: dict[Order, tuple[int, str]] = {}  # the scenario's order id and member
        self._asked: dict[Request, commands.Cancel | commands.Replace | MemberWide] = {}
        self._makers: dict[tuple[Client, str], str] = {}  # who last quoted an instrument on a session
        self._prices: dict[tuple[str, int, str], tuple[int, tuple[events.LegFill, ...]]] = {}  # of each fill

    def send(self, command: MemberCommand) -> None:
        """Returns once the exchange has answered."""
        client = self._session_for(command)
        self.clients.pop(client, None)
        self.clients[client] = None
        match command:
            case commands.NewOrder():
                self._own(send_order(client.send, command, self._symbols), command.order_id, command.member)
            case commands.PairedOrder():
                self.agencies.add(command.order_id)
                ids = [command.order_id, *(order_id for order_id, _, _ in command.contras)]
                for order, order_id in zip(
                    send_pair(client.send, command, self._symbols).orders, ids, strict=True
                ):
                    self._own(order, order_id, command.member)
            case commands.Cancel():
                self._asked[client.send.cancel(self._sent(command.order_id))] = command
            case commands.Replace():
                order = self._sent(command.order_id)
                self._asked[client.send.replace(order, command.quantity, dollars(command.price))] = command
            case commands.Disconnect():
                client.reconnect()
            case _:
                self._asked[send_member_wide(client.send, command, self._symbols)] = command
                for entry in command.entries if isinstance(command, commands.MassQuote) else ():
                    self._makers[client, entry[0]] = command.member
        client.flush()

    def exchange_id(self, order_id: int) -> int:
        """The exchange's OrderID for one of the scenario's orders, or 0 if it was given none."""
        given = self._sent(order_id).exchange_id
        return int(given) if given.isdigit() else 0

    def collect(self) -> list[list[Event]]:
        """What each session has been told since the last call. The one that sent last comes first."""
        streams = []
        for client in reversed(self.clients):
            translated = (self._event(client, report) for report in client.poll())
            streams.append([event for event in translated if event is not None])
        return streams

    def _session_for(self, command: MemberCommand) -> Client:
        """Whether the notice of Rule 515A .03 was given is a member's setting, and no field of an order."""
        if isinstance(command, commands.PairedOrder) and not command.flags & terms.NOTICE_GIVEN:
            return self._session_of(MEMBER_WITHOUT_NOTICE)
        return self._session_of(self._symbols.member(command.member))

    def _own(self, order: Order, order_id: int, member: str) -> None:
        self._orders[order_id] = order
        self._owners[order] = order_id, member

    def _sent(self, order_id: int) -> Order:
        if order_id not in self._orders:
            raise StrikebookError("that order never reached the exchange")
        return self._orders[order_id]

    def _event(self, client: Client, report: reports.Report) -> Event | None:
        """None for a report on an order that the member entered some other way."""
        match report:
            case Fill():
                return self._trade(client, report, busted=False)
            case reports.Busted():
                return self._trade(client, report.fill, busted=True)
            case reports.Corrected():
                return self._correction(client, report.fill)
            case reports.Answered():
                return self._answer(report.request)
            case reports.SideBlocked():
                member, instrument = (
                    self._symbols.own_name(client.member),
                    self._symbols.inward(report.instrument),
                )
                return SideBlocked(member, instrument, terms.SIDES[report.side], report.rule)
            case reports.MonitorNotice():
                member = self._symbols.own_name(client.member)
                return MonitorNotice(
                    member, report.kind, report.maximum, report.window_ns, report.action, report.count
                )
            case reports.QuotesPulled():
                underlying, instrument = map(self._symbols.inward, (report.underlying, report.instrument))
                return events.QuotesPulled(
                    self._symbols.own_name(client.member), underlying, report.rule, instrument
                )
        if report.order not in self._owners:
            return None
        order_id = self._owners[report.order][0]
        match report:
            case reports.Accepted():
                return events.Accepted(order_id)
            case reports.Rejected(error=error):
                return events.Rejected(order_id, error.rule, self._symbols.inward(error.text), error.reason)
            case reports.Cancelled():
                request_id = self._request_id(report.request)
                if not report.quantity and not report.leaves:
                    # FIX's last word on a cancel whose away contracts filled; the engine has none.
                    return None
                return events.Cancelled(order_id, report.quantity, report.leaves, report.rule, request_id)
            case reports.Replaced():
                price = None if report.price is None else to_cents(report.price)
                request_id = self._request_id(report.request)
                return events.Replaced(order_id, request_id, report.quantity, price, report.leaves)

    def _request_id(self, request: Request | None) -> int:
        return self._asked.pop(request).request_id if request and request in self._asked else 0

    def _trade(self, client: Client, fill: Fill, busted: bool) -> Event | None:
        instrument = self._symbols.inward(fill.instrument)
        if fill.order is None:
            order_id, member = 0, self._makers.get((client, instrument), client.member)
        elif fill.order in self._owners:
            order_id, member = self._owners[fill.order]
        else:
            return None
        terms_of_trade = (
            order_id,
            member,
            instrument,
            terms.SIDES[fill.side],
            fill.quantity,
            to_cents(fill.price),
        )
        legs = tuple(self._leg(leg) for leg in fill.legs)
        if busted:
            return events.Busted(*terms_of_trade, fill.trade_id, fill.rule, legs)
        market = self._symbols.own_name(fill.market)
        origin = fill.order.origin if fill.order else terms.MARKET_MAKER
        event = events.Fill(*terms_of_trade, fill.leaves, fill.trade_id, fill.rule, origin, market, legs)
        self._prices[instrument, fill.trade_id, fill.side] = event.price, legs
        return event

    def _correction(self, client: Client, fill: Fill) -> Event | None:
        """FIX does not repeat the old price. None for a fill from before this session."""
        old = self._prices.get((self._symbols.inward(fill.instrument), fill.trade_id, fill.side))
        new = self._trade(client, fill, busted=False)
        if old is None or not isinstance(new, events.Fill):
            return None
        return Corrected(
            new.order_id, new.member, new.instrument, new.side, new.quantity, new.price, new.trade_id, new.rule,
            new.legs, *old,
        )  # fmt: skip

    def _leg(self, leg: LegFill) -> events.LegFill:
        price = parse_stock_price(f"{leg.price:f}") if is_stock(leg.instrument) else to_cents(leg.price)
        return self._symbols.inward(leg.instrument), terms.SIDES[leg.side], leg.quantity, price, leg.trade_id

    def _answer(self, request: Request) -> Event | None:
        command, error, inward = self._asked.pop(request, None), request.error, self._symbols.inward
        if command is None:
            return None
        if isinstance(command, commands.MassQuote) and (error is None or request.rejects):
            rejects = [
                (place, each.rule, inward(each.text)) for place, each in sorted(request.rejects.items())
            ]
            return events.QuoteAck(command.request_id, command.member, tuple(rejects))
        if error is None:
            return events.Acknowledged(command.request_id, command.member, request.count)
        order_id = command.order_id if isinstance(command, commands.Cancel | commands.Replace) else 0
        text = inward(error.text)
        return events.RequestRejected(
            command.request_id, order_id, command.member, error.rule, text, error.reason
        )
