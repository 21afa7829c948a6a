"""What a run asks of each kind of fault."""

import shutil
import sys


class Fault:
    name = ""  # for `--faults`
    weight = 1  # how often it comes in a long run, beside the others
    logs = ()  # the critical messages that a sound exchange logs when it meets this
    chaos = None  # the run, which sets this

    def lacks(self):
        """What it needs that this machine does not have, or ""."""
        return ""

    def prepare(self, held):
        """Called before the exchange first starts. `held` is closed once the exchange has stopped."""

    def connect(self, held):
        """Called once the exchange is up, before any member logs on."""

    def strike(self, victims):
        """Called with the exchange trading. It calls `chaos.kill(victims)` once, and undoes what it did."""
        raise NotImplementedError

    def judge(self, verdict):
        """Adds what the transcript cannot show."""


def lacks_preloading():
    return "" if sys.platform == "linux" and shutil.which("cc") else "it needs Linux and a C compiler, `cc`"
