"""Routes that trade as a member."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, Final, Literal

from fastapi import APIRouter
from pydantic import BaseModel, ConfigDict, Field

from strikebook.client.bodies import OrderOptions
from strikebook.client.errors import ClientError, NoAnswerError, RejectedError
from strikebook.client.orders import Order
from strikebook.client.values import Origin, Side
from strikebook.model.instruments import MAX_INSTRUMENT_CHARS
from strikebook.model.terms import MAX_SIZE

from .errors import ApiError, failures, invalid, not_found, unavailable
from .guard import NEEDS_TOKEN
from .shapes import Blotter, LoggedOn, TicketOrder
from .site import TheSite
from .tickets import Ticket

_ANSWER_S: Final = 5.0  # after which an order is shown as pending

router = APIRouter(
    prefix="/api/tickets",
    tags=["ticket"],
    dependencies=NEEDS_TOKEN,
    responses=failures(400, 401, 403, 404, 409, 413, 422, 503),
)

_Price = Annotated[str, Field(max_length=20, description="Dollars, such as 1.25.")]
_Id = Annotated[str, Field(pattern=r"^[ -~]{1,64}$", description="A ClOrdID.")]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Logon(_Strict):
    member: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,31}$")]
    password: Annotated[str, Field(pattern=r"^[^\x00-\x1f]{1,256}$")]


class _Terms(_Strict):
    instrument: Annotated[str, Field(max_length=MAX_INSTRUMENT_CHARS, description="A series or a strategy.")]
    side: Side
    quantity: Annotated[int, Field(ge=1, le=MAX_SIZE)]


class NewOrder(_Terms):
    price: Annotated[_Price | None, Field(description="Dollars, such as 1.25. Null is a market order.")]
    tif: Literal["day", "gtc", "opg", "ioc", "fok"] = "day"
    origin: Origin = "customer"
    id: _Id | None = None


class NewPrime(_Terms):
    """`side` is the Agency Order's, and `price` is the stop."""

    price: _Price


class NewResponse(_Terms):
    """`side` is the response's own, opposite the auction's."""

    auction_id: Annotated[int, Field(ge=0)]
    price: _Price
    origin: Origin = "broker"


class CancelOrder(_Strict):
    id: _Id


@router.get("", summary="List the members that have a ticket")
async def tickets(site: TheSite) -> LoggedOn:
    return {"members": site.tickets.members()}


@router.post("", summary="Log on as a member, unless it has a session of its own")
async def ticket_logon(site: TheSite, logon: Logon) -> Blotter:
    return (await site.tickets.log_on(logon.member, logon.password)).blotter()


@router.get("/{member}", summary="Show a ticket's orders and fills, the newest first")
async def ticket_blotter(site: TheSite, member: str) -> Blotter:
    return site.tickets.of(member).blotter()


@router.delete("/{member}", summary="Log a ticket out")
async def ticket_logout(site: TheSite, member: str) -> LoggedOn:
    await site.tickets.log_out(member)
    return {"members": site.tickets.members()}


@router.post("/{member}/orders", summary="Send an order. One that is rejected says so in its status")
async def ticket_order(site: TheSite, member: str, new: NewOrder) -> TicketOrder:
    ticket = site.tickets.of(member)
    options: OrderOptions = {"tif": new.tif, "origin": new.origin}
    if new.id:
        if ticket.order(new.id):
            raise ApiError(409, "refused", f"this ticket has an order {new.id} already")
        options["id"] = new.id
    with _sending():
        order = ticket.client.send.order(new.side, new.quantity, new.instrument, new.price, **options)
    return await _answered(ticket, order)


@router.post("/{member}/primes", summary="Start a PRIME for a customer, with the member as its contra")
async def ticket_prime(site: TheSite, member: str, new: NewPrime) -> TicketOrder:
    ticket = site.tickets.of(member)
    with _sending():
        pair = ticket.client.send.prime(new.side, new.quantity, new.instrument, new.price)
    return await _answered(ticket, pair.agency)


@router.post("/{member}/responses", summary="Respond to a running auction")
async def ticket_response(site: TheSite, member: str, new: NewResponse) -> TicketOrder:
    ticket = site.tickets.of(member)
    options: OrderOptions = {"tif": "aoc", "origin": new.origin, "auction_id": new.auction_id}
    with _sending():
        order = ticket.client.send.order(new.side, new.quantity, new.instrument, new.price, **options)
    return await _answered(ticket, order)


@router.post("/{member}/cancel", summary="Cancel one of a ticket's orders")
async def ticket_cancel(site: TheSite, member: str, cancel: CancelOrder) -> TicketOrder:
    ticket = site.tickets.of(member)
    order = ticket.order(cancel.id)
    if order is None:
        raise not_found(f"this ticket has no order {cancel.id}")
    with _sending():
        await ticket.client.cancel(order)
    await ticket.take_reports()
    return ticket.shown(order)


@contextmanager
def _sending() -> Iterator[None]:
    try:
        yield
    except RejectedError as error:
        raise ApiError(409, "refused", str(error)) from None
    except ValueError as error:
        raise invalid(str(error)) from None
    except ClientError as error:
        raise unavailable(str(error)) from None


async def _answered(ticket: Ticket, order: Order) -> TicketOrder:
    ticket.keep(order)
    with _sending(), suppress(NoAnswerError):
        await ticket.client.flush(_ANSWER_S)
    await ticket.take_reports()
    return ticket.shown(order)
