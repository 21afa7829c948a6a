"""The fork server. It loads the services' code once, and has no thread, socket or state for a fork to inherit.

For each request it forks a stand-in for the caller, which forks supervisord and ends when either of them does.
So supervisord knows that its owner has gone in the usual way: its parent changes.
"""

import gc
import json
import os
import runpy
import select
import signal
import socket
import sys
import threading
import time
import traceback
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any, Final, NoReturn

from setproctitle import setproctitle

from strikebook.cluster.forking.client import surroundings

_SERVICES: Final = "strikebook.services"


def main(listener: socket.socket) -> None:
    request = _await_fork(listener)
    if request is not None:
        _run_supervisord(request)


def _await_fork(listener: socket.socket) -> dict[str, Any] | None:
    """Returns in each new supervisord, with its request, and in the server when its owner has gone."""
    own = surroundings()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        _load_code()
        with listener.accept()[0] as caller:
            if os.fork() == 0:
                listener.close()
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                return _fork_for(caller, own)
    return None


def _load_code() -> None:
    """Only once a request has come, so that a run of tests which starts no exchange does not pay for it."""
    if gc.get_freeze_count():
        return
    gc.disable()
    for name in ("supervisor.supervisord", "supervisor.rpcinterface", "supervisor.http"):
        import_module(name)
    import_module("strikebook.cluster.plugin")
    for kind in ("gateway", "matcher", "router", "feed", "away", "mei"):
        import_module(f"{_SERVICES}.{kind}.process")
    gc.freeze()  # a collection in a fork would copy every page
    gc.enable()


def _fork_for(caller: socket.socket, own: list[object]) -> dict[str, Any]:
    """Returns only in the new supervisord."""
    try:
        _, (log,), _, _ = socket.recv_fds(caller, 1, 1)
        with caller.makefile("rb") as lines:
            request: dict[str, Any] = json.loads(lines.readline())
    except (OSError, ValueError):
        os._exit(0)
    if request["surroundings"] != own:
        os._exit(0)
    request["owner"] = "" if request["detach"] else str(os.getpid())
    with open(os.devnull) as nothing:
        for source, standard in ((nothing.fileno(), 0), (log, 1), (log, 2)):
            os.dup2(source, standard)
    os.close(log)
    if pid := os.fork():
        _stand_in(caller, pid)
    return request


def _stand_in(caller: socket.socket, pid: int) -> NoReturn:
    def end_with_caller() -> None:
        with suppress(OSError):
            caller.recv(1)
        os._exit(0)

    with suppress(OSError):
        caller.sendall(b"%d\n" % pid)
        threading.Thread(target=end_with_caller).start()
        caller.sendall(b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
    os._exit(0)


def _run_supervisord(request: dict[str, Any]) -> None:
    from supervisor import options, supervisord

    from strikebook.cluster.plugin import OWNER_VARIABLE

    os.setsid()
    os.umask(0o077)
    os.chdir(request["folder"])
    _become(request["command"], request["environment"] | {OWNER_VARIABLE: request["owner"]})
    options.ServerOptions.execve = _run_program
    supervisord.main()


def _run_program(_: object, filename: str, command: list[str], environment: dict[str, str]) -> NoReturn:
    """Takes the place of supervisord's exec, in the child that it has forked for a program."""
    if command[1:3] != ["-P", "-m"] or not command[3].startswith(_SERVICES):
        os.execve(filename, command, environment)
    gc.freeze()  # supervisord's sockets are closed, and collecting one would close whatever has its number
    for number in signal.valid_signals():
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    _become(command, environment)
    try:
        runpy.run_module(command[3], run_name="__main__")
    except BaseException:
        traceback.print_exc()
    os._exit(1)  # a service ends by itself, and must never come back into supervisord's code


def _become(command: list[str], environment: Mapping[str, str]) -> None:
    """To `ps`, and to its own code, the process then looks as if `python -P -m MODULE ...` had started it."""
    setproctitle(" ".join(command))
    sys.argv = command[3:]
    os.environ.clear()
    os.environ.update(environment)
    time.tzset()


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])))
