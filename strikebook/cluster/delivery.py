"""Waits for what one process has sent to reach the others on its host."""

import time
from typing import Final

from strikebook.cluster.control import Control

_PATIENCE_S: Final = 20.0


def await_delivery(control: Control, *senders: str) -> bool:
    """Whether this host's processes have received all that `senders` had sent when this was called."""
    local = {each.serves: each.name for each in control.spec.local_processes}
    statuses = [control.try_status(name) for name in senders]
    owed = {flow: count for each in statuses if each for flow, count in each["sent"].items()}
    deadline = time.monotonic() + _PATIENCE_S
    whole = None not in statuses
    for flow, count in owed.items():
        receiver = local.get(flow.partition(">")[2])
        while receiver:
            status = control.try_status(receiver)
            if status and status["received"].get(flow, count) >= count:
                break
            if status is None or time.monotonic() > deadline:
                whole = False
                break
            time.sleep(0.01)
    return whole
