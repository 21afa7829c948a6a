"""`strikebook compare`: plays a scenario or a journal under two sets of class settings."""

import os
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer

from strikebook.analysis.auctions import Group
from strikebook.analysis.compare import (
    Change,
    Settings,
    Totals,
    compare_journal,
    compare_scenario,
    parse_settings,
)
from strikebook.analysis.formats import shown
from strikebook.analysis.journals import find_journals
from strikebook.analysis.text import aligned, json_text, printable, write_csv
from strikebook.cli import journal_options as options
from strikebook.errors import StrikebookError
from strikebook.scenario.parser import parse_file

app = typer.Typer(add_completion=False)

_FORMATS = ("text", "csv", "json")
_COLUMNS = (
    "where",
    "member",
    "order",
    "instrument",
    "side",
    "before_filled",
    "after_filled",
    "before",
    "after",
)
_TABLES = ("changes", "improvement")
_FIGURES = {
    "auctions": "Auctions",
    "filled": "Contracts filled",
    "improved_percent": "Auctions that beat the NBBO, %",
    "improvement_cents": "Price improvement, cents a contract",
    "improvement_dollars": "Price improvement, $",
    "initiator_percent": "The initiator's share, %",
}


@app.command()
def compare(
    source: Annotated[Path, typer.Argument(help="A scenario file, or an exchange's data folder.")],
    before: Annotated[
        str, typer.Argument(help="Settings, such as edition=original. Quote several as one argument.")
    ],
    after: Annotated[
        str | None,
        typer.Argument(
            help="The other settings. Without these, the one set is compared with the source as it is."
        ),
    ] = None,
    format: Annotated[str | None, typer.Option(help="text, csv or json.")] = None,
    output: options.OutputOption = None,
    table: Annotated[str | None, typer.Option(help="For CSV: changes, or improvement.")] = None,
) -> None:
    """Show whose fills change between two sets of class settings, and the auctions' price improvement."""
    runs = ({}, parse_settings(before)) if after is None else (parse_settings(before), parse_settings(after))
    if runs[0] == runs[1]:
        raise StrikebookError("the two sets of settings are the same; try edition=original edition=pilot")
    chosen = options.format_of(format or ("csv" if table else None), output, _FORMATS)
    if table is not None and (chosen != "csv" or table not in _TABLES):
        raise StrikebookError(f"--table is for CSV, and must be {' or '.join(_TABLES)}")
    with options.writing(output) as out:
        totals = Group(), Group()
        changes = _changes(source, *runs, totals)
        figures = {"before": _figures(totals[0]), "after": _figures(totals[1])}
        if table == "improvement":
            write_csv(out, ("run", *_FIGURES), ((run, *each.values()) for run, each in figures.items()))
        elif chosen == "csv":
            write_csv(out, _COLUMNS, map(_row, changes))
        elif chosen == "json":
            rows = [dict(zip(_COLUMNS, _row(change), strict=True)) for change in changes]
            document = {"version": 1, "before": runs[0], "after": runs[1], "changes": rows}
            out.write(json_text(document | {"improvement": figures}, indent=True) + "\n")
        else:
            out.writelines(f"{line}\n" for line in _lines(changes, *map(_title, runs)))
            if changes or figures["before"] != figures["after"]:
                out.writelines(f"{line}\n" for line in _improvement_lines(figures, *map(_title, runs)))


def _changes(source: Path, before: Settings, after: Settings, totals: Totals) -> list[Change]:
    if not os.path.isdir(source):
        return list(compare_scenario(parse_file(source), before, after, totals))
    journals = find_journals(source)
    with options.progress_of(journals) as progress:
        return [
            change
            for journal in journals
            for change in compare_journal(journal, before, after, progress, totals)
        ]


def _row(change: Change) -> tuple[Any, ...]:
    return *change[:5], change.before.filled, change.after.filled, str(change.before), str(change.after)


def _figures(total: Group) -> dict[str, Any]:
    figures = {"auctions": total.auctions, "filled": total.filled} | total.quality()
    return {name: figures[name] for name in _FIGURES}


def _improvement_lines(figures: dict[str, dict[str, Any]], before: str, after: str) -> Iterator[str]:
    if any(run["auctions"] for run in figures.values()):
        rows = [(label, *(shown(run[name]) for run in figures.values())) for name, label in _FIGURES.items()]
        yield ""
        yield from aligned([("", before, after), *rows], (1, 2))


def _title(settings: Settings) -> str:
    return " ".join(f"{name}={value}" for name, value in settings.items()) or "as it is"


def _lines(changes: list[Change], before: str, after: str) -> Iterator[str]:
    if not changes:
        yield f"No fill changes: {before}, against {after}."
        return
    for where, group in groupby(changes, lambda change: change.where):
        rows = [(*change[1:5], str(change.before), str(change.after)) for change in group]
        yield printable(where)
        yield from (
            f"  {line}" for line in aligned([("Member", "Order", "Instrument", "Side", before, after), *rows])
        )
        yield ""
    gained: Counter[str] = Counter()
    for change in changes:
        gained[change.member] += change.after.filled - change.before.filled
    yield f"Orders and quotes whose fills change: {len(changes):,}"
    net = ", ".join(f"{member} {contracts:+,}" for member, contracts in gained.most_common() if contracts)
    if net:
        yield printable(f"Contracts gained or lost under {after}: {net}")
