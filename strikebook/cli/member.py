"""`strikebook member add`: writes a member, with a hashed password, into a config file."""

import secrets
import shlex
import sys
from getpass import getpass
from pathlib import Path
from typing import Annotated, Final

import typer

from strikebook.cluster.config.members import add_member
from strikebook.cluster.names import DROP_COPY_SUFFIX
from strikebook.cluster.passwords import hash_password
from strikebook.errors import StrikebookError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

MIN_PASSWORD_CHARS: Final = 8
MAX_PASSWORD_CHARS: Final = 128


@app.callback()
def member() -> None:
    """Keep the members in a config file."""


@app.command()
def add(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="The name that it logs on with: its SenderCompID in FIX.")
    ],
    config: Annotated[Path, typer.Option(help="The config file to change, or to make.")] = Path(
        "strikebook.toml"
    ),
    makes: Annotated[
        list[str] | None,
        typer.Option(help="A class in which it is a Market Maker, or '*' for all. Repeatable."),
    ] = None,
    affiliate: Annotated[list[str] | None, typer.Option(help="An affiliated member. Repeatable.")] = None,
    gateway: Annotated[str | None, typer.Option(help="Its gateway, if not the first.")] = None,
    solicitation_notice: Annotated[
        bool, typer.Option("--solicitation-notice", help="It has given the notice of Rule 515A .03.")
    ] = False,
    publishes_away_quotes: Annotated[
        bool, typer.Option("--publishes-away-quotes", help="It may send away quotes to the feed.")
    ] = False,
    cancel_on_disconnect: Annotated[
        bool,
        typer.Option(
            "--cancel-on-disconnect", help="Cancel its quotes and Day orders when its session ends."
        ),
    ] = False,
    dialect: Annotated[str | None, typer.Option(help="Its dialect of FIX: strikebook or miax.")] = None,
    mpid: Annotated[list[str] | None, typer.Option(help="An MPID that tag 50 may name. Repeatable.")] = None,
    no_password: Annotated[
        bool, typer.Option("--no-password", help="With --dialect miax: it logs on without one, on loopback.")
    ] = False,
    generate: Annotated[bool, typer.Option("--generate", help="Make a password and print it once.")] = False,
    replace: Annotated[bool, typer.Option("--replace", help="Change a member that exists.")] = False,
    drop_copy: Annotated[
        bool, typer.Option("--drop-copy", help="The password is for the drop copy of a member that exists.")
    ] = False,
) -> None:
    """Add a member. Its password is asked for, or read from standard input, and only a hash is stored.

    A config that does not exist yet is made from the bundled one, without the demo members.
    """
    password = secrets.token_urlsafe(18) if generate else ""
    if no_password and (dialect != "miax" or generate or drop_copy):
        raise StrikebookError(
            "--no-password needs --dialect miax, and cannot go with --generate or --drop-copy"
        )
    if not (password or no_password):
        password = _read_password(name + DROP_COPY_SUFFIX * drop_copy)
    secret = {
        "drop_copy_password_hash" if drop_copy else "password_hash": password and hash_password(password)
    }
    values = {
        "dialect": dialect,
        "mpids": mpid,
        "makes": [underlying.upper() for each in makes or [] for underlying in each.split(",")],
        "affiliates": affiliate,
        "gateway": gateway,
        "solicitation_notice": solicitation_notice,
        "publishes_away_quotes": publishes_away_quotes,
        "cancel_on_disconnect": cancel_on_disconnect,
    }
    is_new = not config.exists()
    add_member(config, name, secret | {key: value for key, value in values.items() if value}, replace)
    if generate:
        print(f"Password: {password}")
    if is_new:
        print(f"Made {config} from the bundled config, with {name} as its only member.")
        print("The demo members (demo, mm1 and the rest) are left out, because their password")
        print("is public, so `console` and `simulate` now need --member and --password.")
    given = f"--config {shlex.quote(str(config))}"
    print(f"Saved {name}. It takes effect at the next `strikebook up {given}`,")
    print(f"or on a running exchange with `strikebook admin reload {given}`.")


def _read_password(name: str) -> str:
    """Never from an argument, which other users and the shell's history could read."""
    if not sys.stdin.isatty():
        password = (
            sys.stdin.buffer.readline(4 * MAX_PASSWORD_CHARS).decode("utf-8-sig", "replace").rstrip("\r\n")
        )
    elif (password := getpass(f"Password for {name}: ")) != getpass("Again: "):
        raise StrikebookError("the two passwords differ")
    if not password:
        raise StrikebookError("no password was given; type one, pipe one in, or pass --generate")
    if not MIN_PASSWORD_CHARS <= len(password) <= MAX_PASSWORD_CHARS:
        raise StrikebookError(f"a password has {MIN_PASSWORD_CHARS} to {MAX_PASSWORD_CHARS} characters")
    if not (password.isascii() and password.isprintable()):
        raise StrikebookError("a password travels in a FIX field, so it may hold only printable ASCII")
    return password
