"""What becomes of a command that makes the engine raise.

Only a request can be refused, and then the rest carry on. Anything else is a fact, such as an away fill or a
halt. Trading on without it would be trading on a false book, so the matcher stalls.
"""

from typing import Final

from strikebook.model import bulk, codec, commands, member_messages, rulings, system_commands
from strikebook.model.message import Command
from strikebook.transport.hub import Parcel

TEXT: Final = "the exchange could not process this, and nothing was changed; the fault has been logged"
_REQUESTS: Final = (
    commands.NewOrder,
    commands.PairedOrder,
    commands.Cancel,
    commands.Replace,
    commands.MassQuote,
    bulk.BulkQuote,
    bulk.NumberProducts,
    commands.CancelQuotes,
    commands.MassCancel,
    commands.SetRisk,
    commands.ResetRisk,
    member_messages.ResetSide,
    member_messages.ResetMonitor,
    member_messages.ConfigureMember,
    system_commands.ConfigureClass,
    system_commands.ListSeries,
    system_commands.Open,
    system_commands.OpenSeries,
    system_commands.CancelByOperator,
    system_commands.ExportClass,
    system_commands.ImportClass,
    rulings.RuleOnTrade,
)


def is_request(command: Command) -> bool:
    return isinstance(command, _REQUESTS)


def stall_reason(what: str) -> str:
    return (
        f"{what} made the engine fail, so matching has stopped; see the matcher's log, "
        "and restart it with a release that has been put right"
    )


def count(parcels: list[Parcel]) -> int:
    return sum(len(parcel.commands) for parcel in parcels)


def cut(parcels: list[Parcel], start: int, stop: int) -> list[Parcel]:
    """The commands from `start` up to `stop`, counted across the parcels, with their numbers kept."""
    pieces = []
    for parcel in parcels:
        size = len(parcel.commands)
        taken = parcel.commands[max(start, 0) : max(stop, 0)]
        if taken:
            last = parcel.last - (size - min(stop, size))
            pieces.append(Parcel(parcel.producer, parcel.epoch, last, taken, codec.encode_commands(taken)))
        start, stop = start - size, stop - size
    return pieces
