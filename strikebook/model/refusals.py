"""The answer that the sender of a command is owed when the command is not carried out."""
# Compiled with mypyc.

from typing import Final

from strikebook.model import bulk, commands
from strikebook.model.events import QuoteAck, Refused, Rejected, RequestRejected
from strikebook.model.member_messages import ResetSide
from strikebook.model.message import Command, Event
from strikebook.model.terms import SEE_TEXT

ENTRY: Final = "entry"  # stands for the rule where no paragraph governs a refusal


def refusal(command: Command, text: str, rule: str = ENTRY, reason: int = SEE_TEXT) -> list[Event]:
    if isinstance(command, commands.NewOrder):
        return [Rejected(command.order_id, rule, text, reason)]
    if isinstance(command, commands.PairedOrder):
        order_ids = [command.order_id] + [contra[0] for contra in command.contras]
        return [Rejected(order_id, rule, text, reason) for order_id in order_ids]
    if isinstance(command, commands.MassQuote):
        rejects = tuple([(index, rule, text) for index in range(len(command.entries))])
        return [QuoteAck(command.request_id, command.member, rejects)]
    if isinstance(command, bulk.BulkQuote):
        count = command.entry_count()
        results = bulk.RESULT_LAYOUT.pack(bytes([bulk.NOT_PROCESSED]), 0) * count
        return [bulk.BulkQuoteAck(command.request_id, command.member, command.client_id, count, results)]
    if isinstance(command, (commands.Cancel, commands.Replace)):
        return [RequestRejected(command.request_id, command.order_id, command.member, rule, text, reason)]
    if isinstance(
        command, (commands.CancelQuotes, commands.MassCancel, commands.SetRisk, commands.ResetRisk, ResetSide)
    ):
        return [RequestRejected(command.request_id, 0, command.member, rule, text, reason)]
    return [Refused(text)]
