"""The market as it stood at a past trade, rebuilt by playing the records again on an engine of its own."""

from dataclasses import dataclass, field

from strikebook.cluster.trade_history import History, PastTrade
from strikebook.engine import Engine
from strikebook.engine.book import BookSide
from strikebook.engine.display import displayed_rank
from strikebook.engine.order import ABSENT, price_of
from strikebook.engine.protections.limit_states import LIMIT_STATE, STRADDLE_STATE
from strikebook.engine.protections.obvious_errors import LOOK_BACK_NS, Nbbo
from strikebook.errors import StrikebookError
from strikebook.model.events import Accepted, Replaced
from strikebook.model.terms import HALTED, TRADE_OPENING

Nbbos = dict[str, Nbbo]  # by series


@dataclass
class PastMarket:
    """Each list is the NBBOs of the ten seconds up to a moment. The last is the one just before it."""

    at_trade: list[Nbbos] = field(default_factory=list)
    # By order id, for the orders that traded at several prices.
    at_arrival: dict[int, list[Nbbos]] = field(default_factory=dict)
    at_opening: bool = False
    in_halt: bool = False
    in_limit_state: bool = False


def market_at(history: History, trade: PastTrade, series: list[str]) -> PastMarket:
    arrivals = {
        fill.order_id: life.arrival
        for fill, life in zip(trade.fills, trade.orders, strict=True)
        if life.arrival and len(life.prices) > 1
    }
    moments = [trade.time_ns, *(time_ns for _, time_ns in arrivals.values())]
    parties = {fill.member for fill in trade.fills}
    market = PastMarket(at_opening=any(each.condition == TRADE_OPENING for each in trade.prints))
    seen: list[tuple[int, Nbbos]] = []  # each with the time until which it stood

    def up_to(time_ns: int) -> list[Nbbos]:
        return [nbbos for until_ns, nbbos in seen if until_ns > time_ns - LOOK_BACK_NS]

    after, engine = history.engine_by(min(moments) - LOOK_BACK_NS)
    for record in history.records(after):
        watched = any(0 <= moment - record.time_ns < LOOK_BACK_NS for moment in moments)
        for command in record.commands():
            before = engine.state.classes.get(trade.underlying)
            was_halted = before is not None and before.status == HALTED
            in_limit_state = before is not None and before.band_state in (LIMIT_STATE, STRADDLE_STATE)
            if watched:
                nbbos = {each: _nbbo(engine, each, parties, market.at_opening) for each in series}
                if seen and seen[-1][1] == nbbos:
                    seen.pop()
                seen.append((record.time_ns, nbbos))
            for event in engine.replay(command, record.revision):
                if isinstance(event, Accepted | Replaced):
                    if arrivals.get(event.order_id) == (record.number, record.time_ns):
                        market.at_arrival[event.order_id] = up_to(record.time_ns)
                elif record.number == trade.record and event == trade.fills[0]:
                    market.at_trade = up_to(record.time_ns)
                    market.in_halt = was_halted and engine.status(trade.underlying) == HALTED
                    market.in_limit_state = in_limit_state
                    return market
    raise StrikebookError(f"the journal does not replay to trade {trade.trade_id}; try `replay --verify`")


def _nbbo(engine: Engine, series: str, parties: set[str], at_opening: bool) -> Nbbo:
    """Before an opening our own book is not firm, so the away markets alone count."""
    book = engine.state.series_named(series)
    if book is None:
        return None, None
    bid, ask = (
        price_of(near.side, near.away if at_opening else max(near.away, _shown_by_others(near, parties)))
        for near in (book.bids, book.asks)
    )
    return bid, ask


def _shown_by_others(near: BookSide, parties: set[str]) -> int:
    orders = [each for each in near.orders_from(ABSENT) if not (each.twin and each.member.name in parties)]
    return max([ABSENT, *map(displayed_rank, orders), *(derived.displayed for derived in near.derived)])
