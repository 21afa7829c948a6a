"""The fork server. It only imports and forks, so it has no thread, socket or state for a fork to inherit.

For each request it forks a stand-in for the caller, which forks the program and ends when either of them does.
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

_REQUEST_PATIENCE_S: Final = 10.0
_Request = dict[str, Any]


def main(listener: socket.socket) -> None:
    if request := _serve(listener):
        os.setsid()
        if request["umask"] >= 0:
            os.umask(request["umask"])
        os.chdir(request["folder"])
        gc.enable()
        if "supervisor.options" in sys.modules:
            sys.modules["supervisor.options"].ServerOptions.execve = _run_for_supervisord
        _run(request["command"], request["environment"])


def _serve(listener: socket.socket) -> _Request | None:
    """Returns in each new program, with its request, and in the server once its owner has gone."""
    own = surroundings()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    gc.disable()
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as caller, suppress(OSError, ValueError):
            caller.settimeout(_REQUEST_PATIENCE_S)
            _, (descriptor,), _, _ = socket.recv_fds(caller, 1, 1)
            with open(descriptor, "wb", 0) as output, caller.makefile("rb") as lines:
                request: _Request = json.loads(lines.readline())
                if request["surroundings"] != own:
                    continue
                for name in request["needs"]:
                    import_module(name)
                gc.freeze()  # a collection in a fork would copy every page
                if os.fork() == 0:
                    listener.close()
                    _stand_in(caller, output.fileno(), request)
                    return request
    return None


def _stand_in(caller: socket.socket, output: int, request: _Request) -> None:
    """Returns only in the program that it forks."""

    def end_with_caller() -> None:
        with suppress(OSError):
            caller.recv(1)
        os._exit(0)

    with suppress(OSError):
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        if request["parent_variable"]:
            request["environment"][request["parent_variable"]] = str(os.getpid())
        with open(os.devnull, "r+b") as nothing:
            for standard in range(3):
                os.dup2(nothing.fileno(), standard)
        if (pid := os.fork()) == 0:
            os.dup2(output, 1)
            os.dup2(output, 2)
            return
        os.close(output)
        caller.settimeout(None)
        caller.sendall(b"%d\n" % pid)
        threading.Thread(target=end_with_caller).start()
        caller.sendall(b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
    os._exit(0)


def _run(command: list[str], environment: Mapping[str, str]) -> None:
    """To `ps`, and to its own code, the process looks as if the command had started it."""
    setproctitle(" ".join(command))
    os.environ.clear()
    os.environ.update(environment)
    time.tzset()
    _python, _safe_path, mode, target, *arguments = command
    sys.argv = [mode, *arguments]
    if mode == "-m":
        runpy.run_module(target, run_name="__main__", alter_sys=True)
    else:
        exec(target, {"__name__": "__main__"})


def _run_for_supervisord(_: object, path: str, command: list[str], environment: dict[str, str]) -> NoReturn:
    """Takes the place of exec, in the child that supervisord has forked for a program."""
    if command[:3] != [sys.executable, "-P", "-m"]:
        os.execve(path, command, environment)
    gc.freeze()  # supervisord's sockets are closed, and collecting one would close whatever has its number
    for number in signal.valid_signals():
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)
    try:
        _run(command, environment)
    except BaseException:
        traceback.print_exc()
    os._exit(1)  # a service ends by itself, and must never come back into supervisord's code


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])))
