"""The latest message about each thing on one binary feed: what a refresh gives, and a new session restates."""
# Compiled with mypyc.

from collections.abc import Iterator
from typing import Final, final

from strikebook.marketdata import binary_tops as tops
from strikebook.marketdata import wire
from strikebook.marketdata.binary_layouts import STAMP_BYTES
from strikebook.marketdata.definitions import is_active

# The subjects of a refresh.
SERIES: Final = "P"
STRATEGIES: Final = "C"
STATUSES: Final = "U"
STATE: Final = "S"
SUBJECTS: Final = {wire.TOM: "PUSQ", wire.CTOM: "PCUST", wire.AIS: "PCUS"}  # Q and T are the tops

_BIDS: Final = "bids"
_OFFERS: Final = "offers"
# By message type: its subject, and how many of its first bytes say what it is about.
_FILING: Final[dict[int, tuple[str, int]]] = (
    {ord("P"): (SERIES, 4), ord("C"): (STRATEGIES, 4), ord("H"): (STATUSES, 11), ord("S"): (STATE, 0)}
    | dict.fromkeys(tops.BID_FORMS, (_BIDS, 4))
    | dict.fromkeys(tops.OFFER_FORMS, (_OFFERS, 4))
)

Held = dict[str, dict[bytes, tuple[int, bytes]]]  # by subject and key: a sequence number and a message
Unstamped = tuple[bytes, bytes]  # a type and its fields


@final
class LastValues:
    def __init__(self, feed: str) -> None:
        self._of_strategies = feed == wire.CTOM
        self.held: Held = {subject: {} for subject in (SERIES, STRATEGIES, STATUSES, STATE, _BIDS, _OFFERS)}

    def note(self, sequence: int, message: bytes) -> None:
        filing = _FILING.get(message[0])
        if filing is not None:
            self.held[filing[0]][message[STAMP_BYTES : STAMP_BYTES + filing[1]]] = (sequence, message)

    def fields(self, subject: str, key: bytes) -> bytes:
        """Those of the latest message, or nothing."""
        found = self.held[subject].get(key)
        return b"" if found is None else found[1][STAMP_BYTES:]

    def refresh(self, subject: str) -> Iterator[tuple[int, Unstamped]]:
        """Each item is read when it is drawn, and has the sequence number that it had on the live feed."""
        if subject in self.held:
            for key in list(self.held[subject]):
                sequence, message = self.held[subject][key]
                yield sequence, (message[:1], message[STAMP_BYTES:])
            return
        for key in list(self.held[_BIDS] | self.held[_OFFERS]):
            bid_sequence, bid = self._side(_BIDS, key)
            offer_sequence, offer = self._side(_OFFERS, key)
            top = tops.both_sides(self._of_strategies, int.from_bytes(key, "little"), bid, offer)
            yield max(bid_sequence, offer_sequence), top

    def picture(self) -> list[Unstamped]:
        """What takes a handler that has nothing to where the feed stands, less what is no longer listed."""
        messages: list[Unstamped] = []
        with_tops: list[bytes] = []
        for subject in (SERIES, STRATEGIES):
            for key in self.held[subject]:
                fields = self.fields(subject, key)
                if is_active(fields, subject == STRATEGIES):
                    messages.append((subject.encode(), fields))
                    if self._of_strategies == (subject == STRATEGIES):
                        with_tops.append(key)
        messages += [(b"H", self.fields(STATUSES, key)) for key in self.held[STATUSES]]
        for key in with_tops:
            number = int.from_bytes(key, "little")
            for subject in (_BIDS, _OFFERS):
                if key in self.held[subject]:
                    side = self._side(subject, key)[1]
                    messages.append(tops.one_side(self._of_strategies, number, subject == _BIDS, side))
        return messages

    def _side(self, subject: str, key: bytes) -> tuple[int, tops.Side]:
        found = self.held[subject].get(key)
        return (0, tops.NO_SIDE) if found is None else (found[0], tops.side_in(found[1]))
