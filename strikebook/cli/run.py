"""`strikebook run`: plays scenario files and checks their expectations."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Annotated

import orjson
import typer

from strikebook.cli.signals import stop_cleanly_on_signals
from strikebook.errors import InputError
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.parser import parse_file
from strikebook.scenario.runner import CaseResult, UnplayableError, play
from strikebook.scenario.script import Case
from strikebook.scenario.timeline import timeline
from strikebook.scenario.venue import Venue

app = typer.Typer(add_completion=False)


@app.command()
def run(
    files: Annotated[list[Path], typer.Argument(help="Scenario files.")],
    cluster: Annotated[
        bool, typer.Option("--cluster", help="Play through real processes, over FIX.")
    ] = False,
    json: Annotated[bool, typer.Option("--json", help="Print the events as JSON Lines.")] = False,
) -> None:
    """Play scenario files. Exits 0 if every expectation holds, 1 if one fails, 2 if a file has a fault."""
    cases = [(scenario.path, case) for scenario in map(parse_file, files) for case in scenario.cases]
    failed = 0
    with _venue([case for _, case in cases], cluster) as venue:
        for path, case in cases:
            try:
                result = play(case, venue)
            except UnplayableError as error:
                raise InputError(path, error.line, str(error)) from None
            for line in _json_lines(path, result) if json else [*timeline(result), ""]:
                print(line)
            sys.stdout.flush()
            for failure in result.failures:
                print(f"{path}:{failure.step.line}: {failure.step.text}: {failure.failure}", file=sys.stderr)
            failed += bool(result.failures)
    print(f"cases: {len(cases) - failed} passed, {failed} failed", file=sys.stderr if json else sys.stdout)
    raise typer.Exit(1 if failed else 0)


def _venue(cases: list[Case], cluster: bool) -> AbstractContextManager[Venue]:
    if not cluster:
        return nullcontext(LocalVenue())
    from strikebook.scenario.cluster import cluster_venue  # slow to import, and seldom needed

    stop_cleanly_on_signals()
    return cluster_venue(cases)


def _json_lines(path: str, result: CaseResult) -> Iterator[str]:
    for played in result.steps:
        for event in played.events:
            fields = event.as_dict()
            if fields.get("order_id"):
                fields["order"] = result.ledger.name_of(fields["order_id"])
            where = {"file": path, "line": played.step.line, "case": result.case.title}
            yield orjson.dumps(where | {"event": type(event).__name__} | fields).decode()
