"""Exact values as the API writes them."""

from decimal import Decimal
from typing import Final

from strikebook.engine.rule_sentences import SENTENCES
from strikebook.model.prices import format_stock_price

_AVERAGE_PLACES: Final = Decimal("0.0001")


def ms(time_ns: int) -> int:
    return time_ns // 1_000_000


def stock_price(units: int) -> str | None:
    return _trimmed(format_stock_price(units)) if units else None


def average(dollars: Decimal | None) -> str | None:
    return None if dollars is None else _trimmed(f"{dollars.quantize(_AVERAGE_PLACES):f}")


def strike(mills: int) -> str:
    return f"{Decimal(mills) / 1000:f}"


def sentence(rule: str) -> str:
    return SENTENCES.get(rule, "")


def _trimmed(four_places: str) -> str:
    return four_places[:-2] + four_places[-2:].rstrip("0")
