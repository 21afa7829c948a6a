"""Rulings on past trades (Rule 521)."""

from typing import Annotated

import typer

from strikebook.cli.admin.common import Class, controlling
from strikebook.cli.options import DirOption
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.cluster.trade_requests import parse_prices
from strikebook.model.events import Busted
from strikebook.model.message import Event
from strikebook.model.prices import format_price, parse_duration
from strikebook.model.rulings import STANDS, Corrected, TradeRuled
from strikebook.model.terms import BUY

TradeId = Annotated[
    int, typer.Argument(metavar="TRADE_ID", min=1, help="As fills, the native feeds and `replay` give it.")
]
Reason = Annotated[str, typer.Option(help="Why. It is kept in the journal.", show_default=False)]
Agreed = Annotated[bool, typer.Option("--agreed", help="Both parties have agreed to it.")]


def review(
    context: typer.Context,
    underlying: Class,
    trade_id: TradeId,
    tp: Annotated[
        list[str] | None,
        typer.Option(metavar="[SERIES=]PRICE", help="The Theoretical Price, where the NBBO cannot give it."),
    ] = None,
    catastrophic: Annotated[
        bool, typer.Option("--catastrophic", help="Hear it only as a catastrophic error.")
    ] = False,
    halted: Annotated[bool, typer.Option("--halted", help="The underlying was halted at the time.")] = False,
    ago: Annotated[str, typer.Option(help="How long ago the party asked, such as 5m.")] = "0s",
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """Review a trade for an obvious or catastrophic error, and adjust it, nullify it or let it stand."""
    with controlling(context, dir) as control:
        ruled = control.review(
            underlying.upper(), trade_id, _prices(tp or []), catastrophic=catastrophic, halted=halted,
            filed_ago_ns=parse_duration(ago),
        )  # fmt: skip
        _tell(ruled)


def bust(
    context: typer.Context,
    underlying: Class,
    trade_id: TradeId,
    reason: Reason = "",
    agreed: Agreed = False,
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """Nullify a trade, with all of its legs. Give --reason or --agreed."""
    with controlling(context, dir) as control:
        _tell(control.bust(underlying.upper(), trade_id, reason, agreed=agreed))


def correct(
    context: typer.Context,
    underlying: Class,
    trade_id: TradeId,
    prices: Annotated[
        list[str], typer.Argument(metavar="[SERIES=]PRICE...", help="A leg's names its series.")
    ],
    reason: Reason = "",
    agreed: Agreed = False,
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """Adjust the price of a trade, or of its legs. Give --reason or --agreed."""
    with controlling(context, dir) as control:
        _tell(control.correct(underlying.upper(), trade_id, _prices(prices), reason, agreed=agreed))


def _prices(words: list[str]) -> dict[str, int]:
    return parse_prices(word.upper() for word in words)


def _tell(events: list[Event]) -> None:
    for event in events:
        if isinstance(event, TradeRuled):
            outcome = STANDS if event.outcome == STANDS else f"is {event.outcome}"
            print(f"Trade {event.trade_id} in {event.underlying} {outcome}: {event.reason}  [{event.rule}]")
        elif isinstance(event, Busted | Corrected):
            deal = f"{'purchase' if event.side == BUY else 'sale'} of {event.quantity:,} {event.instrument}"
            change = f"at {format_price(event.price)} is void"
            if isinstance(event, Corrected):
                change = f"goes from {format_price(event.old_price)} to {format_price(event.price)}"
            print(f"  {event.member}'s {deal} {change}.")
