"""Routes that show the exchange and its market."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Path, Query
from pydantic import AfterValidator

from strikebook.engine.rule_sentences import SENTENCES

from .activity import MAX_TRADES
from .errors import failures
from .guard import NEEDS_TOKEN, TOKEN_FAILURES, Authorized
from .market import class_of
from .shapes import AllocatedAuction, Chain, ClassAuctions, Exchange, Health, History, Sentences, Tape
from .site import TheSite

router = APIRouter(prefix="/api", tags=["market"], responses=failures(404, 422, 503))

Upper = Annotated[str, AfterValidator(str.upper)]
_Class = Annotated[Upper, Path(description="An underlying, such as SPY.")]
_INSTRUMENT = "An OSI symbol, or a strategy as the tape writes it."
_Instrument = Annotated[Upper, Path(description=_INSTRUMENT)]
SomeInstrument = Annotated[Upper | None, Query(description=_INSTRUMENT)]
SomeExpiry = Annotated[date | None, Query(description="The first if left out.")]


@router.get("/exchange", summary="Show the clock, the trading date and the classes")
async def exchange(site: TheSite, authorized: Authorized) -> Exchange:
    return await site.exchange(authorized)


@router.get("/health", summary="Show the state of each process")
async def health(site: TheSite, authorized: Authorized) -> Health:
    return await site.health(authorized)


@router.get("/rules", summary="Explain each paragraph that a fill, a cancel or a reject can name")
async def rules() -> Sentences:
    return {"sentences": SENTENCES}


@router.get("/classes/{underlying}/chain", summary="Show one expiry's series, with our market and the NBBO")
async def chain(site: TheSite, underlying: _Class, expiry: SomeExpiry = None) -> Chain:
    return (await site.market(underlying)).chain(expiry.isoformat() if expiry else None)


@router.get("/classes/{underlying}/tape", summary="Show today's latest trades, in a class or one instrument")
async def tape(
    site: TheSite,
    underlying: _Class,
    instrument: SomeInstrument = None,
    limit: Annotated[int, Query(ge=1, le=MAX_TRADES, description="How many trades.")] = 50,
) -> Tape:
    return (await site.market(underlying)).tape(instrument, limit)


@router.get("/instruments/{instrument}/history", summary="Show an instrument's prices over time")
async def history(site: TheSite, instrument: _Instrument) -> History:
    return (await site.market(class_of(instrument))).history(instrument)


@router.get(
    "/classes/{underlying}/auctions", summary="Show running auctions and timers, and finished auctions"
)
async def class_auctions(site: TheSite, underlying: _Class) -> ClassAuctions:
    now_ms = await site.now_ms()
    return (await site.market(underlying)).auctions(now_ms)


@router.get(
    "/classes/{underlying}/auctions/{id}",
    summary="Show who got what in a finished auction",
    dependencies=NEEDS_TOKEN,
    responses=TOKEN_FAILURES,
)
async def allocations(site: TheSite, underlying: _Class, id: int) -> AllocatedAuction:
    return (await site.market(underlying)).auction(id)
