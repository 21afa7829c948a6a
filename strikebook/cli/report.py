"""`strikebook report`: auction statistics and surveillance alerts from the journals."""

from typing import Annotated

import typer

from strikebook.analysis import formats
from strikebook.analysis.journals import affiliates, caveats, find_journals, read_batches
from strikebook.analysis.page import as_html
from strikebook.analysis.report import build_report
from strikebook.analysis.surveillance import Pattern
from strikebook.cli import journal_options as options
from strikebook.client.values import to_ns
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.errors import StrikebookError

app = typer.Typer(add_completion=False)

_FORMATS = ("text", "csv", "json", "html")


@app.command()
def report(
    dir: options.DirArgument = DEFAULT_DIR,
    format: Annotated[str | None, typer.Option(help="text, csv, json or html.")] = None,
    output: options.OutputOption = None,
    table: Annotated[
        str | None, typer.Option(help=f"For CSV, only this table: {', '.join(formats.TABLES)}.")
    ] = None,
    since: options.FromOption = None,
    until: options.ToOption = None,
    pattern_count: Annotated[
        int, typer.Option(min=2, help="How many times make a pattern, for Rule 515A .01.")
    ] = 3,
    pattern_window: Annotated[str, typer.Option(help="Within how long.")] = "60s",
) -> None:
    """Give the evidence that Rule 515A .08 asks for, and list the surveillance alerts."""
    chosen = options.format_of(format or ("csv" if table else None), output, _FORMATS)
    if table is not None and (chosen != "csv" or table not in formats.TABLES):
        raise StrikebookError(f"--table is for CSV, and must be one of {', '.join(formats.TABLES)}")
    pattern = Pattern(pattern_count, to_ns(pattern_window))
    journals = find_journals(dir)
    from_ns, until_ns = options.period(since, until, journals)
    notes = caveats(dir, journals)
    options.warn(notes)
    with options.writing(output) as out:
        with options.progress_of(journals) as progress:
            result = build_report(
                read_batches(journals, progress), affiliates(dir), pattern, from_ns, until_ns, notes
            )
        if chosen == "html":
            out.write(as_html(result))
        elif chosen == "json":
            out.write(formats.as_json(result))
        elif chosen == "text":
            out.writelines(f"{line}\n" for line in formats.as_text(result))
        elif table:
            formats.write_table(result, table, out)
        else:
            formats.write_long(result, out)
