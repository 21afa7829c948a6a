"""Reads the prices and sizes of timed quotes. Prices are units of 0.0001, and a bad cell raises ValueError."""

import re
from typing import Final

from strikebook.cluster.chain import cells
from strikebook.cluster.chain.table import Table
from strikebook.cluster.listing import DEFAULT_SIZE
from strikebook.errors import InputError
from strikebook.research.outside.day import UNITS_PER_CENT

_BILLIONTHS_PER_CENT: Final = 10**7
_NO_PRICE: Final = ("-1", "-1.0", "-1.00", str(2**63 - 1))
_FLOAT_NOISE_UNITS: Final = 2  # a price that went through a 32-bit float is this near its cent
_MAX_UNITS: Final = 10**15
_TELLING_PRICES: Final = 10


class Amounts:
    def __init__(self, table: Table, sample: list[list[str]], header_line: int) -> None:
        self._table = table
        self._billionths = self._settle_prices(sample, header_line)

    def price(self, text: str, what: str) -> int:
        if cells.is_blank(text) or text in _NO_PRICE:
            return 0
        if self._billionths and text.isdigit():
            return min(int(text[:19]) * UNITS_PER_CENT // _BILLIONTHS_PER_CENT, _MAX_UNITS)
        units = min(
            round(cells.number(text[: cells.MAX_CHARS], what, self._table.commas).scaleb(4)), _MAX_UNITS
        )
        return round(units, -2) if abs(units - round(units, -2)) <= _FLOAT_NOISE_UNITS else units

    def sizes(self, texts: tuple[str, str], places: list[int | None]) -> tuple[int, int]:
        """They have a column each, or share one as `5 x 10`."""
        if places[0] == places[1]:
            parts = re.split(r"\s*[xX*/\u00d7]\s*", texts[0]) if places[0] is not None else []
            texts = (parts[0], parts[1]) if len(parts) == 2 else ("", "")
        bid, ask = (
            DEFAULT_SIZE
            if at is None or cells.is_blank(text)
            else cells.size(text, f"{side} size", self._table.commas)
            for side, text, at in zip(("bid", "ask"), texts, places, strict=True)
        )
        return min(bid, _MAX_UNITS), min(ask, _MAX_UNITS)

    def _settle_prices(self, rows: list[list[str]], line: int) -> bool:
        """Whether prices are whole billionths of a dollar, as some feeds have them."""
        texts = {
            row[half.index[side]] for row in rows for half in self._table.halves for side in ("bid", "ask")
        }
        texts = {text for text in texts if not cells.is_blank(text) and text not in _NO_PRICE and text != "0"}
        if not texts or not all(text.isascii() and text.isdigit() and len(text) < 19 for text in texts):
            return False
        if min(map(int, texts)) >= _BILLIONTHS_PER_CENT:
            self._table.notes.append("read the prices as billionths of a dollar")
            return True
        if len(texts) >= _TELLING_PRICES and max(map(int, texts)) >= 100:
            raise InputError(
                self._table.path, line, "has only whole numbers as prices, which may be cents; write dollars"
            )
        return False
