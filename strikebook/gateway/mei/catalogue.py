"""A matcher's classes and numbered instruments, as its events have told them."""
# Compiled with mypyc.

from typing import final

from strikebook.mei import codes
from strikebook.model.instruments import underlying_of
from strikebook.model.settings import ClassSettings
from strikebook.model.terms import CLOSED, OPEN
from strikebook.transport.tables import Tables


@final
class ListedClass:
    """`letter` is its latest status, as MEI gives it. `interrupted` is a halt, as against a pre-opening."""

    def __init__(self, name: str, settings: dict[str, str], letter: bytes, interrupted: bool) -> None:
        self.name = name
        self.settings = settings
        self.letter = letter
        self.interrupted = interrupted
        self.stock = ClassSettings(settings).underlying or name


@final
class Catalogue:
    def __init__(self, tables: Tables, matcher: str) -> None:
        self._tables = tables
        self._class_table = f"{matcher} classes"
        self._product_table = f"{matcher} products"
        self.classes: dict[str, ListedClass] = {
            name: ListedClass(name, *row) for name, row in tables[self._class_table].items()
        }
        self.instruments: dict[int, str] = dict(tables[self._product_table])
        self.numbers: dict[str, int] = {instrument: number for number, instrument in self.instruments.items()}

    def named(self, underlying: str) -> list[ListedClass]:
        """The classes of an underlying, or the one with that root. A blank names them all."""
        return [each for each in self.classes.values() if underlying in ("", each.stock, each.name)]

    def class_of(self, instrument: str) -> ListedClass:
        return self.classes[underlying_of(instrument)]

    def instruments_of(self, name: str) -> list[str]:
        return [each for each in self.numbers if underlying_of(each) == name]

    def configure(self, name: str, settings: dict[str, str]) -> ListedClass:
        was = self.classes.get(name)
        letter, interrupted = (was.letter, was.interrupted) if was else (codes.OPENS, False)
        listed = self.classes[name] = ListedClass(name, settings, letter, interrupted)
        self._save(listed)
        return listed

    def set_status(self, listed: ListedClass, status: str) -> None:
        if status == OPEN:
            listed.letter = codes.REOPENS if listed.interrupted else codes.OPENS
            listed.interrupted = False
        elif status == CLOSED:
            listed.letter, listed.interrupted = codes.CLOSED, False
        elif listed.letter != codes.HALTED:
            # A class that joins a running exchange is halted before it has any series, which interrupts nothing.
            was_open = listed.letter in (codes.OPENS, codes.REOPENS)
            listed.letter, listed.interrupted = (
                codes.HALTED,
                was_open and bool(self.instruments_of(listed.name)),
            )
        self._save(listed)

    def remove_class(self, name: str) -> None:
        self.classes.pop(name, None)
        self._tables.delete(self._class_table, name)

    def add(self, instrument: str, number: int) -> None:
        self.instruments[number] = instrument
        self.numbers[instrument] = number
        self._tables.put(self._product_table, number, instrument)

    def remove(self, instrument: str) -> None:
        number = self.numbers.pop(instrument)
        del self.instruments[number]
        self._tables.delete(self._product_table, number)

    def _save(self, listed: ListedClass) -> None:
        self._tables.put(self._class_table, listed.name, (listed.settings, listed.letter, listed.interrupted))
