"""Holds the web port, and becomes the server when someone connects. A server left alone becomes this again.

Every cluster starts it, and most never use it, so it imports next to nothing. It can be run by its path, with
no site packages, which is quicker still.
"""

import os
import select
import socket
import stat
import sys


def main(arguments: list[str]) -> None:
    options = dict(zip(arguments[::2], arguments[1::2], strict=False))
    if "--dir" not in options:
        sys.exit("usage: python -m strikebook.services.web --dir FOLDER [--port PORT]")
    folder = options["--dir"]
    if "--socket" in options:
        listener = socket.socket(fileno=int(options["--socket"]))
    else:
        listener = _listen(folder, int(options.get("--port") or _configured_port(folder)))
    # supervisord's pipe closes when it dies, and nothing else would then stop this process.
    lifeline = [0] if stat.S_ISFIFO(os.fstat(0).st_mode) else []
    while 0 in select.select([listener.fileno(), *lifeline], [], [])[0]:
        if not os.read(0, 4096):
            return
    if __package__:
        from .server import serve

        if not serve(folder, listener, lifeline):
            return
    listener.set_inheritable(True)
    again = ["-m", "strikebook.services.web", "--dir", folder, "--socket", str(listener.fileno())]
    os.execv(sys.executable, [sys.executable, "-P", *again])


def _listen(folder: str, wanted: int) -> socket.socket:
    """A port that is not free must not stop the exchange. Any other will do, and the last one best."""
    note = os.path.join(folder, "run", "web.port")
    try:
        with open(note) as file:
            earlier = int(file.read().split()[1])
    except (OSError, ValueError, IndexError):
        earlier = wanted
    for port in (earlier, wanted):
        try:
            listener = socket.create_server(("127.0.0.1", port))
            break
        except (OSError, OverflowError):
            continue
    else:
        listener = socket.create_server(("127.0.0.1", 0))
    try:
        with open(note, "w") as file:
            file.write(f"{os.getpid()} {listener.getsockname()[1]}\n")
    except OSError as error:  # a full disk, which a restart would not mend
        print(f"cannot write {note}: {error.strerror}", file=sys.stderr, flush=True)
    return listener


def _configured_port(folder: str) -> int:
    from strikebook.cluster.layout import Layout
    from strikebook.cluster.web import wanted_port

    return wanted_port(Layout(folder).load_spec())


if __name__ == "__main__":
    main(sys.argv[1:])
