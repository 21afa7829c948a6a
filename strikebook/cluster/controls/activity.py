"""What has traded lately, and the auctions and timers that are running or have finished."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Final

from typing_extensions import TypedDict

from strikebook.cluster.controls.arguments import DEFAULT_LIMIT, InClass, InInstrument, Limit, OfMember
from strikebook.cluster.controls.declaration import QUERY, declared
from strikebook.cluster.controls.past_auctions import OF_AUCTIONS, FinishedAuction, auctions_in
from strikebook.cluster.controls.past_trades import CORRECTED, OF_TRADES, STANDS, TradeRow, trades_in
from strikebook.cluster.controls.processes import Processes
from strikebook.cluster.controls.tables import dollars, printable, table, time_of_day
from strikebook.cluster.journal_tail import JournalTail, Search
from strikebook.model.instruments import is_strategy, underlying_of
from strikebook.model.prices import NS_PER_MS
from strikebook.model.terms import side_name
from strikebook.model.views import TimerView
from strikebook.transport.control import ControlError

_AUCTIONS_SHOWN: Final = 10


class Trades(TypedDict):
    trades: list[TradeRow]  # newest first
    more: bool  # earlier ones may match too


class Running(TypedDict):
    underlying: str
    id: int | None  # None for an opening
    kind: str  # see model.views.TimerView
    instrument: str
    member: str
    side: str | None
    quantity: int
    price: str | None
    responses: int
    deadline_ns: int


class Auctions(TypedDict):
    now_ns: int
    running: list[Running]  # the first to end comes first
    running_count: int  # with those beyond the limit
    finished: list[FinishedAuction]  # newest first
    more: bool  # earlier ones may match too


def _trades_text(answer: Trades) -> str:
    rows: list[list[object]] = []
    for trade in reversed(answer["trades"]):
        notes = [f"at {trade['market']}"] if trade["market"] else []
        notes += [f"leg of {trade['leg_of']}"] if trade["leg_of"] else []
        if trade["status"] != STANDS:
            notes.append(
                trade["status"] + f" from {trade['original_price']}" * (trade["status"] == CORRECTED)
            )
        head = [time_of_day(trade["time_ns"]), trade["trade_id"], trade["instrument"], trade["price"]]
        for fill in trade["fills"]:
            who = [fill["side"], fill["quantity"], fill["member"], fill["order_id"] or "quote"]
            rows.append([*head, *who, fill["rule"], ", ".join(notes)])
            head, notes = [""] * len(head), []
    headings = ["TIME", ">TRADE", "INSTRUMENT", ">PRICE", "SIDE", ">SIZE", "MEMBER", "ORDER", "RULE"]
    more = ["There may be earlier trades: raise --limit, or use `strikebook replay`."] * answer["more"]
    return "\n".join([*more, *table([*headings, ""], rows)] if rows else ["No trade matches.", *more])


def _running(timer: TimerView) -> Running:
    return {
        "underlying": underlying_of(timer["instrument"]),
        "id": timer["id"] or None,
        "kind": timer["kind"],
        "instrument": timer["instrument"],
        "member": timer["member"],
        "side": side_name(timer["side"]) if timer["side"] else None,
        "quantity": timer["quantity"],
        "price": dollars(timer["price"]),
        "responses": timer["responses"],
        "deadline_ns": timer["deadline_ns"],
    }


def _finished_lines(auction: FinishedAuction) -> list[str]:
    order = "{kind} {id}: {member} to {side} {quantity:,} {instrument} at {price}".format_map(auction)
    ending = "ended early" if auction["early"] else "ended"
    head = f"{time_of_day(auction['time_ns'])} {order}; {ending} with {auction['filled']:,} filled"
    rows = [
        [
            each["price"],
            each["side"],
            each["quantity"],
            each["member"],
            each["origin"],
            each["rule"],
        ]
        for each in auction["allocations"]
    ]
    shares = table([">PRICE", "SIDE", ">SIZE", "MEMBER", "ORIGIN", "RULE"], rows, "  ") if rows else []
    return [printable(f"{head}  [{auction['rule']}]"), *shares]


def _auctions_text(answer: Auctions) -> str:
    lines = [line for auction in reversed(answer["finished"]) for line in _finished_lines(auction)]
    rows = [
        [
            each["kind"], each["id"], each["instrument"], each["side"], each["quantity"] or None, each["price"],
            each["member"] or None, each["responses"],
            f"{max(0, each['deadline_ns'] - answer['now_ns']) // NS_PER_MS:,}ms",
        ]
        for each in answer["running"]
    ]  # fmt: skip
    lines.append(f"Auctions and timers running: {answer['running_count']:,}.")
    headings = ["KIND", ">ID", "INSTRUMENT", "SIDE", ">SIZE", ">PRICE", "MEMBER", ">RESPONSES", ">LEFT"]
    return "\n".join(lines + (table(headings, rows, "  ") if rows else []))


class ActivityControls(Processes):
    @declared(QUERY, "GET /api/trades", text=_trades_text, example="--class SPY --limit 5", private=True)
    def trades(
        self,
        member: OfMember = "",
        underlying: InClass = "",
        instrument: InInstrument = "",
        limit: Limit = DEFAULT_LIMIT,
    ) -> Trades:
        """Show the latest trades, with each fill's member and rule, and any bust or correction."""
        leaders, name = self._leaders_for(underlying, instrument, member), self._book_name(instrument)
        search = Search.of(OF_TRADES, member, underlying, name)

        def matching(tail: JournalTail) -> Iterator[TradeRow]:
            for each in trades_in(tail.newest_first(search)):
                members = [fill["member"] for fill in each["fills"]]
                if member in ("", *members) and _is_in(each, underlying, name):
                    yield each

        tails = self._tails(leaders)
        found = [each for tail in tails for each in islice(matching(tail), limit + 1)]
        found.sort(key=lambda each: -each["time_ns"])
        return {"trades": found[:limit], "more": len(found) > limit or not all(t.is_whole for t in tails)}

    @declared(QUERY, "GET /api/auctions", text=_auctions_text, example="--class SPY --limit 3", private=True)
    def auctions(
        self, underlying: InClass = "", instrument: InInstrument = "", limit: Limit = _AUCTIONS_SHOWN
    ) -> Auctions:
        """Show the auctions and timers that are running, and who got what in those that have finished."""
        leaders, name = self._leaders_for(underlying, instrument), self._book_name(instrument)
        answers = [
            self.request(leader, "timers", underlying=underlying, instrument=name, limit=limit)
            for leader in leaders
        ]
        running = [_running(timer) for answer in answers for timer in answer["timers"]]
        running.sort(key=lambda each: (each["id"] is None, each["deadline_ns"]))

        def matching(tail: JournalTail) -> Iterator[FinishedAuction]:
            records = tail.newest_first(Search.of(OF_AUCTIONS, underlying, name))
            return (each for each in auctions_in(records) if _is_in(each, underlying, name))

        tails = self._tails(leaders)
        found = [each for tail in tails for each in islice(matching(tail), limit + 1)]
        found.sort(key=lambda each: -each["time_ns"])
        ended = {(each["underlying"], each["id"]) for each in found}  # since the matcher answered
        going = [each for each in running if (each["underlying"], each["id"]) not in ended]
        return {
            "now_ns": max(answer["now_ns"] for answer in answers),
            "running": going[:limit],
            "running_count": sum(answer["count"] for answer in answers) - len(running) + len(going),
            "finished": found[:limit],
            "more": len(found) > limit or not all(tail.is_whole for tail in tails),
        }

    def _tails(self, leaders: list[str]) -> list[JournalTail]:
        return [JournalTail(self.layout.state(leader) / "journal") for leader in leaders]

    def _book_name(self, instrument: str) -> str:
        """A strategy's book has one name, however it is written. A delisted one must be given by that."""
        if is_strategy(instrument):
            with suppress(ControlError):
                leader = self._leader_of(underlying_of(instrument))
                return str(self.request(leader, "book", instrument=instrument, depth=1)["name"])
        return instrument


def _is_in(row: TradeRow | FinishedAuction, underlying: str, instrument: str) -> bool:
    return underlying in ("", row["underlying"]) and instrument in ("", row["instrument"])
