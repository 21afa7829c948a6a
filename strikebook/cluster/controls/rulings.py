"""Rulings on past trades (Rule 521)."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

from typing_extensions import TypedDict

from strikebook.cluster.controls.arguments import Class, duration
from strikebook.cluster.controls.declaration import ACTION, Call, Means, Method, declared
from strikebook.cluster.controls.processes import Processes
from strikebook.cluster.dates import calendar_of
from strikebook.cluster.trade_requests import (
    Bust,
    Correct,
    Prices,
    Review,
    TradeRequest,
    by_series,
    parse_prices,
)
from strikebook.errors import StrikebookError
from strikebook.model.events import Busted
from strikebook.model.message import Event
from strikebook.model.prices import format_price
from strikebook.model.rulings import STANDS, Corrected, TradeRuled
from strikebook.model.settings import ClassSettings
from strikebook.model.terms import BUY

if TYPE_CHECKING:
    from strikebook.cluster.reviews import Deadlines


class RuledFill(TypedDict):
    member: str
    instrument: str
    side: str
    quantity: int
    price: str
    new_price: str | None  # None if it is void


class Ruling(TypedDict):
    underlying: str
    trade_id: int
    outcome: str  # adjusted, nullified or stands
    rule: str
    reason: str
    fills: list[RuledFill]


def _ruling(call: Call) -> Ruling:
    ruled = next(each for each in call.result if isinstance(each, TradeRuled))
    return {
        "underlying": ruled.underlying,
        "trade_id": ruled.trade_id,
        "outcome": ruled.outcome,
        "rule": ruled.rule,
        "reason": ruled.reason,
        "fills": [_ruled_fill(each) for each in call.result if isinstance(each, Busted | Corrected)],
    }


def _ruled_fill(event: Busted | Corrected) -> RuledFill:
    return {
        "member": event.member,
        "instrument": event.instrument,
        "side": "buy" if event.side == BUY else "sell",
        "quantity": event.quantity,
        "price": format_price(event.old_price if isinstance(event, Corrected) else event.price),
        "new_price": format_price(event.price) if isinstance(event, Corrected) else None,
    }


def _ruling_text(answer: Ruling) -> str:
    outcome = STANDS if answer["outcome"] == STANDS else f"is {answer['outcome']}"
    lines = [
        f"Trade {answer['trade_id']} in {answer['underlying']} {outcome}: {answer['reason']}  [{answer['rule']}]"
    ]
    for fill in answer["fills"]:
        deal = (
            f"{'purchase' if fill['side'] == 'buy' else 'sale'} of {fill['quantity']:,} {fill['instrument']}"
        )
        change = f"at {fill['price']} is void"
        if fill["new_price"] is not None:
            change = f"goes from {fill['price']} to {fill['new_price']}"
        lines.append(f"  {fill['member']}'s {deal} {change}.")
    return "\n".join(lines)


def _prices(meaning: str, name: str, written: object) -> Means:
    """For a parameter in cents, by series, which is written as words."""
    return Means(meaning, name, "[SERIES=]PRICE", written, lambda words: parse_prices(map(str.upper, words)))


def _on_a_trade(verb: str, example: str) -> Callable[[Method], Method]:
    route = f"POST /api/classes/{{underlying}}/trades/{{trade_id}}/{verb}"
    return declared(ACTION, route, example=example, answer=_ruling, text=_ruling_text, private=True)


_TradeId = Annotated[
    int, Means("As `trades`, fills and the native feeds give it.", metavar="TRADE_ID", least=1)
]
_Reason = Annotated[str, Means("Why. It is kept in the journal.")]
_Agreed = Annotated[bool, Means("Both parties have agreed to it.")]
_Theoretical = Annotated[
    Prices | None, _prices("The Theoretical Price, where the NBBO cannot give it.", "tp", list[str] | None)
]


class RulingControls(Processes):
    @_on_a_trade("review", "SPY 12 --tp 1.25")
    def review(
        self,
        underlying: Class,
        trade_id: _TradeId,
        theoretical_price: _Theoretical = None,
        *,
        catastrophic: Annotated[bool, Means("Hear it only as a catastrophic error.")] = False,
        halted: Annotated[bool, Means("The underlying was halted at the time.")] = False,
        filed_ago_ns: Annotated[int, duration("How long ago the party asked, such as 5m.", "ago", "0s")] = 0,
    ) -> list[Event]:
        """Review a trade for an obvious or catastrophic error, and adjust it, nullify it or let it stand.

        Prices are cents, by series if they are a strategy's legs'.
        """
        supplied = by_series(theoretical_price)
        return self.rule(Review(underlying, trade_id, supplied, catastrophic, halted, filed_ago_ns))

    @_on_a_trade("bust", "SPY 12 --agreed")
    def bust(
        self, underlying: Class, trade_id: _TradeId, reason: _Reason = "", *, agreed: _Agreed = False
    ) -> list[Event]:
        """Nullify a trade, with all of its legs. It needs a reason, or both parties' agreement."""
        return self.rule(Bust(underlying, trade_id, reason, agreed))

    @_on_a_trade("correct", 'SPY 12 1.15 --reason "a wrong price"')
    def correct(
        self,
        underlying: Class,
        trade_id: _TradeId,
        price: Annotated[Prices, _prices("The new price. A leg's names its series.", "prices", list[str])],
        reason: _Reason = "",
        *,
        agreed: _Agreed = False,
    ) -> list[Event]:
        """Adjust the price of a trade, or of its legs. It needs a reason, or both parties' agreement.

        The price is cents, by series if they are a strategy's legs'.
        """
        return self.rule(Correct(underlying, trade_id, by_series(price), reason, agreed))

    def rule(self, request: TradeRequest, deadlines: "Deadlines | None" = None) -> list[Event]:
        """The journal is searched here, so the matcher trades on meanwhile. The first event is TradeRuled."""
        from strikebook.cluster import reviews, trade_history  # which load the engine

        name = request.underlying
        leader = self._leader_of(name)
        now_ns, rulings = int(self.status(leader)["now_ns"]), self.request(leader, "rulings")
        if name not in rulings:
            raise StrikebookError(f"{name[:40]} is not listed")
        if deadlines is None:
            settings = ClassSettings(self.request(leader, "classes")[name]["settings"])
            deadlines = reviews.CalendarDeadlines(calendar_of(self.spec), settings.close_time)
        history = trade_history.JournalHistory(self.layout.state(leader))
        return self.submit_to(
            [leader], [reviews.ruling_for(request, history, deadlines, now_ns, rulings[name])]
        )
