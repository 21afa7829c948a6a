"""Draws one frame of `top` to fit the terminal."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Final, Literal

from rich import box
from rich.console import Group, RenderableType
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from strikebook.cli.top.meter import WINDOW_S
from strikebook.cli.top.watch import Frame
from strikebook.client.feed_messages import TradeBust
from strikebook.model.instruments import is_stock, is_strategy, parse_series, parse_strategy, underlying_of
from strikebook.model.prices import NS_PER_MS, NS_PER_SECOND, format_price
from strikebook.model.terms import OPEN
from strikebook.model.views import InstrumentView, SideView

Cell = str | Text
Row = Sequence[Cell]

_RATES: Final = {
    "FIX messages": "gateway_messages_total",
    "Commands": "matcher_commands_total",
    "Contracts": "matcher_contracts_total",
    "Feed messages": "feed_messages_total",
}
_LATENCIES: Final[dict[str, tuple[str, dict[str, str]]]] = {
    "Order to ack": ("gateway_ack_seconds", {}),
    "Engine": ("matcher_stage_seconds", {"stage": "engine"}),
    "Journal": ("matcher_stage_seconds", {"stage": "journal"}),
    "Feed lag": ("feed_lag_seconds", {}),
}
_CONDITIONS: Final = {
    "I": "", "J": "opening", "S": "ISO", "a": "PRIME", "c": "cross", "f": "complex", "g": "cPRIME",
    "h": "cross", "j": "legging", "n": "stock", "k": "cPRIME", "o": "cross",
}  # fmt: skip
_FRAME_ROWS: Final = 3  # a panel's two borders and its heading
_SIDE_BY_SIDE_COLUMNS: Final = 110
_ROWS_FOR_PANELS: Final = 36
_MARKET_HEADINGS: Final = "Series|MBBO bid>|MBBO offer>|NBBO bid>|NBBO offer>| "
_BAR: Final = "bold cyan reverse"


def render(frame: Frame, width: int, height: int) -> RenderableType:
    return _in_panels(frame, width, height) if height >= _ROWS_FOR_PANELS else _compact(frame, width, height)


def _compact(frame: Frame, width: int, height: int) -> RenderableType:
    """No borders, and the processes summed up, so that most rows go to the market and the tape."""
    troubled = [each for each in frame.health if not each.good]
    ready = f"Processes: {len(frame.health) - len(troubled)} of {len(frame.health)} ready"
    cpu = sum(frame.meter.rate("cpu", each.name) or 0 for each in frame.health)
    speeds = _speeds(frame)
    lines = [
        _heading(frame, width),
        Text.assemble((ready, "bold red" if troubled else "green"), f"   CPU {cpu:.0%}"),
        *(Text(f"  {each.name} {each.state} {each.note}", "bold red") for each in troubled[: height // 6]),
        Text("Per s  " + "  ".join(f"{label} {rate}" for label, rate, _, _ in speeds if rate)),
        Text("p99    " + "  ".join(f"{label} {p99}" for label, _, _, p99 in speeds if p99)),
    ]
    for line in lines:
        line.truncate(width, overflow="ellipsis")
    spare = max(height - len(lines) - 3, 3)  # after a heading for each table
    running = max(spare // 6, 1)
    series = min(len(frame.markets), (spare - running + 1) // 2)
    auctions = f"Auctions: {len(frame.auctions)}|Instrument|Agency>|Left>"
    return Group(
        *lines,
        _table(_MARKET_HEADINGS, _markets(frame), series, _BAR),
        _table(auctions, [*_auctions(frame), *[("",)] * running], running, _BAR),
        _table("Tape|Instrument|Size>|Price>| ", _tape(frame), spare - running - series, _BAR),
    )


def _in_panels(frame: Frame, width: int, height: int) -> RenderableType:
    speeds = _speeds(frame)
    ready = sum(each.good for each in frame.health)
    upper = min(max(len(frame.health), len(speeds)), max(height // 2 - _FRAME_ROWS, 1))
    left = height - 1 - (upper + _FRAME_ROWS)
    wide = width >= _SIDE_BY_SIDE_COLUMNS
    spare = max(left - (2 if wide else 3) * _FRAME_ROWS, 3)
    series = min(max(len(frame.markets), 1), spare // 2 if wide else spare // 3)
    lower = spare - series
    running = lower if wide else max(lower // 3, 1)
    auctions = _panel(
        f"Auctions running: {len(frame.auctions)}", "Kind|Instrument|Agency>|Left>", _auctions(frame), running
    )
    tape = _panel("Tape", "Time|Instrument|Size>|Price>| ", _tape(frame), lower if wide else lower - running)
    return Group(
        _heading(frame, width),
        _beside(
            _panel(
                f"Processes: {ready} of {len(frame.health)} ready",
                "Process|State|CPU>|Orders>",
                _processes(frame),
                upper,
            ),
            _panel(f"Last {WINDOW_S:g} s", " |Per s>|p50>|p99>", speeds, upper),
        ),
        _panel("Market", _MARKET_HEADINGS, _markets(frame), series),
        _beside(auctions, tape) if wide else Group(auctions, tape),
    )


def _heading(frame: Frame, width: int) -> Text:
    heading = Text.assemble(
        ("Strikebook", "bold"), f"  {_clock(frame.now_ns)[:8]}  q to leave   ", (frame.title, "dim")
    )
    heading.truncate(width, overflow="ellipsis")
    return heading


def _processes(frame: Frame) -> list[Row]:
    rows: list[Row] = []
    for each in sorted(frame.health, key=lambda each: each.good):  # trouble first, so that it always fits
        cpu = frame.meter.rate("cpu", each.name) if "cpu_s" in each.status else None
        orders = each.status.get("open_orders")
        state = Text(f"{each.state} {each.note}".strip(), "green" if each.good else "bold red")
        rows.append(
            (each.name, state, "" if cpu is None else f"{cpu:.0%}", "" if orders is None else f"{orders:,}")
        )
    return rows


def _speeds(frame: Frame) -> list[Row]:
    rows: list[Row] = []
    for label, name in _RATES.items():
        rate = frame.meter.rate(name)
        rows.append((label, "-" if rate is None else f"{rate:,.0f}", "", ""))
    for label, (name, labels) in _LATENCIES.items():
        rows.append(
            (label, "", *(_duration(frame.meter.quantile(name, share, **labels)) for share in (0.5, 0.99)))
        )
    return rows


def _markets(frame: Frame) -> list[Row]:
    return [
        (
            _name(symbol),
            _displayed(view["bid"], "green"),
            _displayed(view["ask"], "red"),
            _price(view["bid"]["national"]),
            _price(view["ask"]["national"]),
            Text(_activity(view), "yellow"),
        )
        for symbol, view in frame.markets.items()
    ]


def _auctions(frame: Frame) -> list[Row]:
    return [
        (
            Text(rfr.kind.replace("prime", "PRIME"), "yellow"),
            _name(rfr.instrument),
            f"{rfr.side} {rfr.size:,} @ {rfr.price:.2f}",
            f"{max(rfr.ends_ns - frame.now_ns, 0) // NS_PER_MS} ms",
        )
        for rfr in frame.auctions
    ]


def _tape(frame: Frame) -> list[Row]:
    return [
        (
            Text(_clock(trade.time_ns), "dim"),
            _name(trade.instrument),
            f"{trade.size:,}",
            f"{trade.price:.2f}",
            Text(
                "busted" if isinstance(trade, TradeBust) else _CONDITIONS.get(trade.condition, ""), "yellow"
            ),
        )
        for trade in frame.tape
    ]


def _panel(title: str, headings: str, rows: list[Row], height: int) -> Panel:
    table = _table(headings, rows, height, "bold cyan")
    return Panel(
        table, box.ROUNDED, title=title, title_align="left", border_style="blue", height=height + _FRAME_ROWS
    )


def _table(headings: str, rows: list[Row], height: int, style: str) -> Table:
    """A heading that ends in `>` is set to the right."""
    table = Table(box=None, expand=True, pad_edge=False, header_style=style)
    for heading in headings.split("|"):
        justify: Literal["left", "right"] = "right" if heading.endswith(">") else "left"
        # A column that may wrap is the one that rich narrows first, which spares the numbers.
        table.add_column(heading.rstrip(">"), justify=justify, no_wrap=heading not in ("Instrument", "State"))
    for row in rows[:height]:
        cells = [Text(cell) if isinstance(cell, str) else cell for cell in row]
        for cell in cells:
            cell.no_wrap, cell.overflow = True, "ellipsis"
        table.add_row(*cells)
    return table


def _beside(left: Panel, right: Panel) -> Table:
    grid = Table.grid(expand=True)
    grid.add_column(ratio=1)
    grid.add_column(ratio=1)
    grid.add_row(left, right)
    return grid


def _name(instrument: str) -> str:
    if is_strategy(instrument):
        legs = [
            f"{ratio:+d} {'stock' if is_stock(leg) else _strike(leg)}"
            for ratio, leg in parse_strategy(instrument)
        ]
        return " ".join([underlying_of(instrument), *legs])
    series = parse_series(instrument)
    return f"{series.root} {series.expiry:%d%b%y} {_strike(instrument)}"


def _strike(symbol: str) -> str:
    series = parse_series(symbol)
    return f"{series.strike_mills / 1000:.8g}{'C' if series.is_call else 'P'}"


def _displayed(side: SideView, style: str) -> Text:
    if side["price"] is None:
        return Text("-")
    return Text(f"{side['size']:,} @ {format_price(side['price'])}", style if side["firm"] else "dim")


def _activity(view: InstrumentView) -> str:
    if view["status"] != OPEN:
        return view["status"]
    return "auction" if view["auction_id"] else "route timer" if view["route_timer"] else ""


def _price(cents: int | None) -> str:
    return "-" if cents is None else format_price(cents)


def _duration(seconds: float | None) -> str:
    if seconds is None:
        return "-"
    if math.isinf(seconds):
        return "slow"
    return f"{seconds * 1e6:g} us" if seconds < 1e-3 else f"{seconds * 1e3:g} ms"


def _clock(time_ns: int) -> str:
    return datetime.fromtimestamp(time_ns / NS_PER_SECOND).strftime("%H:%M:%S.%f")[:-3]
