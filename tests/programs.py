"""Runs Strikebook's programs for a test."""

import os
import sys

from strikebook.cli import main
from strikebook.cluster.forking.client import start_python


def start_piped(arguments, needs, folder="."):
    """A process of `python ARGUMENTS`, forked where that is on, and a file of all that it prints."""
    read_end, write_end = os.pipe()
    try:
        return start_python(arguments, write_end, needs, folder), open(read_end, encoding="utf-8")
    finally:
        os.close(write_end)


def run(capsys, *arguments):
    """The exit status, the output and the errors of `strikebook ARGUMENTS`, run in this process."""
    saved, sys.argv, status = sys.argv, ["strikebook", *map(str, arguments)], 0
    try:
        main()
    except SystemExit as exit:
        status = exit.code
    finally:
        sys.argv = saved
    return status, *capsys.readouterr()


def parsed(command, arguments):
    """The values that a command would be given. Raises if it would not take them. It is not run."""
    context = command.make_context("strikebook", list(arguments))
    if hasattr(command, "commands"):
        at = next(at for at, word in enumerate(arguments) if word in command.commands)
        return parsed(command.commands[arguments[at]], arguments[at + 1 :])
    return context.params
