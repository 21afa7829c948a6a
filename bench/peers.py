"""The servers that the cluster is measured against: `python -m bench.peers KIND PORT FOLDER`."""

import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import zmq

QUICKFIX_SETTINGS = """[DEFAULT]
ConnectionType=acceptor
SocketAcceptHost=127.0.0.1
SocketAcceptPort={port}
SocketNodelay=Y
FileStorePath={folder}
StartTime=00:00:00
EndTime=00:00:00
UseDataDictionary=N
[SESSION]
BeginString=FIX.4.2
SenderCompID=STRIKEBOOK
TargetCompID=tcp
"""


@contextmanager
def running(kind: str, within: Path | None = None) -> Iterator[int]:
    """Yields the server's port. Its files go `within` that folder, or else the system's temporary one."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory(dir=within) as folder:
        command = [sys.executable, "-P", __file__, kind, str(port), folder]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
            try:
                if not server.stdout.readline():
                    raise RuntimeError(f"the {kind} server did not start")
                yield port
            finally:
                server.kill()


def serve_tight_echo(port: int, folder: str) -> None:
    """It does nothing with a message but send it back, by pyzmq's cheapest calls."""
    router = _router(port)
    recv, send, more = router.recv, router.send, int(zmq.SNDMORE)
    while True:
        send(recv(), more)
        send(recv())


def serve_echo(port: int, folder: str) -> None:
    """The same, as it is usually written."""
    router = _router(port)
    while True:
        router.send_multipart(router.recv_multipart())


def serve_durable_echo(port: int, folder: str) -> None:
    """It appends each message to a file, and syncs that, before it sends the message back."""
    log = os.open(Path(folder, "log"), os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    sync, router = getattr(os, "fdatasync", os.fsync), _router(port)
    while True:
        parts = router.recv_multipart()
        os.write(log, parts[-1])
        sync(log)
        router.send_multipart(parts)


def _router(port: int) -> zmq.Socket:
    router = zmq.Context().socket(zmq.ROUTER)
    router.hwm = 0
    router.bind(f"tcp://127.0.0.1:{port}")
    print("ready", flush=True)
    return router


def serve_quickfix(port: int, folder: str) -> None:
    """It acknowledges each order and matches nothing. Its file store is not synced, and it validates nothing."""
    import quickfix

    class Acknowledger(quickfix.Application):
        def onCreate(self, session_id): ...
        def onLogon(self, session_id): ...
        def onLogout(self, session_id): ...
        def toAdmin(self, message, session_id): ...
        def fromAdmin(self, message, session_id): ...
        def toApp(self, message, session_id): ...

        def fromApp(self, order, session_id):
            report = quickfix.Message()
            report.getHeader().setField(35, "8")
            name, size = order.getField(11), order.getField(38)
            copied = (
                (11, name),
                (17, name),
                (37, name),
                (151, size),
                (54, order.getField(54)),
                (55, order.getField(55)),
            )
            for tag, value in (*copied, (6, "0"), (14, "0"), (20, "0"), (39, "0"), (150, "0")):
                report.setField(tag, value)
            quickfix.Session.sendToTarget(report, session_id)

    path = Path(folder, "acceptor.cfg")
    path.write_text(QUICKFIX_SETTINGS.format(port=port, folder=folder))
    settings = quickfix.SessionSettings(str(path))
    application, store = Acknowledger(), quickfix.FileStoreFactory(settings)
    acceptor = quickfix.SocketAcceptor(application, store, settings)
    acceptor.start()
    print("ready", flush=True)
    sys.stdin.read()


if __name__ == "__main__":
    servers = {
        "echo": serve_echo,
        "tight-echo": serve_tight_echo,
        "durable-echo": serve_durable_echo,
        "quickfix": serve_quickfix,
    }
    servers[sys.argv[1]](int(sys.argv[2]), sys.argv[3])
