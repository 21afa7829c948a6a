"""A reader's shell. Its folder and its exported variables last from one command to the next."""

import os
import pty
import re
import select
import signal
import subprocess
import tempfile
import termios
import time
from contextlib import contextmanager, suppress
from pathlib import Path

PATIENCE_S = 600  # for one command. pip may be slow, and so may a loaded machine
BASE_PORT = 7400
_ADDRESS = re.compile(r"127\.0\.0\.1:(\d+)")
_TOPS_HINT = b"q to leave"


class Shell:
    def __init__(self, folder, environment):
        self.folder = folder
        self.environment = environment

    def run(self, command):
        """Its exit status, and all that it printed."""
        match command.split()[:2]:
            case ["strikebook", "up"]:
                return self._on_free_ports(command)
            case ["strikebook", "top"]:
                return self._at_a_terminal(command)
        return self._plainly(command)

    def _plainly(self, command):
        # Files, since a pipe would stay open for as long as any process that the command leaves running.
        with tempfile.TemporaryFile() as output, tempfile.NamedTemporaryFile() as state:
            script = f"set -e -o pipefail\n{command}\n(exit $?)\nenv -0 > {state.name}"
            with self._started(script, subprocess.DEVNULL, output) as process:
                status = process.wait(PATIENCE_S)
            if status == 0:
                variables = os.fsdecode(state.read()).split("\0")[:-1]
                self.environment = dict(each.split("=", 1) for each in variables)
                self.folder = Path(self.environment["PWD"])
            output.seek(0)
            return status, output.read().decode(errors="replace")

    def _on_free_ports(self, command):
        """Clients are pointed at the ports that `up` found, and its output is given with the usual ones."""
        status, printed = self._plainly(command.replace("strikebook up", "strikebook up --base-port 0", 1))
        if first := _ADDRESS.search(printed):
            self.environment["STRIKEBOOK_BASE_PORT"] = first[1]
            moved = int(first[1]) - BASE_PORT
            printed = _ADDRESS.sub(lambda address: f"127.0.0.1:{int(address[1]) - moved}", printed)
        return status, printed

    def _at_a_terminal(self, command):
        """Waits until the screen is drawn, and presses q."""
        ours, theirs = pty.openpty()
        termios.tcsetwinsize(theirs, (24, 80))
        deadline, screen, pressed = time.monotonic() + PATIENCE_S, b"", False
        with open(ours, "r+b", buffering=0) as terminal, self._started(command, theirs, theirs) as process:
            os.close(theirs)
            with suppress(OSError):  # how Linux says that the other end has closed
                while select.select([terminal], [], [], max(0, deadline - time.monotonic()))[0]:
                    if not (drawn := terminal.read(65536)):
                        break
                    screen += drawn
                    if not pressed and _TOPS_HINT in screen:
                        pressed = terminal.write(b"q")
            status = process.wait(max(1, deadline - time.monotonic()))
        text = re.sub(r"\x1b\[[\d;?]*[a-zA-Z]", "", screen.decode(errors="replace"))
        return status or int(not pressed), text

    @contextmanager
    def _started(self, script, stdin, stdout):
        process = subprocess.Popen(
            ["bash", "-c", script],
            cwd=self.folder,
            env=self.environment,
            stdin=stdin,
            stdout=stdout,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
                process.wait()
