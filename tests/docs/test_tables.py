"""The manual's tables of defaults and limits agree with the code."""

import re
from pathlib import Path

from strikebook.cluster.config.schema import AwayMarket
from strikebook.engine.protections import obvious_errors
from strikebook.model import member_settings, settings, terms
from strikebook.model.prices import parse_duration, parse_price
from strikebook.model.revisions import REVISION

DOCS = Path(__file__).parents[2] / "docs"


def section(page, heading):
    return (DOCS / page).read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]


def rows(text):
    """The cells of every table's rows, without the headings."""
    bodies = re.findall(r"(?m)^\|---.*\n((?:\|.*\n)+)", text)
    return [[cell.strip() for cell in line.split("|")[1:-1]] for body in bodies for line in body.splitlines()]


def values(heading):
    """A row may name several settings, with one value for them all or one each."""
    found = []
    for row in rows(section("settings.md", heading)):
        names, given = (re.findall("`(.+?)`", cell) for cell in row[:2])
        found += zip(names, given * len(names) if len(given) == 1 else given, strict=True)
    return sorted(found)


def test_class_settings():
    assert values("Class settings") == sorted(settings.DEFAULTS.items())


def test_member_settings():
    assert values("Member settings") == sorted(member_settings.DEFAULTS.items())


def test_presets():
    assert set(settings.PRESETS) == {"none", "miax"}
    assert values("Presets") == sorted(settings.PRESETS["miax"].items())


def test_editions():
    assert tuple(row[0].strip("`") for row in rows(section("settings.md", "Editions"))) == settings.EDITIONS


def test_fixed_limits():
    assert [int(re.sub("[,.]", "", most)) for _, most in rows(section("settings.md", "Fixed limits"))] == [
        terms.MAX_PRICE, terms.MAX_SIZE, terms.MAX_SHARES, terms.MAX_LEGS, terms.MAX_RATIO,
        terms.MAX_CONTRAS, terms.MAX_AWAY_MARKETS, terms.MAX_STRATEGIES,
    ]  # fmt: skip


def test_the_amounts_of_an_error_at_both_ends_of_each_row():
    table = rows(section("rules.md", "Obvious errors: Rule 521").partition("| TP, or")[2])
    columns = (obvious_errors.obvious_amount, obvious_errors.catastrophic_amount, obvious_errors.wide_amount)
    assert table
    for prices, *amounts in table:
        for price in re.findall(r"[\d.]+", prices):
            assert [column(parse_price(price)) for column in columns] == list(map(parse_price, amounts))


def test_a_simulated_markets_defaults():
    table = rows(section("routing.md", "Simulated markets").partition("###")[0])
    given = {key.strip("`"): default.strip("`") for key, default, _ in table}
    market = AwayMarket()
    assert parse_duration(given.pop("latency")) == market.latency
    assert (given.pop("outages"), market.outages) == ("none", [])
    assert given == {key: f"{getattr(market, key):g}" for key in ("fill_rate", "reject_rate", "seed")}


def test_the_latest_revision():
    assert f"the latest, which is {REVISION}." in section("assumptions.md", "Revisions")
