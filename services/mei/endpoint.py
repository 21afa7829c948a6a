"""Joins one matcher's MEI port to its listener and to its stream of commands and events."""

import ssl
from functools import cache
from typing import Final

from strikebook.cluster.dates import load_calendar
from strikebook.cluster.spec import Address, Spec
from strikebook.errors import StrikebookError
from strikebook.gateway.mei import outcomes, sessions
from strikebook.gateway.mei.port import Port
from strikebook.model.bulk import NumberProducts
from strikebook.model.codec import encode_commands
from strikebook.sesm.tcp import Listener
from strikebook.transport.stream import EventBatch

from ..runtime import Service

# A line with more unanswered requests than this is not read, and TCP then slows its maker alone.
_MAX_IN_FLIGHT: Final = 256
_COMMANDS_PER_FRAME: Final = 32  # of full bulk quotes, about as much as a matcher takes from a peer in a turn


class Endpoint:
    """The stream has a new epoch at each start: a command that had not reached the matcher is lost with its line."""

    def __init__(self, service: Service, port: Port, address: Address, tls: ssl.SSLContext | None) -> None:
        self.port = port
        self._service = service
        self.logins = sessions.Logins(port)
        self.stream = service.connect(port.matcher, self._on_batch, None, outcomes.REPORTED)
        self.stream.cursor = port.cursor
        self.stream.may_skip_history = True
        self._numbered_at = self.stream.send(NumberProducts(service.spec.matchers.index(port.matcher)))
        try:
            self.listener = Listener(service.loop, address.listen, address.port, self.logins, tls)
        except OSError as error:
            raise StrikebookError(
                f"cannot listen on {address.listen}:{address.port}: {error.strerror}"
            ) from None
        self.configure(service.spec)
        sessions.recover(port)

    def configure(self, spec: Spec) -> None:
        self.port.configured_settings = {name: each.settings for name, each in spec.classes.items()}
        self.port.closing_time = cache(load_calendar(self._service.layout).closing_time)
        self.listener.max_connections = spec.limits.connections
        self.logins.max_unsent_bytes = spec.limits.unsent_bytes
        for line in self.listener.lines():
            line.max_unsent_bytes = spec.limits.unsent_bytes
        sessions.configure(self.port, spec.members.values())

    def send_commands(self) -> None:
        port, commands = self.port, self.port.commands
        port.commands, port.commit_first = [], False
        for at in range(0, len(commands), _COMMANDS_PER_FRAME):
            frame = commands[at : at + _COMMANDS_PER_FRAME]
            self.stream.send_encoded(len(frame), encode_commands(frame))
        self.stream.flush()

    def send_messages(self) -> None:
        trouble = self.port.trouble = self.stream.refusal()
        for maker in self.port.makers.values():
            if maker.line is not None:
                maker.line.paused = maker.in_flight > _MAX_IN_FLIGHT and not trouble
        self.listener.flush()

    def turn_everyone_away(self, cause: str) -> None:
        """For when nothing can be stored. Pulling the makers' quotes needs no room here, so that still happens."""
        port = self.port
        self.listener.drop_lines(cause)
        if port.commands:
            port.commands = []
            sessions.recover(port)
            self.send_commands()

    def _on_batch(self, batch: EventBatch) -> None:
        port = self.port
        port.cursor = batch.number
        outcomes.apply(port, batch.time_ns, batch.events)
        if not port.sessions and self.stream.applied >= self._numbered_at:
            port.trading_date = port.trading_date or self._service.spec.trading_date
            port.sessions = 1  # all that came before is history, which only fills the catalogue
            self.configure(self._service.spec)
            port.save()
