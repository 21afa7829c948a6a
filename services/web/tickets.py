"""Order tickets: FIX sessions that this process holds on members' behalf, as any client would."""

import asyncio
import time
from contextlib import suppress
from typing import Final

from strikebook.client.aio import AsyncClient
from strikebook.client.errors import ClientError, InvalidRequestError, LogonError
from strikebook.client.orders import Fill, Order
from strikebook.client.reports import Accepted, Cancelled, Report
from strikebook.cluster.control import Control
from strikebook.cluster.layout import Layout

from . import values
from .errors import ApiError, invalid, not_found, unavailable
from .shapes import Blotter, TicketOrder

UNUSED_S: Final = 300.0  # while a ticket is logged on, its member's own program cannot be
_MAX_TICKETS: Final = 32
_MAX_ORDERS: Final = 200  # past this, the oldest that is done leaves the blotter
_SET_ASIDE: Final = (
    "Reports that arose while {} was away, and that this logon's reset has set aside in the gateway's "
    "discarded/ folder: {:,}. They will not be sent."
)


class Ticket:
    def __init__(self, client: AsyncClient, notice: str) -> None:
        self.client = client
        self._notice = notice
        self.used_s = time.monotonic()
        self._orders: dict[str, Order] = {}
        self._cancel_rules: dict[str, str] = {}
        self._reader = asyncio.create_task(self._read())

    def keep(self, order: Order) -> None:
        self._orders[order.id] = order
        if len(self._orders) > _MAX_ORDERS and (
            old := next((k for k, o in self._orders.items() if o.done), "")
        ):
            del self._orders[old]
            self._cancel_rules.pop(old, None)

    def order(self, id: str) -> Order | None:
        return self._orders.get(id)

    def blotter(self) -> Blotter:
        orders = [self.shown(each) for each in reversed(self._orders.values())]
        return {
            "member": self.client.member,
            "connected": self.client.connected,
            "notice": self._notice,
            "orders": orders,
        }

    def shown(self, order: Order) -> TicketOrder:
        rule = order.error.rule if order.error else self._cancel_rules.get(order.id, "")
        return {
            "id": order.id,
            "order_id": order.exchange_id,
            "instrument": order.instrument,
            "side": order.side,
            "quantity": order.quantity,
            "price": None if order.price is None else str(order.price),
            "status": order.status,
            "filled": order.filled,
            "leaves": order.leaves,
            "average_price": values.average(order.average_price),
            "text": order.error.text if order.error else "",
            "rule": rule,
            "sentence": values.sentence(rule),
            "fills": [
                {
                    "time_ms": values.ms(each.time_ns),
                    "price": str(each.price),
                    "quantity": each.quantity,
                    "trade_id": each.trade_id,
                    "market": each.market,
                    "rule": each.rule,
                    "sentence": values.sentence(each.rule),
                }
                for each in order.fills
            ],
        }

    async def take_reports(self) -> None:
        with suppress(ClientError):
            for report in await self.client.poll():
                self._note(report)

    async def close(self) -> None:
        self._reader.cancel()
        with suppress(ClientError):
            await self.client.close()

    async def _read(self) -> None:
        while not self.client.closed:
            with suppress(ClientError):  # the client goes on trying to connect
                async for report in self.client:
                    self._note(report)
            await asyncio.sleep(1)

    def _note(self, report: Report) -> None:
        """An order from an earlier logon joins the blotter when something happens to it."""
        if isinstance(report, Accepted | Fill | Cancelled) and report.order:
            self.keep(report.order)
            if isinstance(report, Cancelled):
                self._cancel_rules[report.order.id] = report.rule


class Tickets:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._tickets: dict[str, Ticket] = {}
        self._closing: set[asyncio.Task[None]] = set()

    def members(self) -> list[str]:
        return list(self._tickets)

    def of(self, member: str) -> Ticket:
        if member not in self._tickets:
            raise not_found(f"{member[:40]} has no ticket; log on with POST /api/tickets")
        self._tickets[member].used_s = time.monotonic()
        return self._tickets[member]

    async def log_on(self, member: str, password: str) -> Ticket:
        """The gateway checks the password, and refuses a second logon, so no session is ever displaced."""
        if member not in self._tickets and len(self._tickets) >= _MAX_TICKETS:
            raise ApiError(409, "refused", f"{_MAX_TICKETS} tickets are logged on already; log one out")
        discarded = await asyncio.to_thread(self._discarded_reports, member)
        try:
            client = await AsyncClient.at(member, password, self._layout.root).connect()
        except LogonError as error:
            if not str(error).endswith(f"{member} is already logged on"):
                raise ApiError(403, "logon_refused", str(error)) from None
            if member in self._tickets and self._tickets[member].client.connected:
                return self.of(member)
            message = (
                f"{member} has a session of its own, which stays; log that out first, or use another member"
            )
            raise ApiError(409, "logged_on_elsewhere", message) from None
        except InvalidRequestError as error:
            raise invalid(str(error)) from None
        except ClientError as error:
            raise unavailable(str(error)) from None
        unsent = await asyncio.to_thread(self._discarded_reports, member) - discarded
        if member in self._tickets:
            self._drop(member)
        self._tickets[member] = Ticket(client, _SET_ASIDE.format(member, unsent) if unsent > 0 else "")
        return self._tickets[member]

    async def log_out(self, member: str) -> None:
        self.of(member)
        await self._tickets.pop(member).close()

    def drop_unused(self) -> None:
        for member, ticket in list(self._tickets.items()):
            if time.monotonic() - ticket.used_s > UNUSED_S:
                self._drop(member)

    async def close(self) -> None:
        await asyncio.gather(*map(self.log_out, self.members()))

    def _discarded_reports(self, member: str) -> int:
        """By its gateway so far. A logon that resets a session adds those that the member was never sent."""
        with Control(self._layout) as control:
            known = control.spec.member(member)
            status = control.try_status(known.gateway) if known else None
        return int(status["discarded_reports"]) if status else 0

    def _drop(self, member: str) -> None:
        task = asyncio.create_task(self._tickets.pop(member).close())
        self._closing.add(task)
        task.add_done_callback(self._closing.discard)
