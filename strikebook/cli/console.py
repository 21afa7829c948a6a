"""`strikebook console`: scenario lines, typed at a running exchange."""

import asyncio
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Annotated, Final

import typer
from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory
from prompt_toolkit.patch_stdout import patch_stdout

from strikebook.cli.options import DirOption, PasswordOption
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.cluster.passwords import DEMO_PASSWORD
from strikebook.cluster.running import Cluster
from strikebook.errors import StrikebookError
from strikebook.scenario.cluster.console import LEAVING, Console
from strikebook.scenario.cluster.usage import completions

app = typer.Typer(add_completion=False)

_NEWS_PERIOD_S: Final = 0.1


@app.command()
def console(
    member: Annotated[str, typer.Option(help="Whose session the orders go out on.")] = "demo",
    password: PasswordOption = DEMO_PASSWORD,
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """Type scenario lines at a running exchange, or pipe them in. Fills are shown as they come."""
    cluster, typed = Cluster(dir), sys.stdin.isatty()
    with cluster.control, closing(Console(cluster.require_running(), member, password, typed)) as session:
        if typed:
            print(session.greeting())
            asyncio.run(_converse(session, cluster.layout.root / "console.history"))
        else:
            raise typer.Exit(_read_pipe(session))


def _read_pipe(session: Console) -> int:
    for number, raw in enumerate(sys.stdin.buffer, 1):
        line = raw.decode("utf-8-sig", errors="replace").strip()
        if line.lower() in LEAVING:
            break
        try:
            _show(session.handle(line))
        except (ValueError, StrikebookError) as error:
            raise StrikebookError(f"line {number}: {error}") from None
    _show(session.news(everything=True))
    return 1 if session.failures else 0


async def _converse(session: Console, history: Path) -> None:
    prompt: PromptSession[str] = PromptSession("> ", history=FileHistory(history), completer=_Words(session))
    with patch_stdout():
        watcher = asyncio.create_task(_watch(session))
        while True:
            try:
                line = (await prompt.prompt_async()).strip()
                if line.lower() in LEAVING:
                    break
                _show(session.handle(line))
            except EOFError:
                break
            except KeyboardInterrupt:
                continue
            except (ValueError, StrikebookError) as error:
                print(f"  error: {error}")
        watcher.cancel()


async def _watch(session: Console) -> None:
    while True:
        await asyncio.sleep(_NEWS_PERIOD_S)
        _show(session.news())


def _show(lines: list[str]) -> None:
    for line in lines:
        print(f"  {line}", flush=True)


class _Words(Completer):
    def __init__(self, session: Console) -> None:
        self._session = session

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        before, _, begun = document.text_before_cursor.rpartition(" ")
        for word in completions(before.split(), begun, self._session.names):
            yield Completion(word, -len(begun))
