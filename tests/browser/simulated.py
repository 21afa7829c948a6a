"""The bundled exchange with `strikebook simulate` trading on it, started as a user would start them."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from strikebook.cluster.layout import Layout

STRIKEBOOK = str(Path(sys.executable).with_name("strikebook"))


@contextmanager
def simulated_market(*options, chain=None):
    """Yields the data folder's layout. `options` are for `simulate`."""
    with TemporaryDirectory() as folder:
        up = [STRIKEBOOK, "up", "--dir", folder, "--base-port", "0", "--no-monitoring"]
        subprocess.run(up + (["--chain", chain] if chain else []), check=True, stdout=subprocess.DEVNULL)
        simulate = [STRIKEBOOK, "simulate", "--dir", folder, "--duration", "10m", "--seed", "7", *options]
        crowd = subprocess.Popen(simulate, stdout=subprocess.DEVNULL)
        try:
            yield Layout(Path(folder))
        finally:
            crowd.kill()
            crowd.wait()
            subprocess.run([STRIKEBOOK, "down", "--dir", folder], check=True, stdout=subprocess.DEVNULL)
