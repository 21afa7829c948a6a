"""Writes supervisord's config, and talks to the supervisord that runs it."""

import shlex
import socket
import sys
from dataclasses import dataclass
from http.client import HTTPConnection, HTTPException
from typing import Any, Final
from xmlrpc.client import Fault, ProtocolError, ServerProxy, Transport

from strikebook.cluster import locks
from strikebook.cluster.layout import Layout
from strikebook.cluster.spec import Spec
from strikebook.errors import StrikebookError

GROUP: Final = "strikebook"
WEB: Final = "web"
EXIT_FOR_GOOD: Final = 78  # a process's way to say that a restart will not help
STOP_WAIT_S: Final = 30  # a matcher writes a snapshot as it stops
# What supervisord and its programs import, for a fork server to load once.
CODE: Final = (
    "supervisor.options",
    "supervisor.http",
    "supervisor.process",
    "supervisor.rpcinterface",
    "strikebook.cluster.plugin",
    *(
        f"strikebook.services.{kind}.process"
        for kind in ("gateway", "matcher", "router", "feed", "away", "mei")
    ),
)
_WEB_STOP_WAIT_S: Final = 3  # it keeps nothing
_CALL_TIMEOUT_S: Final = 5.0
_CONFIG_SYNTAX: Final = ("\n", "\r", " ;", " #", "\t", "%")

_HEAD: Final = """\
; Written by `strikebook up`, which replaces it each time. `supervisord -c` runs it by hand.

[supervisord]
nodaemon = true
silent = true
umask = 077
logfile = {logs}/supervisord.log
logfile_maxbytes = 10MB
logfile_backups = 2
childlogdir = {logs}
pidfile = {root}/supervisord.pid

[unix_http_server]
file = {socket}
chmod = 0600

[supervisorctl]
serverurl = unix://{socket}

[rpcinterface:supervisor]
supervisor.rpcinterface_factory = supervisor.rpcinterface:make_main_rpcinterface

[rpcinterface:strikebook]
supervisor.rpcinterface_factory = strikebook.cluster.plugin:attach
dir = {root}

[group:{group}]
programs = {names}
"""
# With startsecs at 0, no run of quick deaths makes supervisord give up on a process.
_PROGRAM: Final = """
[program:{name}]
command = {command}
startsecs = 0
autorestart = unexpected
exitcodes = {exit_for_good}
stopwaitsecs = {stop_wait_s}
killasgroup = true
redirect_stderr = true
stdout_logfile = {log}
stdout_logfile_maxbytes = 20MB
stdout_logfile_backups = 3
"""


def service_commands(layout: Layout, spec: Spec) -> dict[str, list[str]]:
    # -P keeps the current folder off sys.path, where a checkout would hide the installed, compiled package.
    python = [sys.executable, "-P", "-m"]
    return {
        each.name: [
            *python,
            f"strikebook.services.{each.kind}",
            "--dir",
            str(layout.root),
            "--name",
            each.name,
        ]
        for each in spec.local_processes
    }


def config_text(layout: Layout, commands: dict[str, list[str]]) -> str:
    root = str(layout.root)
    if mark := next((mark for mark in _CONFIG_SYNTAX if mark in root), None):
        raise StrikebookError(
            f"supervisord cannot use a folder with {mark!r} in its path, {root!r}; choose another --dir"
        )
    head = _HEAD.format(
        root=layout.root,
        logs=layout.logs,
        socket=layout.supervisord_socket,
        group=GROUP,
        names=",".join(commands),
    )
    return head + "".join(
        _PROGRAM.format(
            name=name,
            command=shlex.join(command).replace("%", "%%"),
            log=layout.log(name),
            exit_for_good=EXIT_FOR_GOOD,
            stop_wait_s=_WEB_STOP_WAIT_S if name == WEB else STOP_WAIT_S,
        )
        for name, command in commands.items()
    )


@dataclass(frozen=True)
class Program:
    name: str
    state: str  # supervisord's: RUNNING, EXITED, STOPPED and so on
    pid: int  # 0 when there is no process
    uptime_s: int
    gave_up: bool  # it has ended, and supervisord will not start it again


class Supervisord:
    """Each call also wakes supervisord, which otherwise acts only once a second."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout

    @property
    def running(self) -> bool:
        return locks.holder_note(self._layout.lock_file) is not None

    def programs(self) -> dict[str, Program]:
        """Empty while supervisord is starting, stopping or gone."""
        try:
            rows = self.call("getAllProcessInfo")
        except StrikebookError:
            return {}
        return {row["name"]: _program(row) for row in rows}

    def call(self, method: str, *arguments: object) -> Any:
        # supervisord notes its socket in the lock file, since a config written by hand may put it anywhere.
        socket_path = locks.holder_note(self._layout.lock_file)
        if not socket_path:
            raise StrikebookError(f"supervisord is not running in {self._layout.root}")
        transport = _UnixTransport(socket_path)
        try:
            return getattr(ServerProxy("http://localhost", transport).supervisor, method)(*arguments)
        except Fault as error:
            raise StrikebookError(f"supervisord refused: {error.faultString}") from None
        except (OSError, HTTPException, ProtocolError) as error:
            raise StrikebookError(f"supervisord does not answer: {error}") from None
        finally:
            transport.close()


class _UnixTransport(Transport):
    """supervisor's own transport has no timeout, so a frozen supervisord would hang its caller."""

    def __init__(self, socket_path: str) -> None:
        super().__init__()
        self._socket_path = socket_path

    def make_connection(self, host: Any) -> HTTPConnection:
        connection = HTTPConnection("localhost")
        connection.sock = socket.socket(socket.AF_UNIX)
        self._connection = (host, connection)  # which `close` then closes
        connection.sock.settimeout(_CALL_TIMEOUT_S)
        connection.sock.connect(self._socket_path)
        return connection


def _program(row: dict[str, Any]) -> Program:
    state = row["statename"]
    gave_up = state == "FATAL" or (state == "EXITED" and row["exitstatus"] == EXIT_FOR_GOOD)
    return Program(row["name"], state, row["pid"], row["now"] - row["start"] if row["pid"] else 0, gave_up)
