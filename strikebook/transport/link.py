"""A connection between two processes that carries whole messages, in order, both ways.

A link never blocks and never drops: when it is full, `send` says so. It ends when either process does, and
whatever was still in it is lost. The numbered streams above it make that good on the next link.
"""
# Compiled with mypyc.

from abc import abstractmethod

from mypy_extensions import mypyc_attr


@mypyc_attr(allow_interpreted_subclasses=True)
class Link:
    """mypy enforces the abstract methods. Compiled, an ABC base would enforce nothing more."""

    def __init__(self) -> None:
        self.open = True
        self.blocked = False  # the last send found it full
        self.paused = False  # the owner is not reading, so waiting messages must not keep the loop awake

    @abstractmethod
    def send(self, message: bytes) -> bool:
        """Takes the whole message, of any size, or returns False and takes none of it."""

    @abstractmethod
    def receive(self) -> bytes | None:
        """The next whole message, or None if none is waiting."""

    @abstractmethod
    def close(self) -> None:
        """Ends the link for both sides."""

    @abstractmethod
    def poll(self) -> bool:
        """Moves the link along, and says whether its owner has something to do. It is cheap to spin on."""

    def prepare_to_sleep(self) -> bool:
        """Asks to be woken through `descriptors`. Returns False if there is already something to do."""
        return not self.poll()

    def rouse(self) -> None:
        """A message is about to be sent. A reader that is asleep may as well start waking now."""

    def woke(self) -> None:
        """The owner is awake again, and need not be signalled."""

    def descriptors(self) -> list[int]:
        """When one of these is readable, call `on_signal`."""
        return []

    def on_signal(self) -> None:
        """Clears the signal, and notices if the other end has gone."""

    def depth_bytes(self) -> int:
        """How much has been sent and not yet received, where that can be known."""
        return 0
