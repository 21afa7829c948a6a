"""A session's store inside its owner's `Tables`, so that one commit covers a message and what it changed."""

from strikebook.fix.store import Store
from strikebook.transport.tables import Tables

_NUMBERS = "fix numbers"


class TableStore(Store):
    """Keeps the messages among the last `limit` numbers, if there is a limit, and until told to forget one.

    `generation` counts the breaks in the session's numbering. A sequence number means something only within
    its generation, and so does the peer's memory of what it was sent.
    """

    def __init__(self, tables: Tables, name: str, limit: int | None = None) -> None:
        super().__init__()
        self._tables = tables
        self._name = name
        self._limit = limit
        self._table = f"fix messages {name}"
        self._staged = tables[_NUMBERS].get(name, (1, 1, 0))
        self.next_in, self.next_out, self.generation = self._staged
        self._oldest: int = min(tables[self._table], default=self.next_out)

    def stage(self) -> None:
        """Puts the numbers in the tables. Call it before each commit."""
        numbers = (self.next_in, self.next_out, self.generation)
        if numbers != self._staged:
            self._staged = numbers
            self._tables.put(_NUMBERS, self._name, numbers)

    def save(self, seq: int, raw: bytes) -> None:
        self._tables.put(self._table, seq, raw)
        while self._limit is not None and self._oldest <= seq - self._limit:
            self.forget(self._oldest)
            self._oldest += 1

    def forget(self, seq: int) -> None:
        """A resend will fill this message's place with a gap."""
        self._tables.delete(self._table, seq)

    def load(self, first: int, last: int) -> list[bytes]:
        kept = self._tables[self._table]
        return [kept[seq] for seq in range(first, last + 1) if seq in kept]

    def reset(self) -> None:
        super().reset()
        self._oldest = 1
        self.begin_generation()

    def begin_generation(self) -> None:
        """A peer that has lost its memory could not tell a resent message from a new one, so none is kept."""
        self.generation += 1
        for seq in list(self._tables[self._table]):
            self.forget(seq)
