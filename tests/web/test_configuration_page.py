"""docs/configuration.md against the schema, so that neither can change alone."""

import re
import tomllib
from pathlib import Path
from typing import get_args

import pytest

from strikebook.cluster.config import schema
from tests.cluster.harness import MEMBER

PAGE = (Path(__file__).parents[2] / "docs" / "configuration.md").read_text(encoding="utf-8")
TABLES = {
    "The exchange": schema.Exchange,
    "Members": schema.Member,
    "Away markets and the stock broker": schema.AwayMarket,
    "Processes": schema.Exchange,
    "Limits": schema.Limits,
    "The web process": schema.Web,
}
NEEDED = {
    schema.Member: MEMBER,
    schema.Replication: {"servers": ["nats://a"]},
}


def tables_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, schema.Table):
        return [annotation]
    return [table for each in get_args(annotation) for table in tables_in(each)]


def stated_defaults():
    """The table, the key and the default of each row that has one. A key such as `a.b` is in a table within."""
    for section in PAGE.split("\n## "):
        for rows in re.findall(r"(?m)^\| Key \| Default \|.*\n.*\n((?:\|.*\n)+)", section):
            for keys, defaults in re.findall(r"(?m)^\| (.*?) \| (.*?) \|", rows):
                names = re.findall(r"`([\w.]+)`", keys)
                written = defaults.split(", ") if len(names) > 1 else [defaults]
                for name, default in zip(names, written * (len(names) // len(written)), strict=True):
                    table = TABLES[section.partition("\n")[0]]
                    *outer, key = name.split(".")
                    for each in outer:
                        (table,) = tables_in(table.model_fields[each].annotation)
                    yield table, key, default


def as_value(written):
    """None for a default that is given in words."""
    try:
        return tomllib.loads(f"value = {written.strip('`').replace(',', '')}")["value"]
    except tomllib.TOMLDecodeError:
        return None


def all_tables(table=schema.Exchange):
    inner = [found for field in table.model_fields.values() for found in tables_in(field.annotation)]
    return {table}.union(*map(all_tables, inner))


@pytest.mark.parametrize(("table", "key", "written"), list(stated_defaults()), ids=str)
def test_a_stated_default_is_the_schemas(table, key, written):
    field, value = table.model_fields[key], as_value(written)
    if value is None:
        assert field.is_required() or not field.default
    else:
        assert getattr(table.model_validate(NEEDED.get(table, {}) | {key: value}), key) == field.default


def test_every_default_that_does_something_is_stated():
    stated = {(table, key) for table, key, _ in stated_defaults()}
    assert [
        f"{table.__name__}.{key}"
        for table in all_tables()
        for key, field in table.model_fields.items()
        if not field.is_required() and field.default and not tables_in(field.annotation)
        if (table, key) not in stated
    ] == []


def test_every_key_is_on_the_page():
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`\n]+`", PAGE))))
    assert [key for table in all_tables() for key in table.model_fields if key not in words] == []
