"""Decides which matcher has each class. A class stays with the matcher that holds its orders."""

from dataclasses import dataclass, field
from typing import Final

from strikebook.cluster.config import Config, schema
from strikebook.errors import StrikebookError
from strikebook.model.settings import ClassSettings

MAX_AUTOMATIC_MATCHERS: Final = 8  # further classes share these
MATCHER_PREFIX: Final = "matcher-"  # a process's name is this, and then the matcher's short name


@dataclass(frozen=True)
class Past:
    """How a data folder last ran."""

    matchers: tuple[str, ...] = ()
    holders: dict[str, str] = field(default_factory=dict)  # by class, the matcher that has its orders
    running: bool = False  # so no matcher can be added or dropped


def assign_matchers(config: Config, past: Past) -> dict[str, schema.Matcher]:
    """The matchers by short name: the config's, those that hold orders, and one for each class that is left."""
    earlier = [name.removeprefix(MATCHER_PREFIX) for name in past.matchers]
    matchers = {name: each.model_copy(deep=True) for name, each in config.exchange.matchers.items()}
    placed = {underlying for each in matchers.values() for underlying in each.classes}
    for underlying, holder in past.holders.items():
        if underlying not in placed:
            name = holder.removeprefix(MATCHER_PREFIX)
            matchers.setdefault(name, schema.Matcher(classes=[])).classes.append(underlying)
    for name in earlier if past.running else ():
        matchers.setdefault(name, schema.Matcher(classes=[]))

    automatic = [name for name in matchers if name not in config.exchange.matchers]
    by_stock = {
        _stock_of(config, each): name for name, matcher in matchers.items() for each in matcher.classes
    }
    for underlying in config.listing.classes:
        if underlying in placed or underlying in past.holders:
            continue
        if _stock_of(config, underlying) in by_stock:
            name = by_stock[_stock_of(config, underlying)]
        elif past.running or len(automatic) >= MAX_AUTOMATIC_MATCHERS:
            name = min(automatic or matchers, key=lambda each: len(matchers[each].classes))
        else:
            name = underlying
            automatic += [] if name in automatic else [name]
        by_stock[_stock_of(config, underlying)] = name
        matchers.setdefault(name, schema.Matcher(classes=[])).classes.append(underlying)
    # Their order gives them their ports and cores, and the first has the classes that the operator listed.
    order = dict.fromkeys([*(name for name in earlier if name in matchers), *matchers])
    return {name: matchers[name] for name in order} or {"main": schema.Matcher()}


def class_settings(config: Config, underlying: str) -> dict[str, str]:
    listed = config.exchange.classes.get(underlying)
    written = [*config.exchange.settings.items(), *(listed.settings.items() if listed else ())]
    return {name.lower(): value for name, value in written}


def _stock_of(config: Config, name: str) -> str:
    return ClassSettings(class_settings(config, name)).underlying or name


def check_together(config: Config, owners: dict[str, str]) -> None:
    """A halt or a stock quote reaches the classes of one underlying only within a matcher."""
    first: dict[str, str] = {}
    for name in config.listing.classes:
        other = first.setdefault(_stock_of(config, name), name)
        if owners[other] != owners[name]:
            raise StrikebookError(
                f"{other} and {name} have one underlying, so they must share a matcher, and they are in "
                f"{owners[other]} and {owners[name]}; put both in one [matchers] table, after closing and "
                "exporting the one that moves if it has traded"
            )
