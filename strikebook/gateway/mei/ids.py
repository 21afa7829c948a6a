"""MEI's order, request and execution ids, which lie above those of every FIX gateway."""
# Compiled with mypyc.

import time
from typing import Final, final

from strikebook.transport.tables import Tables

FIRST_MEI_ID: Final = 10**14
_IDS_PER_RUN: Final = 10**12


@final
class Ids:
    """Each run has a range of its own, so taking an id writes nothing.

    The range follows the clock too, so that a folder that starts empty does not repeat an earlier one's ids.
    """

    def __init__(self, tables: Tables) -> None:
        earlier: int = tables["ids"].get("first", FIRST_MEI_ID)
        self.last = max(earlier + _IDS_PER_RUN, time.time_ns() // 1000)
        tables.put("ids", "first", self.last)

    def take(self) -> int:
        self.last += 1
        return self.last
