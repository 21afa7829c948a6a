"""The event stream. Nothing is queued: each frame is made when the last has left, from how things then stand."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated, Any, Final

import orjson
from fastapi import APIRouter, Query
from fastapi.responses import StreamingResponse
from starlette.types import Message, Receive, Scope, Send

from strikebook.errors import StrikebookError

from .errors import ApiError, failures, unavailable
from .guard import Authorized
from .market import Market, class_of
from .market_routes import SomeExpiry, SomeInstrument, Upper
from .shapes import Chain
from .site import Site, TheSite

MAX_STREAMS: Final = 32
STALL_S: Final = 30.0  # a reader that takes nothing for this long is dropped
_FRAME_S: Final = 0.2
_HEARTBEAT_S: Final = 1.0
_PATIENCE_S: Final = 0.4
_LAG_MS: Final = 5_000  # on a busy machine, a picture that is a little late is better than one that stops
_TRADES_SHOWN: Final = 50

router = APIRouter(prefix="/api", tags=["market"])


class Frames:
    """What one reader has been told, so that it is told only what has changed."""

    def __init__(self, expiry: str | None, instrument: str | None) -> None:
        self._expiry = expiry
        self._instrument = instrument
        self._told: dict[str, bytes] = {}
        self._chain: Chain | None = None
        self._unsent: list[bytes] = []

    def take(self) -> bytes:
        frame, self._unsent = b"".join(self._unsent), []
        return frame

    def tell(self, event: str, data: Any) -> None:
        self._unsent.append(b"event: %b\ndata: %b\n\n" % (event.encode(), orjson.dumps(data)))

    def tell_if_changed(self, event: str, data: Any, again: bool = False) -> None:
        """The passing of time is no change."""
        gist = orjson.dumps({**data, "now_ms": 0})
        if again or self._told.get(event) != gist:
            self._told[event] = gist
            self.tell(event, data)

    def note_sound(self) -> None:
        """After a problem, everything is told again."""
        if "problem" in self._told:
            self._told.clear()
            self._chain = None

    def show(self, market: Market, now_ms: int) -> None:
        self._show_chain(market.chain(self._expiry if self._expiry in market.expiries() else None))
        self.tell_if_changed("tape", market.tape(None, _TRADES_SHOWN))
        self.tell_if_changed("auctions", market.auctions(now_ms))
        if self._instrument:
            with suppress(ApiError):  # it has left the chain, which says so
                self.tell_if_changed("series_tape", market.tape(self._instrument, _TRADES_SHOWN))
                self.tell_if_changed("depth", market.depth(self._instrument))

    def _show_chain(self, chain: Chain) -> None:
        before, self._chain = self._chain, chain
        if before is None or _outline(before) != _outline(chain):
            self.tell("chain", chain)
        elif before != chain:
            rows = [row for row, was in zip(chain["series"], before["series"], strict=True) if row != was]
            heading = {
                name: value for name, value in chain.items() if name in ("underlying", "status", "stock")
            }
            self.tell("quotes", {**heading, "series": rows})


def _outline(chain: Chain) -> object:
    return chain["expiries"], [row["symbol"] for row in chain["series"]]


async def _frames(
    site: Site, authorized: bool, underlying: str | None, frames: Frames
) -> AsyncIterator[bytes]:
    beat_at = 0.0
    while not site.closing:
        due_at = time.monotonic() + _FRAME_S
        if beats := time.monotonic() >= beat_at:
            beat_at = time.monotonic() + _HEARTBEAT_S
        try:
            exchange = await site.exchange(authorized)
            frames.tell_if_changed("exchange", exchange, again=beats)
            if underlying:
                market = await site.market(underlying, _PATIENCE_S, _LAG_MS)
                frames.note_sound()
                frames.show(market, exchange["now_ms"])
        except ApiError as error:
            frames.tell_if_changed("problem", error.problem)
        except StrikebookError as error:
            frames.tell_if_changed("problem", unavailable(str(error)).problem)
        if frame := frames.take():
            yield frame
        await asyncio.sleep(max(due_at - time.monotonic(), 0))


class EventStream(StreamingResponse):
    media_type = "text/event-stream"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        site: Site = scope["app"].state.site

        async def send_in_time(message: Message) -> None:
            async with asyncio.timeout(STALL_S):
                await send(message)

        async def until_gone() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass

        site.streams += 1
        tasks = [asyncio.create_task(self.stream_response(send_in_time)), asyncio.create_task(until_gone())]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            with suppress(TimeoutError):
                done.pop().result()
        finally:
            site.streams -= 1
            for task in tasks:
                task.cancel()


@router.get(
    "/stream",
    summary="Follow the market, as server-sent events",
    status_code=200,
    response_class=StreamingResponse,
    responses={
        200: {"content": {EventStream.media_type: {"schema": {"type": "string"}}}},
        **failures(422, 503),
    },
)
async def stream(
    site: TheSite,
    authorized: Authorized,
    underlying: Annotated[Upper | None, Query(description="The class to follow.")] = None,
    expiry: SomeExpiry = None,
    instrument: SomeInstrument = None,
) -> StreamingResponse:
    """Each event is sent at the start, and again when it has changed, five times a second at most.

    The events are `exchange` (Exchange, every second at least), `chain` (Chain), `quotes` (the rows of the chain
    that changed), `tape` and `series_tape` (Tape), `depth` (`bids` and `asks`, of Level), `auctions`
    (ClassAuctions) and `problem` (Problem).
    """
    if site.streams >= MAX_STREAMS:
        raise unavailable(f"{MAX_STREAMS} streams are open already; close a page")
    own_class = class_of(instrument) if instrument else None
    frames = Frames(expiry.isoformat() if expiry else None, instrument)
    return EventStream(_frames(site, authorized, underlying or own_class, frames))
