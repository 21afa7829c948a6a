"""Finds the subcommand, imports it alone so that start-up stays quick, and prints errors plainly."""

import gc
import os
import sys
import textwrap
from collections.abc import Callable
from difflib import get_close_matches

from strikebook.errors import StrikebookError

SUBCOMMANDS = {
    "demo": "Start an exchange, trade on it, show what happened and stop it.",
    "up": "Start an exchange and wait until it is ready.",
    "status": "Show each process of a running exchange.",
    "down": "Stop an exchange.",
    "backup": "Copy an exchange, running or not, into a folder that `up` can start.",
    "run": "Play scenario files and check their expectations.",
    "console": "Type scenario lines at a running exchange.",
    "admin": "See books, orders and sessions; halt, cancel, or inject a fault.",
    "member": "Add a member to a config file.",
    "simulate": "Trade on a running exchange with seeded participants.",
    "top": "Watch a running exchange.",
    "web": "Open the page of a running exchange in a browser.",
    "replay": "Print, export or verify what the journals hold.",
    "report": "Auction statistics and surveillance alerts from the journals.",
    "compare": "Show whose fills change under other class settings.",
    "backtest": "Run a day in simulated time, with a crowd and your own agents.",
    "experiment": "Measure what a setting changes, over many seeds.",
}
_HELP = ("--help", "-h")
_OTHER_WORDS = {"start": "up", "stop": "down", "ps": "status", "version": "--version"}
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130


def main() -> None:
    name, *arguments = sys.argv[1:] or ["--help"]
    if name == "help":
        name, *arguments = [*arguments, "--help"]
    if name in _HELP:
        print(_usage())
    elif name == "--version":
        print(_version())
    elif name in SUBCOMMANDS:
        _run(name, arguments)
    else:
        print(f"strikebook: no command {name[:40]!r}{_hint(name)}\n\n{_usage()}", file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)


def _run(name: str, arguments: list[str]) -> None:
    try:
        _load(name)(arguments, prog_name=f"strikebook {name}", help_option_names=list(_HELP))
    except StrikebookError as error:
        print(f"strikebook {name}: {error}", file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(EXIT_INTERRUPTED)
    except BrokenPipeError:
        # The reader (`head`, say) has had enough. Keep Python from flushing into the pipe again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        print(f"strikebook {name}: {where}{error.strerror or error}", file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)


def _load(name: str) -> Callable[..., object]:
    """It is slow enough for a Ctrl-C to land in. What it imports lasts, so the collector is kept off it."""
    gc.disable()
    try:
        from strikebook.cli.loading import load_command

        command: Callable[..., object] = load_command(name)
        gc.freeze()
        return command
    finally:
        gc.enable()


def _hint(name: str) -> str:
    if name.startswith("-"):
        return "; options go after the command, as in `strikebook status --dir venue`"
    near = [_OTHER_WORDS[name]] if name in _OTHER_WORDS else get_close_matches(name[:40], SUBCOMMANDS, 1)
    return f"; did you mean `strikebook {near[0]}`?" if near else ""


def _version() -> str:
    from importlib import metadata

    from strikebook.model import COMPILED

    return f"strikebook {metadata.version('strikebook')} ({'compiled' if COMPILED else 'interpreted'})"


def _usage() -> str:
    column = max(map(len, SUBCOMMANDS)) + 2
    rows = "\n".join(
        textwrap.fill(summary, 79, initial_indent=f"  {name:<{column}}", subsequent_indent=" " * (column + 2))
        for name, summary in SUBCOMMANDS.items()
    )
    return (
        "Usage: strikebook COMMAND [ARGUMENTS]\n       strikebook --version\n\n"
        f"A US options exchange that follows MIAX's published rules.\n\n{rows}\n\n"
        "To begin, try `strikebook demo`. `strikebook COMMAND --help` has examples."
    )
