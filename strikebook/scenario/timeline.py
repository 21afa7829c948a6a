"""A case as a story: each line, then what it caused, with the rule behind it."""

from collections.abc import Iterator

from strikebook.model import events, market_events, terms
from strikebook.model.instruments import is_strategy, underlying_of
from strikebook.model.member_messages import MonitorNotice, SideBlocked
from strikebook.model.member_settings import MONITOR_RULE, describe_notice
from strikebook.model.message import Event
from strikebook.model.prices import format_duration, format_price
from strikebook.model.rulings import STANDS, Corrected, TradeRuled
from strikebook.scenario.ledger import Ledger, leg_price_text
from strikebook.scenario.runner import CaseResult
from strikebook.scenario.script import Expect, Wait

_AUCTIONS = {
    terms.PRIME: "PRIME",
    terms.SOLICITATION: "Solicitation",
    terms.COMPLEX_AUCTION: "Complex Auction",
}


def timeline(result: CaseResult) -> Iterator[str]:
    """The set-up is left out, unless something in it failed."""
    yield f"case {result.case.title}"
    now_ns = 0
    for index, played in enumerate(result.steps):
        action = played.step.action
        now_ns += action.ns if isinstance(action, Wait) else 0
        if index < result.case.setup_steps and played.failure is None:
            continue
        if isinstance(action, Expect):
            yield f"  {'ok' if played.failure is None else 'FAILED':>7}  {played.step.text}"
        else:
            yield f"  {format_duration(now_ns):>7}  {played.step.text}"
        for line in [played.failure] if played.failure else story(played.events, result.ledger):
            yield f"{'':13}{line}"


def story(happened: list[Event], ledger: Ledger) -> Iterator[str]:
    """Tells each trade once, though both of its sides have a fill."""
    told = set()
    for event in happened:
        if isinstance(event, events.Fill):
            key = underlying_of(event.instrument), event.trade_id
            if key in told:
                continue
            told.add(key)
        if (line := describe(event, ledger)) is not None:
            yield line


def describe(event: Event, ledger: Ledger) -> str | None:
    """None for an event that a reader would not miss."""
    name = ledger.name_of
    match event:
        case events.Fill():
            return _fill(event, ledger)
        case events.Rejected():
            return f"{name(event.order_id)} is rejected: {event.text}  [{event.rule}]"
        case events.Cancelled():
            return f"{name(event.order_id)} has {event.quantity} cancelled  [{event.rule}]"
        case events.Replaced():
            return f"{name(event.order_id)} is replaced, with {event.leaves} open"
        case events.RequestRejected():
            return f"{name(event.order_id, event.member)} is refused: {event.text}  [{event.rule}]"
        case events.QuoteAck() if event.rejects:
            return "; ".join(
                f"{event.member}'s quote is rejected: {text}  [{rule}]" for _, rule, text in event.rejects
            )
        case events.QuotesPulled():
            where = f" in {ledger.names.label(event.instrument)}" if event.instrument else ""
            return f"{event.member}'s quotes{where} are pulled  [{event.rule}]"
        case events.Busted():
            return (
                f"{name(event.order_id, event.member)}'s fill of {event.quantity} is busted  [{event.rule}]"
            )
        case Corrected():
            change = f"from {format_price(event.old_price)} to {format_price(event.price)}"
            return f"{name(event.order_id, event.member)}'s fill of {event.quantity} goes {change}  [{event.rule}]"
        case TradeRuled():
            outcome = STANDS if event.outcome == STANDS else f"is {event.outcome}"
            return f"trade {event.trade_id} {outcome}: {event.reason}  [{event.rule}]"
        case events.RouteOrder():
            lot = _lot(event.quantity, event.price)
            return f"{name(event.order_id)} routes {lot} to {event.market}  [{event.rule}]"
        case events.RouteReturned():
            return f"{event.market} returns {event.quantity} of {name(event.order_id)}"
        case events.Refused():
            return f"refused: {event.text}"
    return _describe_notice(event, ledger)


def _describe_notice(event: Event, ledger: Ledger) -> str | None:
    label = ledger.names.label
    match event:
        case SideBlocked():
            blocked = f"may not {terms.side_name(event.side)} {label(event.instrument)} until it resets"
            return f"{event.member} {blocked}  [{event.rule}]"
        case MonitorNotice():
            text = describe_notice((event.kind, event.maximum, event.window_ns, event.action), event.count)
            return f"{event.member} has {text}  [{MONITOR_RULE}]"
        case market_events.AuctionStarted():
            interest = f"{terms.side_name(event.side)} {_lot(event.quantity, event.price)}"
            return f"{_auction(event.kind, event.instrument)} starts in {label(event.instrument)}: {interest}"
        case market_events.AuctionEnded():
            rule = f"  [{event.rule}]" if event.rule else ""  # the feeds do not say why
            return f"{_auction(event.kind, event.instrument)} ends in {label(event.instrument)}{rule}"
        case market_events.LiquidityNotice():
            sizes = f"{event.matched} matched, {event.routed} routable, {event.unfilled} unfilled"
            interest = f"{terms.side_name(event.side)} at {format_price(event.price)}"
            return f"{event.kind} notice in {label(event.instrument)}: {interest}, {sizes}"
        case market_events.RouteNotice():
            interest = f"{terms.side_name(event.side)} {_lot(event.quantity, event.price)}"
            return f"the Route Timer starts in {label(event.instrument)}: {interest}"
    return None


def _fill(fill: events.Fill, ledger: Ledger) -> str:
    label = ledger.names.label
    verb, preposition = ("buys", "from") if fill.side == terms.BUY else ("sells", "to")
    lot = f"{fill.quantity} {label(fill.instrument)} at {format_price(fill.price)}"
    legs = ", ".join(
        f"{side * size:+} {label(leg)} at {leg_price_text(leg, price)}"
        for leg, side, size, price, _ in fill.legs
    )
    who = ledger.name_of(fill.order_id, fill.member)
    return f"{who} {verb} {lot} {preposition} {ledger.counterparty(fill)}{f' ({legs})' if legs else ''}  [{fill.rule}]"


def _auction(kind: str, instrument: str) -> str:
    return "cPRIME" if kind == terms.PRIME and is_strategy(instrument) else _AUCTIONS[kind]


def _lot(quantity: int, price: int) -> str:
    return f"{quantity}@{format_price(price)}"
