"""Finds the command that hangs the engine.

Compiled code cannot be interrupted, so only the watchdog can end a hang. The matcher that follows notes each
command before it applies it. If that one hangs too, the third knows the culprit, and has it raise instead.
"""

import hashlib
from collections.abc import Callable
from typing import Final

from strikebook.cluster.pulse import NO_SUSPECT, SUSPECT_BYTES, Pulse
from strikebook.model import codec
from strikebook.model.message import Command, Event
from strikebook.model.system_commands import Tick

WARY_S: Final = 60.0  # every sender has sent its commands again by then

Apply = Callable[[Command], list[Event]]


class HungError(Exception):
    """The command hung the last process."""


def warily(apply: Apply, pulse: Pulse) -> Apply:
    def apply_warily(command: Command) -> list[Event]:
        # A timer hangs at whichever Tick finds it due, so all Ticks are one suspect.
        encoded = b"" if isinstance(command, Tick) else codec.encode_commands([command])
        digest = hashlib.blake2b(encoded, digest_size=SUSPECT_BYTES).digest()
        if digest == pulse.last_suspect:
            raise HungError("this hung the engine before the last restart")
        pulse.suspect(digest)
        try:
            return apply(command)
        finally:
            pulse.suspect(NO_SUSPECT)

    return apply_warily
