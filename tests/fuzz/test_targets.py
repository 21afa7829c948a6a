"""Keeps the fuzz targets working without atheris: their seeds, and seeded mutations of them."""

import importlib
import random

import pytest

from fuzz import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_mutated_seeds_raise_nothing_unexpected(name):
    target = importlib.import_module(f"fuzz.{name}")
    seeds = target.seeds()
    assert seeds
    chance = random.Random(name)
    for _ in range(200):
        data = bytearray(chance.choice(seeds))
        for _ in range(chance.randrange(4)):
            at = chance.randrange(len(data))
            data[at : at + chance.randrange(3)] = chance.choice([chance.randbytes(1), b"9" * 25, b"-", b"\n"])
        target.check(bytes(data))
