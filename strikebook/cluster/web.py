"""Where the web process listens, and the token that it asks for."""

import secrets
import sys
import time
from importlib.resources import files
from itertools import count
from typing import Final

from strikebook.cluster import keys
from strikebook.cluster.layout import Layout
from strikebook.cluster.spec import LOOPBACK, Spec
from strikebook.cluster.supervisord import WEB, Supervisord
from strikebook.errors import InputError, StrikebookError

PORT_FILE: Final = "web.port"  # in run/. The process writes its id and its port there once it listens
_PATIENCE_S: Final = 10.0
_LEAST_TOKEN_CHARS: Final = 16


def wanted_port(spec: Spec) -> int:
    """The config's, or else the first after the exchange's others. Hosts that share a machine differ."""
    if spec.web.port:
        return spec.web.port
    last = max(port for each in spec.processes for port in (each.metrics.port, each.link.port))
    markets = [*spec.away_markets.values(), *([spec.broker] if spec.broker else [])]
    taken = {each.address.port for each in markets}
    taken |= {each.port for each in spec.mei.ports.values()} if spec.mei else set()
    for channel in spec.feed.all_channels.values():
        taken |= {each.port for each in channel.retransmission.values()}
    free = (port for port in count(last + 1) if port not in taken)
    return dict(zip(spec.hosts, free, strict=False))[spec.host]


def commands(layout: Layout, spec: Spec) -> dict[str, list[str]]:
    """For supervisord. Given its port, the process starts without reading the spec."""
    holder = files("strikebook.services.web") / "__main__.py"
    command = [sys.executable, "-I", "-S", str(holder), "--dir", str(layout.root)]
    return {WEB: [*command, "--port", str(wanted_port(spec))]} if spec.web.enabled else {}


def token(layout: Layout) -> str:
    """It is made on first use, and outlasts a restart."""
    path = layout.keys / "web.token"
    secret = keys.kept_secret(path, lambda: secrets.token_urlsafe(32).encode())
    if len(secret) < _LEAST_TOKEN_CHARS or not secret.replace(b"-", b"").replace(b"_", b"").isalnum():
        raise InputError(path, 0, "does not hold a token; remove it, and a new one is made")
    return secret.decode()


def address(layout: Layout) -> str:
    """Such as `http://127.0.0.1:7422`. It is the running process's own word, so no token goes to a stranger."""
    if not layout.load_spec().web.enabled:
        raise StrikebookError("this exchange has no web process: its config has `enabled = false` in [web]")
    supervisord = Supervisord(layout)
    deadline = time.monotonic() + _PATIENCE_S
    while supervisord.running and time.monotonic() < deadline:
        programs = supervisord.programs()
        program = programs.get(WEB)
        if programs and (not program or program.gave_up or program.state == "STOPPED"):
            break
        try:
            pid, port = (layout.run / PORT_FILE).read_text().split()
            if program and program.pid == int(pid):
                return f"http://{LOOPBACK}:{port}"
        except (OSError, ValueError):
            pass
        time.sleep(0.03)
    raise StrikebookError(f"the web process is not running; see {layout.log(WEB)}")


def url(layout: Layout) -> str:
    """The page, with the token in the fragment, which a browser sends to nobody."""
    return f"{address(layout)}/#token={token(layout)}"


def announcement(layout: Layout, spec: Spec) -> str:
    """What `up` says of it."""
    try:
        found = address(layout)
    except StrikebookError as error:
        return f"Note: {error}."
    wanted = wanted_port(spec)
    moved = (
        "" if found.endswith(f":{wanted}") else f"Note: port {wanted} is not free, so the page has another.\n"
    )
    return f"{moved}Web: {found}"
