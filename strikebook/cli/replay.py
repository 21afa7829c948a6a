"""`strikebook replay`: prints, exports or verifies what the journals hold."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, TextIO

import typer

from strikebook.analysis.entries import Entry, Selection, entries
from strikebook.analysis.journals import MatcherJournal, caveats, find_journals, read_batches
from strikebook.analysis.text import MARKET, json_text, printable, write_csv
from strikebook.analysis.verify import MatcherVerdict, verify
from strikebook.cli import journal_options as options
from strikebook.client.values import instrument_name
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.errors import StrikebookError
from strikebook.model.instruments import check_underlying, is_stock

app = typer.Typer(add_completion=False)

_FORMATS = ("text", "csv", "json")
_UNFOUNDED_SHOWN = 10


@app.command()
def replay(
    dir: options.DirArgument = DEFAULT_DIR,
    order: Annotated[list[str] | None, typer.Option(help="An OrderID or a ClOrdID.")] = None,
    member: Annotated[list[str] | None, typer.Option(help="A member's name.")] = None,
    series: Annotated[
        list[str] | None, typer.Option(help="An OSI symbol, or a class. Strategies match by their legs.")
    ] = None,
    since: options.FromOption = None,
    until: options.ToOption = None,
    market_data: Annotated[
        bool, typer.Option("--market-data", help="Add tops of book and away quotes.")
    ] = False,
    format: Annotated[str | None, typer.Option(help="text, csv, or json for JSON Lines.")] = None,
    output: options.OutputOption = None,
    check: Annotated[
        bool, typer.Option("--verify", help="Rerun the rules; exit 1 unless they give what was sent.")
    ] = False,
) -> None:
    """Print or export what happened. --order, --member and --series may each be given several times."""
    journals = find_journals(dir)
    notes = caveats(dir, journals)
    options.warn(notes)
    if check:
        if order or member or series or since or until or market_data or format or output:
            raise StrikebookError(
                "--verify checks everything and prints its verdict; it takes no other option"
            )
        raise typer.Exit(0 if _verify(dir, journals, whole=not notes) else 1)
    selection = Selection(
        frozenset(order or ()),
        frozenset(member or ()),
        frozenset(map(_symbol, series or ())),
        *options.period(since, until, journals),
        market_data,
    )
    chosen = options.format_of(format, output, _FORMATS)
    with options.writing(output) as out, options.progress_of(journals, output is not None) as progress:
        _write(entries(read_batches(journals, progress), selection), chosen, out)
    if not selection.found:
        options.warn(["nothing in the journals matches"])


def _symbol(text: str) -> str:
    symbol = text.strip().upper()
    if not is_stock(symbol):
        return instrument_name(symbol)
    try:
        check_underlying(symbol)
    except ValueError:
        raise StrikebookError(
            f"--series {text!r} is neither a class nor an OSI symbol such as SPY270115C00600000"
        ) from None
    return symbol


def _write(rows: Iterable[Entry], format: str, out: TextIO) -> None:
    if format == "csv":
        write_csv(out, Entry._fields, map(_cells, rows))
    elif format == "json":
        out.writelines(f"{json_text(row._asdict())}\n" for row in rows)
    else:
        out.writelines(f"{_line(row)}\n" for row in rows)


def _cells(row: Entry) -> tuple[object, ...]:
    """The price column holds numbers only, so a market order is named in its detail."""
    if row.price == MARKET:
        row = row._replace(price="", detail={"order_type": MARKET} | row.detail)
    return *row[:-1], json_text(row.detail) if row.detail else ""


def _line(row: Entry) -> str:
    words = [
        row.member,
        f"#{row.order_id}" if row.order_id else "",
        f"({row.ref})" if row.ref else "",
        row.side,
        str(row.quantity or ""),
        row.instrument,
        f"@{row.price}" if row.price else "",
        f"[{row.rule}]" if row.rule else "",
        *(
            f"{name}={json_text(value) if isinstance(value, dict | list | tuple) else value}"
            for name, value in row.detail.items()
        ),
    ]
    return printable(f"{row.time} {row.direction:<3} {row.type:<15} {' '.join(filter(None, words))}")


def _verify(root: Path, journals: list[MatcherJournal], whole: bool) -> bool:
    with options.progress_of(journals) as progress:
        verdict = verify(root, journals, whole, progress)
    for matcher in verdict.matchers:
        print(printable(_verdict_line(matcher)))
    for unfounded in verdict.unfounded[:_UNFOUNDED_SHOWN]:
        print(f"{unfounded}, which no journal holds")
    if verdict.fills_reported is None:
        print("The fills reported over FIX were not checked, since that needs every journal whole.")
    else:
        found = verdict.fills_reported - len(verdict.unfounded)
        print(
            f"The journals hold {found:,} of the {verdict.fills_reported:,} fills in the gateways' reports."
        )
    print("Verified." if verdict.holds else "Not verified.")
    return verdict.holds


def _verdict_line(verdict: MatcherVerdict) -> str:
    if verdict.failure:
        return f"{verdict.matcher}: {verdict.failure}"
    line = f"{verdict.matcher}: {verdict.commands:,} commands in {verdict.records:,} records"
    line += f" give the same {verdict.events:,} events"
    if verdict.after:
        line += f", from its snapshot of record {verdict.after:,}"
    if verdict.quarantined:
        line += f"; {verdict.quarantined:,} were refused because the engine raised"
    return line
