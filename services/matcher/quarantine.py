"""What becomes of a command that makes the engine raise: it alone is refused, and the rest carry on."""

from typing import Final

from strikebook.model import codec
from strikebook.transport.hub import Parcel

TEXT: Final = "the exchange could not process this, and nothing was changed; the fault has been logged"


def count(parcels: list[Parcel]) -> int:
    return sum(len(parcel.commands) for parcel in parcels)


def cut(parcels: list[Parcel], start: int, stop: int) -> list[Parcel]:
    """The commands from `start` up to `stop`, counted across the parcels, with their numbers kept."""
    pieces = []
    for parcel in parcels:
        size = len(parcel.commands)
        commands = parcel.commands[max(start, 0) : max(stop, 0)]
        if commands:
            last = parcel.last - (size - min(stop, size))
            pieces.append(
                Parcel(parcel.producer, parcel.epoch, last, commands, codec.encode_commands(commands))
            )
        start, stop = start - size, stop - size
    return pieces
