"""A run's headline figures, which are also what an experiment compares."""

from collections import Counter, defaultdict
from decimal import Decimal
from typing import Final

from strikebook.analysis.auctions import Group, kind_of, ratio
from strikebook.model.instruments import is_stock
from strikebook.research.results.executions import Party
from strikebook.research.results.money import MICROS_PER_CENT, dollars
from strikebook.research.results.tables import Tables

Summary = dict[str, int | Decimal | None]

AGENT: Final = "agent"
PNL: Final = "pnl_"
EDGE: Final = "edge_"
_NOT_DEALERS: Final = ("agency", "away", "customer", "exchange")
LABELS: Final = {
    "contracts": "Contracts traded here",
    "contracts_routed": "Contracts filled away",
    "auctions": "Auctions",
    "early_percent": "Auctions that ended early, %",
    "mean_responders": "Responders to an auction",
    "improved_percent": "Auctions that beat the NBBO, %",
    "improvement_cents": "Price improvement, cents a contract",
    "improvement_dollars": "Price improvement, $",
    "initiator_percent": "The initiator's share, %",
    "prime_mean_responders": "PRIME alone: responders",
    "prime_improvement_cents": "PRIME alone: improvement, cents",
    "prime_initiator_percent": "PRIME alone: initiator's share, %",
}


def label(figure: str) -> str:
    for prefix, words in ((PNL, "P&L"), (EDGE, "Edge")):
        if figure.startswith(prefix):
            return f"{words} of {name_of(figure.removeprefix(prefix))}, $"
    return LABELS.get(figure, figure)


def name_of(group: str) -> str:
    """An agent keeps the word, since it may be named as a role is."""
    return group.replace(f"{AGENT}_", f"{AGENT} ", 1)


def group_of(tables: Tables, party: Party) -> str:
    """A user's agent stands alone, and the rest are taken by role."""
    name, role = tables.named(party)
    return f"{AGENT}_{name}" if role == AGENT else role


def groups_of(tables: Tables) -> list[str]:
    """Agents first. Any run of the same members has them all, whoever traded."""
    groups = {group_of(tables, Party(name)) for name in tables.recording.roles}
    groups |= {group_of(tables, party) for party in tables.recording.ledger.positions}
    groups |= {"agency", "away", "exchange"}
    return sorted(groups, key=lambda group: (not group.startswith(f"{AGENT}_"), group))


def pnl_by_group(tables: Tables, pnl: dict[Party, int]) -> Counter[str]:
    totals: Counter[str] = Counter()
    for party, micros in pnl.items():
        totals[group_of(tables, party)] += micros
    return totals


def summarize(tables: Tables, more_places: int = 0) -> Summary:
    """A figure with nothing to measure it on is None."""
    recording = tables.recording
    statistics, total = recording.statistics, recording.statistics.total
    pnl = pnl_by_group(tables, recording.ledger.pnl(recording.marks))
    edges, groups = pnl_by_group(tables, recording.ledger.edges), groups_of(tables)
    prime = Group()
    for *_, auction in recording.auctions:
        if kind_of(auction) == "PRIME":
            prime.add(auction)
    return {
        "contracts": statistics.volume.total(),
        "contracts_routed": statistics.routed,
        "auctions": total.auctions,
        "early_percent": ratio(100 * total.early_ends.total(), total.auctions, 1 + more_places),
        **total.quality(more_places),
        **{
            f"prime_{name}": value
            for name, value in prime.quality(more_places).items()
            if f"prime_{name}" in LABELS
        },
        **{EDGE + group: dollars(edges[group]) for group in groups if group not in _NOT_DEALERS},
        **{PNL + group: dollars(pnl[group]) for group in groups},
    }


def mean_markouts(tables: Tables) -> dict[str, list[Decimal | None]]:
    """Each group's at each horizon, in cents a contract, weighted by contracts."""
    horizons = len(tables.recording.horizons_ns)
    sums: defaultdict[str, list[list[int]]] = defaultdict(lambda: [[0, 0] for _ in range(horizons)])
    for each in tables.recording.executions:
        if not is_stock(each.instrument):
            for total, midpoint in zip(sums[group_of(tables, each.party)], each.midpoints, strict=False):
                if midpoint is not None:
                    total[0] += each.quantity * each.side * (midpoint - each.price)
                    total[1] += each.quantity
    return {
        group: [ratio(micros, contracts * MICROS_PER_CENT, 2) for micros, contracts in totals]
        for group, totals in sums.items()
    }
