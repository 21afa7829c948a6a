"""`strikebook web`: opens the page of a running exchange."""

import os
import sys
import webbrowser
from html import escape
from typing import Annotated

import typer

from strikebook.cli.options import DirOption
from strikebook.cluster import web as web_process
from strikebook.cluster.layout import DEFAULT_DIR, Layout
from strikebook.cluster.running import Cluster
from strikebook.transport.files import write_atomically

app = typer.Typer(add_completion=False)


@app.command(epilog="strikebook web\nstrikebook web --print")
def web(
    dir: DirOption = DEFAULT_DIR,
    only_print: Annotated[
        bool, typer.Option("--print", help="Print the page's address, with the token, and open nothing.")
    ] = False,
) -> None:
    """Open the exchange's page in a browser, with the token that lets it trade and steer."""
    layout = Cluster(dir).require_running().layout
    url = web_process.url(layout)
    if only_print:
        print(url)
    elif _has_screen() and webbrowser.open(_private_link(layout, url)):
        print(f"Opened {url.partition('#')[0]} in your browser. If it does not show, use --print.")
    else:
        print(f"No browser could be opened here. Open this, and keep it to yourself:\n{url}")


def _has_screen() -> bool:
    """Without one, Python would start a text browser, which cannot run the page."""
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))


def _private_link(layout: Layout, url: str) -> str:
    """A file that leads to the page: any user can read a browser's command line, so the token stays off it."""
    path = layout.run / "web.html"
    link = escape(url)
    page = f'<!doctype html><meta http-equiv="refresh" content="0;url={link}"><a href="{link}">Strikebook</a>'
    write_atomically(path, page.encode())
    return path.as_uri()
