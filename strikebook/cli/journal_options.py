"""What the commands that read journals share."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, time
from pathlib import Path
from typing import Annotated, TextIO

import typer

from strikebook.analysis.files import replacing
from strikebook.analysis.journals import MatcherJournal, Progress
from strikebook.errors import StrikebookError
from strikebook.model.prices import NS_PER_SECOND

DirArgument = Annotated[
    Path, typer.Argument(help="An exchange's data folder, or one matcher's folder in it.")
]
FromOption = Annotated[
    str | None,
    typer.Option(
        "--from", metavar="TIME", help="Such as 2027-01-04T14:30 or 14:30:05.2; UTC unless it has an offset."
    ),
]
ToOption = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Up to this time, and not at it.")]
OutputOption = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write to this file, in the format of its suffix.")
]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LONG_JOB_BYTES = 4 << 20


def period(
    since: str | None, until: str | None, journals: list[MatcherJournal]
) -> tuple[int | None, int | None]:
    from_ns, to_ns = (None if text is None else _parse_time(text, journals) for text in (since, until))
    if from_ns is not None and to_ns is not None and from_ns >= to_ns:
        raise StrikebookError(f"--from {since} is not before --to {until}")
    return from_ns, to_ns


def _parse_time(text: str, journals: list[MatcherJournal]) -> int:
    """A time of day alone is on the last day that the journals reach."""
    try:
        if ":" in text[:3]:
            clock = time.fromisoformat(text if text[1] != ":" else f"0{text}")
            last_ns = max(journal.last_time_ns() for journal in journals)
            moment = datetime.combine(
                datetime.fromtimestamp(last_ns // NS_PER_SECOND, clock.tzinfo or UTC), clock
            )
        else:
            moment = datetime.fromisoformat(text)
    except (ValueError, IndexError):
        raise StrikebookError(
            f"{text!r} is not a time such as 2027-01-04T14:30, 2027-01-04 or 14:30:05.2"
        ) from None
    elapsed = moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH
    return elapsed // elapsed.resolution * 1000 + _nanos_past_micros(text)


def _nanos_past_micros(text: str) -> int:
    """datetime stops at microseconds, and a time copied from `replay` has three digits more."""
    found = re.search(r"[.,][0-9]{6}([0-9]{1,3})", text)
    return int(found[1].ljust(3, "0")) if found else 0


def format_of(chosen: str | None, output: Path | None, formats: tuple[str, ...]) -> str:
    """The one asked for, else the one that the output's suffix names, else the first for plain text."""
    if chosen is None:
        suffix = output.suffix.lower().lstrip(".") if output else ""
        suffix = {"jsonl": "json", "ndjson": "json", "htm": "html"}.get(suffix, suffix)
        if suffix not in (*formats, "", "txt", "log", "out"):
            raise StrikebookError(f"cannot write a .{suffix} file; the formats are {', '.join(formats)}")
        return suffix if suffix in formats else formats[0]
    if chosen.lower() not in formats:
        raise StrikebookError(f"--format must be one of {', '.join(formats)}, not {chosen!r}")
    return chosen.lower()


@contextmanager
def writing(output: Path | None) -> Iterator[TextIO]:
    """A file names members, so it is private."""
    if output is None:
        yield sys.stdout
        return
    with replacing(output, 0o600) as file:
        yield file


@contextmanager
def progress_of(journals: list[MatcherJournal], wanted: bool = True) -> Iterator[Progress | None]:
    """A bar on a terminal, when there is enough to read."""
    total = sum(journal.size_bytes for journal in journals)
    if not wanted or total < _LONG_JOB_BYTES or not sys.stderr.isatty():
        yield None
        return
    with typer.progressbar(
        length=total, label="Reading", file=sys.stderr, update_min_steps=total // 200
    ) as bar:
        yield bar.update
        bar.update(total)


def warn(notes: list[str]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
