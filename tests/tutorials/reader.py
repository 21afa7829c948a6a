"""Follows a page from top to bottom, and sees that it leaves no exchange running."""

import subprocess

from tests.tutorials.steps import PageError, Run, Save, See, is_meant_to_fail, shows, steps

NOT_RUNNING = 2  # the exit status of `strikebook status`


def follow(page, shell, say=print):
    printed = ""
    for step in steps(page):
        match step:
            case Save(_, name, text):
                (shell.folder / name).write_text(text, encoding="utf-8")
            case Run(place, commands):
                # CI runs the `make` lines itself.
                mine = [command for command in commands if not command.startswith("make ")]
                printed = "".join(_run(place, command, shell, say) for command in mine)
            case See(place, shown) if not shows(printed, shown):
                raise PageError(f"{place}: the page shows\n\n{shown}\nbut the commands printed\n\n{printed}")


def stop_exchanges(root, shell):
    """Stops those that have a data folder under `root`, and names the ones that were running."""
    folders = [spec.parent for spec in root.rglob("cluster.json")]
    running = [each for each in folders if shell.run(f"strikebook status --dir '{each}'")[0] != NOT_RUNNING]
    for folder in running:
        shell.run(f"strikebook down --dir '{folder}'")
    return running


def _run(place, command, shell, say):
    say(f"  $ {command}")
    try:
        status, printed = shell.run(command)
    except subprocess.TimeoutExpired as error:
        raise PageError(f"{place}: `{command}` did not end") from error
    if bool(status) != is_meant_to_fail(command):
        raise PageError(f"{place}: `{command}` ended with status {status}, and printed\n\n{printed}")
    return printed
