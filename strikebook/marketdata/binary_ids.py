"""Makes ids that are unique in a class unique on the binary feeds, where many classes share four bytes.

An id keeps its low 16 bits, by which the engine knows an auction that a response quotes. The high 16 are a
block, which a class is given when it first needs one: its own high bits if they are free.
"""
# Compiled with mypyc.

from typing import Final, final

from strikebook.model.terms import EVENT_ID_BITS

_LOW_MASK: Final = (1 << EVENT_ID_BITS) - 1
_BLOCKS: Final = 1 << (32 - EVENT_ID_BITS)

Grant = tuple[str, int, int]  # a class, the high bits of its own ids, and their block


@final
class Ids:
    """Those of the channel at `place`, which shares the blocks with the others of `channels`."""

    def __init__(self, place: int, channels: int) -> None:
        self._place = place
        self._channels = channels
        self._blocks: dict[tuple[str, int], int] = {}
        self._taken: set[int] = set()
        self.changed = False

    def unique(self, underlying: str, own_id: int) -> int:
        high = own_id >> EVENT_ID_BITS
        block = self._blocks.get((underlying, high), -1)
        if block < 0:
            block = self._free_block(high)
            self._grant(underlying, high, block)
            self.changed = True
        return block << EVENT_ID_BITS | own_id & _LOW_MASK

    def grants(self) -> list[Grant]:
        return [(underlying, high, block) for (underlying, high), block in self._blocks.items()]

    def load(self, grants: list[Grant]) -> None:
        self._blocks.clear()
        self._taken.clear()
        for underlying, high, block in grants:
            self._grant(underlying, high, block)

    def _grant(self, underlying: str, high: int, block: int) -> None:
        self._blocks[underlying, high] = block
        self._taken.add(block)

    def _free_block(self, high: int) -> int:
        """Block 0 is only for a class's first ids, for they alone never make the id 0."""
        if high < _BLOCKS and high % self._channels == self._place and high not in self._taken:
            return high
        first = self._place or self._channels
        for block in range(first, _BLOCKS, self._channels):
            if block not in self._taken:
                return block
        self.load([])  # four bytes are used up within one session, so ids must come round again
        return first
