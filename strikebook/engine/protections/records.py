"""What the protections add to a class's records. A class that has used none adds nothing."""
# Compiled with mypyc.

from typing import Any

from strikebook.engine.option_class import OptionClass
from strikebook.engine.order import ABSENT, UNLIMITED, Order


def record_of(option_class: OptionClass, orders: list[Order]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    if option_class.band_state or option_class.awaits_stock:
        record["bands"] = (option_class.band_state, option_class.awaits_stock)
    limits = [
        (order.sequence, order.stated_limit, order.strategy_limit)
        for order in orders
        if order.stated_limit != ABSENT or order.strategy_limit != UNLIMITED
    ]
    if limits:
        record["order_limits"] = limits
    return record


def restore(option_class: OptionClass, record: dict[str, Any], orders: dict[int, Order]) -> None:
    option_class.band_state, option_class.awaits_stock = record.get("bands", ("", False))
    for sequence, stated_limit, strategy_limit in record.get("order_limits", ()):
        orders[sequence].stated_limit = stated_limit
        orders[sequence].strategy_limit = strategy_limit
