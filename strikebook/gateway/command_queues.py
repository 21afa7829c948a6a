"""Where a turn's commands wait, one list for each matcher, until the store has made them durable."""
# Compiled with mypyc.

from typing import Final, final

from strikebook.gateway.refusal import UNAVAILABLE, RefusalError
from strikebook.model.codec import encode_commands
from strikebook.model.message import Command

_BATCH_COMMANDS: Final = 256


@final
class CommandQueue:
    def __init__(self, matcher: str) -> None:
        self.matcher = matcher
        self.commands: list[Command] = []
        self.trouble = ""  # why the matcher can take no new interest now, if it cannot

    def take_batches(self) -> list[tuple[str, int, bytes]]:
        """The matcher, a count, and that many commands encoded."""
        commands = self.commands
        self.commands = []
        batches = [commands[at : at + _BATCH_COMMANDS] for at in range(0, len(commands), _BATCH_COMMANDS)]
        return [(self.matcher, len(batch), encode_commands(batch)) for batch in batches]

    def check_available(self) -> None:
        if self.trouble:
            raise RefusalError(self.trouble, UNAVAILABLE)


@final
class CommandQueues:
    """`placement` maps underlyings to matchers. Any other class is the first matcher's."""

    def __init__(self, matchers: list[str], placement: dict[str, str]) -> None:
        self.all = [CommandQueue(matcher) for matcher in matchers]
        self.absent: dict[str, CommandQueue] = {}  # of matchers that have left the config with orders open
        self.placement: dict[str, str] = {}
        self.departed: dict[str, tuple[str, int]] = {}  # by class: its matcher, and the next order id then
        self._by_underlying: dict[str, CommandQueue] = {}
        self.place(placement)

    def place(self, placement: dict[str, str]) -> None:
        by_name = {queue.matcher: queue for queue in self.all}
        self.placement = placement
        self._by_underlying = {underlying: by_name[matcher] for underlying, matcher in placement.items()}

    def is_absent(self, matcher: str) -> bool:
        return matcher not in [queue.matcher for queue in self.all]

    def of_absent(self, matcher: str) -> CommandQueue:
        """What it is given is journaled, and sent when the matcher is back."""
        if matcher not in self.absent:
            self.absent[matcher] = CommandQueue(matcher)
            self.absent[matcher].trouble = f"{matcher} is not in the exchange's config"
        return self.absent[matcher]

    def of(self, underlying: str) -> CommandQueue:
        return self._by_underlying.get(underlying, self.all[0])

    def reaching(self, underlying: str) -> list[CommandQueue]:
        """For a request about one class, or about every class if it names none."""
        return [self.of(underlying)] if underlying else self.all
