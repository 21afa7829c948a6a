"""The report as plain tables. Every output format is made from these, so they cannot disagree."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Final

from strikebook.analysis import auctions
from strikebook.analysis.auctions import Group, Statistics, ratio
from strikebook.analysis.journals import Batch
from strikebook.analysis.orders import ORIGIN_NAMES, Order
from strikebook.analysis.surveillance import Alert, Pattern, Surveillance
from strikebook.analysis.text import MARKET, format_time
from strikebook.engine import rules
from strikebook.model import terms
from strikebook.model.prices import format_price
from strikebook.model.rulings import TradeRuled

VERSION: Final = 1
Row = dict[str, Any]
MANY: Final = f"{auctions.MANY_RESPONDERS} or more"

COLUMNS: Final = {
    "auctions": (
        "kind", "size", "auctions", "contracts", "filled", "mean_responders", "improved_percent",
        "improvement_cents", "improvement_dollars", "initiator_percent", "early_ends",
    ),
    "responders": ("kind", "size", "responders", "auctions"),
    "early_ends": ("kind", "size", "rule", "cause", "auctions"),
    "volume": ("mechanism", "in_prime", "contracts", "percent"),
    "rulings": ("trade", "time", "outcome", "rule", "prices", "reason"),
    "alerts": ("alert", "time", "rule", "name", "member", "text"),
}  # fmt: skip
ORDER_COLUMNS: Final = ("order_id", "ref", "instrument", "side", "quantity", "price", "origin")

# By how the paragraph's name ends. PRIME and Solicitation letter theirs alike.
_CAUSES: Final = {
    "(ii)(B)": "a marketable unrelated order",
    "(ii)(C)": "an unrelated order better than a response",
    "(ii)(D)": "a response at the far side of the MBBO",
    "(ii)(E)": "a quote lock",
    "(ii)(F)": "a halt",
    rules.CPRIME_LEG_END: "a change or SMAT Event in a leg",
    rules.CPRIME_IMPLIED_END: "a move of the icMBBO",
    rules.CPRIME_CUSTOMER_END: "a Priority Customer in a leg",
    rules.CPRIME_NBBO_END: "a move of a leg's NBBO",
}


@dataclass(frozen=True)
class Report:
    """A figure with nothing to measure it on is None. Each row of `alerts` also has its `orders`."""

    summary: Row
    tables: dict[str, list[Row]]
    notes: list[str]


def build_report(
    batches: Iterable[Batch],
    affiliates: Mapping[str, tuple[str, ...]] | None = None,
    pattern: Pattern | None = None,
    from_ns: int | None = None,
    to_ns: int | None = None,
    notes: Iterable[str] = (),
) -> Report:
    """What came before `from_ns` is still read, since it is how long orders had rested."""
    statistics = Statistics()
    surveillance = Surveillance(affiliates or {}, pattern or Pattern())
    first_ns = last_ns = None
    rulings: list[Row] = []
    for batch in batches:
        if to_ns is not None and batch.time_ns >= to_ns:
            break
        surveillance.watch(batch)
        if from_ns is None or batch.time_ns >= from_ns:
            first_ns, last_ns = batch.time_ns if first_ns is None else first_ns, batch.time_ns
            for event in batch.events:
                statistics.note(event)
                if isinstance(event, TradeRuled):
                    rulings.append(_ruling(event, batch.time_ns))
    alerts = [alert for alert in surveillance.alerts if from_ns is None or alert.time_ns >= from_ns]
    period = {"from": first_ns, "to": last_ns}
    summary: Row = {
        name: None if time_ns is None else format_time(time_ns) for name, time_ns in period.items()
    }
    tables = _tables(statistics, alerts) | {"rulings": rulings}
    return Report(summary | _totals(statistics, alerts), tables, list(notes))


def _totals(statistics: Statistics, alerts: list[Alert]) -> Row:
    total = statistics.volume.total()
    outside = total - sum(statistics.volume[mechanism] for mechanism in auctions.IN_PRIME)
    return {
        "auctions": statistics.total.auctions,
        "improvement_dollars": statistics.total.quality()["improvement_dollars"],
        "contracts": total,
        "contracts_outside_prime": outside,
        "outside_prime_percent": ratio(100 * outside, total, 1),
        "contracts_routed": statistics.routed,
        "alerts": len(alerts),
    }


def _tables(statistics: Statistics, alerts: list[Alert]) -> dict[str, list[Row]]:
    groups = statistics.groups()
    many, total = auctions.MANY_RESPONDERS, statistics.volume.total()
    cells: dict[str, list[tuple[Any, ...]]] = {
        "auctions": [(kind, size, *_figures(group)) for kind, size, group in groups],
        "responders": [
            (kind, size, MANY if count == many else str(count), group.by_responders[count])
            for kind, size, group in groups
            for count in range(many + 1)
        ],
        "early_ends": [
            (kind, size, rule, _cause(rule), count)
            for kind, size, group in groups
            for rule, count in sorted(group.early_ends.items())
        ],
        "volume": [
            (mechanism, mechanism in auctions.IN_PRIME, contracts, ratio(100 * contracts, total, 1))
            for mechanism, contracts in sorted(
                statistics.volume.items(), key=lambda each: (-each[1], each[0])
            )
            if contracts
        ],
        "alerts": [
            (number, format_time(alert.time_ns), alert.rule, alert.name, alert.member, alert.text)
            for number, alert in enumerate(alerts, 1)
        ],
    }
    tables = {
        name: [dict(zip(COLUMNS[name], row, strict=True)) for row in rows] for name, rows in cells.items()
    }
    for row, alert in zip(tables["alerts"], alerts, strict=True):
        row["orders"] = [_order(order) for order in alert.orders]
    return tables


def _figures(group: Group) -> tuple[Any, ...]:
    return group.auctions, group.contracts, group.filled, *group.quality().values(), group.early_ends.total()


def _cause(rule: str) -> str:
    return next((cause for ending, cause in _CAUSES.items() if rule.endswith(ending)), "see the paragraph")


def _ruling(ruled: TradeRuled, time_ns: int) -> Row:
    prices = " ".join(f"{series}={format_price(price)}" for series, price in ruled.prices.items())
    trade = f"{ruled.underlying} {ruled.trade_id}"
    cells = trade, format_time(time_ns), ruled.outcome, ruled.rule, prices, ruled.reason
    return dict(zip(COLUMNS["rulings"], cells, strict=True))


def _order(order: Order) -> Row:
    cells = (
        order.order_id or None,
        order.name if order.order_id else "quote",
        order.instrument,
        terms.side_name(order.side),
        order.quantity,
        MARKET if order.price is None else format_price(order.price),
        ORIGIN_NAMES[order.origin],
    )
    return dict(zip(ORDER_COLUMNS, cells, strict=True))
