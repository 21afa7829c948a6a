"""An order's life: its states, what can happen to it, and the one table of what follows.

docs/fix.md shows the same table.
"""
# Compiled with mypyc.

from typing import Final

from strikebook.fix.codes import OrdStatus

# A state is the byte of its OrdStatus, which is also how it is stored.
PENDING_NEW: Final = ord(OrdStatus.PENDING_NEW)
NEW: Final = ord(OrdStatus.NEW)
PART_FILLED: Final = ord(OrdStatus.PARTIALLY_FILLED)
PENDING_CANCEL: Final = ord(OrdStatus.PENDING_CANCEL)
PENDING_REPLACE: Final = ord(OrdStatus.PENDING_REPLACE)
FILLED: Final = ord(OrdStatus.FILLED)
CANCELLED: Final = ord(OrdStatus.CANCELED)
DONE_FOR_DAY: Final = ord(OrdStatus.DONE_FOR_DAY)
REJECTED: Final = ord(OrdStatus.REJECTED)
UNCHANGED: Final = 1  # in the table: whichever state it was in
ILLEGAL: Final = 0

# Triggers: what a matcher says of an order.
ACCEPT: Final = 0
REJECT: Final = 1
PART_FILL: Final = 2
FILL: Final = 3
REPLACE: Final = 4
PART_CANCEL: Final = 5  # the rest is at away markets
CANCEL: Final = 6
EXPIRE: Final = 7
BUST: Final = 8
# A request in flight shows in the order's status, but is not kept as its state: the matcher may refuse it.
CANCEL_IN_FLIGHT: Final = 9
REPLACE_IN_FLIGHT: Final = 10
TRIGGERS: Final = (
    "accept", "reject", "part fill", "fill", "replace", "part cancel", "cancel", "expire", "bust",
    "cancel in flight", "replace in flight",
)  # fmt: skip

DONE: Final = [FILLED, CANCELLED, DONE_FOR_DAY, REJECTED]
# The trigger, the states that it may find, and the state that it leaves. Its first row is its usual result.
TRANSITIONS: Final = [
    (ACCEPT, [PENDING_NEW], NEW),
    (REJECT, [PENDING_NEW], REJECTED),
    (PART_FILL, [NEW, PART_FILLED], PART_FILLED),
    (PART_FILL, [PENDING_CANCEL], UNCHANGED),
    (FILL, [NEW, PART_FILLED, PENDING_CANCEL], FILLED),
    (REPLACE, [NEW, PART_FILLED], UNCHANGED),
    (PART_CANCEL, [NEW, PART_FILLED, PENDING_CANCEL], PENDING_CANCEL),
    (CANCEL, [NEW, PART_FILLED, PENDING_CANCEL], CANCELLED),
    (EXPIRE, [NEW, PART_FILLED, PENDING_CANCEL], DONE_FOR_DAY),
    (BUST, [PART_FILLED, FILLED, CANCELLED, DONE_FOR_DAY], UNCHANGED),
    (CANCEL_IN_FLIGHT, [PENDING_NEW, NEW, PART_FILLED, PENDING_CANCEL], PENDING_CANCEL),
    (REPLACE_IN_FLIGHT, [PENDING_NEW, NEW, PART_FILLED, PENDING_CANCEL], PENDING_REPLACE),
]

_STATE_BITS: Final = 7


def _flatten() -> bytes:
    cells = [ILLEGAL] * (len(TRIGGERS) << _STATE_BITS)
    for trigger, states, result in TRANSITIONS:
        for state in states:
            cells[trigger << _STATE_BITS | state] = state if result == UNCHANGED else result
    return bytes(cells)


_NEXT: Final = _flatten()
_IS_DONE: Final = bytes([int(state in DONE) for state in range(1 << _STATE_BITS)])


def next_state(state: int, trigger: int) -> int:
    """ILLEGAL if the table has no such transition."""
    return _NEXT[(trigger << _STATE_BITS) + state]


def is_done(state: int) -> bool:
    return _IS_DONE[state] != 0


def usual_result(trigger: int) -> int:
    return next(result for each, _, result in TRANSITIONS if each == trigger)


def forced_state(state: int, trigger: int) -> int:
    """After an illegal transition. The matcher is believed, but an order that is done never reopens."""
    result = usual_result(trigger)
    return state if is_done(state) or result == UNCHANGED else result
