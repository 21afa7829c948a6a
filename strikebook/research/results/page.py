"""A backtest's report, as one HTML page."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from typing import Final

from strikebook.analysis.auctions import MANY_RESPONDERS, improvement
from strikebook.analysis.formats import heading
from strikebook.analysis.markup import bar_chart, document, table, text, tiles
from strikebook.engine.rule_sentences import SENTENCES
from strikebook.model.instruments import is_stock
from strikebook.model.prices import NS_PER_SECOND, format_duration
from strikebook.research.outside.market import clock_time
from strikebook.research.results.charts import COLOURS, Points, line_chart
from strikebook.research.results.executions import AWAY
from strikebook.research.results.money import PLACES
from strikebook.research.results.recording import Recording
from strikebook.research.results.summary import (
    AGENT,
    PNL,
    Summary,
    groups_of,
    mean_markouts,
    name_of,
    pnl_by_group,
)
from strikebook.research.results.tables import Tables

CAVEAT: Final = (
    "The crowd is a model. A result is only as good as its assumptions, which docs/research.md states."
)
_HEADINGS: Final = {
    "cash": "Cash $",
    "value": "Positions $",
    "fees": "Fees $",
    "pnl": "P&L $",
    "edge": "Edge $",
}
_CLOCK_STEPS_S: Final = (1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400)
_NOTE: Final = "Note: "
_MOST_CLOCK_LABELS: Final = 8
_IMPROVEMENTS: Final = {0: "none", 1: "up to 1", 2: "up to 2", 5: "up to 5", 10: "up to 10", 25: "up to 25"}


def as_html(tables: Tables, summary: Summary, about: Sequence[str], notes: Sequence[str]) -> str:
    recording = tables.recording
    body = f"""{heading_of("Backtest", about, notes)}
{_tiles(summary)}
<div class="charts">{_pnl_charts(tables)}</div>
<div class="charts">{_stock_chart(recording)}{_markout_chart(tables)}</div>
<div class="charts">{_auction_charts(recording)}</div>
<h2>Profit and loss</h2>
{_pnl_table(tables)}
<p class="muted">Positions are valued at the outside market's last midpoint. Edge is what the trades were
worth at the midpoints of their time, before fees. An <code>.agency</code> party is
the clients whose orders a member brought to auctions. The exchange keeps the fees.</p>
<h2>Fills by rule</h2>
<div class="prose">{_rules_table(recording)}</div>
<p class="muted">Each member's side of a trade counts. {CAVEAT}</p>
"""
    return document("Strikebook backtest", body)


def heading_of(title: str, about: Sequence[str], notes: Sequence[str]) -> str:
    warnings = "".join(f'<p class="note">{text(note)}</p>' for note in notes)
    lines = "<br>".join(text(line) for line in about if not line.startswith(_NOTE))
    on_data = "<br>".join(text(line.removeprefix(_NOTE)) for line in about if line.startswith(_NOTE))
    folded = (
        f'<details class="muted"><summary>Notes on the data</summary>{on_data}</details>' if on_data else ""
    )
    return f'<h1>{title}</h1>\n<p class="muted">{lines}</p>\n{warnings}{folded}'


def _tiles(summary: Summary) -> str:
    share, cents = summary["initiator_percent"], summary["improvement_cents"]
    agents = {
        f"P&L of {name_of(name.removeprefix(PNL))}": f"{'-' if pnl < 0 else ''}${abs(pnl):,.0f}"
        for name, pnl in summary.items()
        if name.startswith(f"{PNL}{AGENT}_") and pnl is not None
    }
    return tiles(
        {
            **agents,
            "contracts traded": summary["contracts"],
            "auctions": summary["auctions"],
            "mean responders": summary["mean_responders"],
            "price improvement": None if cents is None else f"{cents}\u00a2",
            "the initiator's share": None if share is None else f"{share}%",
        }
    )


def _across(recording: Recording, time_ns: int) -> float:
    return (time_ns - recording.open_ns) / max(recording.close_ns - recording.open_ns, 1)


def _clock_labels(recording: Recording) -> list[tuple[float, str]]:
    seconds = (recording.close_ns - recording.open_ns) // NS_PER_SECOND
    step = next((each for each in _CLOCK_STEPS_S if seconds < each * _MOST_CLOCK_LABELS), seconds)
    times = range(recording.open_ns, recording.close_ns + 1, step * NS_PER_SECOND)
    return [(_across(recording, each), clock_time(each)) for each in times]


def _plotted(tables: Tables) -> list[str]:
    """The groups that have a colour, which is the same in every chart. Those that never had P&L have none."""
    recording = tables.recording
    moved = Counter[str]()
    for sample in recording.samples:
        moved.update({group: abs(pnl) for group, pnl in pnl_by_group(tables, sample.pnl).items()})
    groups = [each for each in groups_of(tables) if moved[each] or each.startswith(f"{AGENT}_")]
    return sorted(groups, key=lambda group: group == "exchange")[:COLOURS]


def _pnl_charts(tables: Tables) -> str:
    """The user's agents have one of their own, since the crowd's sums would flatten them."""
    recording = tables.recording
    samples = [
        (_across(recording, each.time_ns), pnl_by_group(tables, each.pnl)) for each in recording.samples
    ]
    lines = {
        name_of(group): [(x, pnl[group] / 10**PLACES) for x, pnl in samples] for group in _plotted(tables)
    }
    unit, labels = "dollars, New York time", _clock_labels(recording)
    own = {name: points for name, points in lines.items() if name.startswith(f"{AGENT} ")}
    agents = line_chart("Your profit and loss", unit, own, labels) if own else ""
    return agents + line_chart("Everyone's profit and loss", unit, lines, labels, wide=not own)


def _stock_chart(recording: Recording) -> str:
    prices: dict[str, list[tuple[float, float]]] = {}
    for sample in recording.samples:
        for name, micros in sample.stocks.items():
            prices.setdefault(name, []).append((_across(recording, sample.time_ns), micros / 10**PLACES))
    labels = _clock_labels(recording)
    if len(prices) == 1:
        return line_chart("The stock", "dollars", prices, labels, from_zero=False)
    moves = {name: [(x, 100 * (y / points[0][1] - 1)) for x, y in points] for name, points in prices.items()}
    return line_chart("The stocks", "percent from the first quote", moves, labels)


def _markout_chart(tables: Tables) -> str:
    means = mean_markouts(tables)
    reached = max((sum(cents is not None for cents in each) for each in means.values()), default=0)
    horizons = tables.recording.horizons_ns[:reached]
    places = [at / max(len(horizons) - 1, 1) for at in range(len(horizons))]
    lines: dict[str, Points] = {
        name_of(group): [
            (x, float(cents))
            for x, cents in zip(places, means.get(group, ()), strict=False)
            if cents is not None
        ]
        for group in _plotted(tables)
        if group != "exchange"
    }
    labels = list(zip(places, map(format_duration, horizons), strict=True))
    return line_chart("Mark-outs", "cents a contract, by time after the fill", lines, labels, dots=True)


def _auction_charts(recording: Recording) -> str:
    statistics, total = recording.statistics, recording.statistics.total
    bands: Counter[str] = Counter()
    over = f"over {max(_IMPROVEMENTS)}"
    for *_, auction in recording.auctions:
        if (cents := improvement(auction, auction.far_price)) is not None:
            fitting = (label for most, label in _IMPROVEMENTS.items() if cents <= most * auction.filled)
            bands[next(fitting, over)] += 1
    improved = [(label, [bands[label]]) for label in (*_IMPROVEMENTS.values(), over) if bands]
    responders = [
        (f"{count}{'+' * (count == MANY_RESPONDERS)}", [total.by_responders[count]])
        for count in range(MANY_RESPONDERS + 1)
        if total.auctions
    ]
    volume = [(name, [contracts]) for name, contracts in statistics.volume.most_common()]
    volume += [("Filled away", [statistics.routed])] if statistics.routed else []
    endings = Counter(auction.rule for *_, auction in recording.auctions)
    return "".join(
        [
            bar_chart("Price improvement", "auctions, by cents a contract", improved, ()),
            bar_chart("Responders", "auctions, by members that responded", responders, ()),
            bar_chart("Volume by mechanism", "contracts", volume, ()),
            bar_chart(
                "How auctions ended", "by rule", [(rule, [n]) for rule, n in endings.most_common()], ()
            ),
        ]
    )


def _pnl_table(tables: Tables) -> str:
    rows = sorted(tables.records("pnl"), key=lambda row: row["role"] != AGENT)
    total = {name: sum(row[name] for row in rows) for name in ("contracts", *_HEADINGS)}
    rows.append({"party": "All parties", "role": "", **total})
    for row in rows:
        row.update({name: round(row[name], 2) + Decimal(0) for name in _HEADINGS})
    return table(tables.columns("pnl"), rows, lambda name: _HEADINGS.get(name) or heading(name))


def _rules_table(recording: Recording) -> str:
    fills, contracts = Counter[str](), Counter[str]()
    for each in recording.executions:
        if each.party.role != AWAY and not is_stock(each.instrument):
            fills[each.fill.rule] += 1
            contracts[each.fill.rule] += each.quantity
    rows = [
        {"rule": rule, "fills": fills[rule], "contracts": count, "meaning": SENTENCES.get(rule, "")}
        for rule, count in contracts.most_common()
    ]
    return table(("rule", "fills", "contracts", "meaning"), rows)
