"""All that an engine holds as plain data, and back: a head, and then the records of each class."""
# Compiled with mypyc.

from collections.abc import Iterator
from datetime import date

from strikebook.engine.products import Products
from strikebook.engine.protections.member_records import members_record, restore_members
from strikebook.engine.records import Record, records_of, restore_class
from strikebook.engine.settling import settle
from strikebook.engine.state import State


def head_of(state: State) -> Record:
    return {
        "now_ns": state.now_ns,
        "trading_date": None if state.trading_date is None else state.trading_date.isoformat(),
        "timers_started": state.timers_started,
        "down_markets": state.down_markets,
        "blocked": sorted([name for name, member in state.members.items() if member.blocked]),
        "members": members_record(state),
        "engine_sequence": state.engine_sequence,
        "products": None if state.products is None else _products_record(state, state.products),
    }


def class_records(state: State) -> Iterator[Record]:
    for option_class in state.classes.values():
        yield from records_of(option_class)


def restore_state(head: Record, records: Iterator[Record]) -> State:
    """The new state shares nothing that can change with the records."""
    state = State()
    state.now_ns = head["now_ns"]
    if head.get("trading_date"):  # format 1 has none
        state.trading_date = date.fromisoformat(head["trading_date"])
    state.timers_started = head["timers_started"]
    state.down_markets = {market: list(causes) for market, causes in head["down_markets"].items()}
    restore_members(state, head.get("members", {}))
    for name in head["blocked"]:
        state.member(name).blocked = True
    for record in records:
        restore_class(state, record, records)
    state.engine_sequence = head.get("engine_sequence", 0)
    if head.get("products"):
        _restore_products(state, head["products"])
    settle(state)  # works out what the feeds were last told; nothing can trade in a book that was settled
    return state


def _products_record(state: State, products: Products) -> Record:
    return {
        "matcher_index": products.matcher_index,
        "counters": (len(products.series), products.last_strategy),
        "numbers": [[book.number for book in each.books()] for each in state.classes.values()],
    }


def _restore_products(state: State, record: Record) -> None:
    products = state.products = Products(record["matcher_index"])
    series_count, products.last_strategy = record["counters"]
    products.series = [None] * series_count
    for option_class, numbers in zip(state.classes.values(), record["numbers"], strict=True):
        for book, number in zip(option_class.books(), numbers, strict=True):
            products.hold(book, number)
