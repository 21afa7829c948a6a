"""A small market for the tests that read the engine's own events, and a way to play scenario lines in it."""

from strikebook.model.bulk import NumberProducts
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.parser import parse_text
from strikebook.scenario.runner import play

C50, C55 = "XYZ270115C00050000", "XYZ270115C00055000"
SPREAD = f"+1 {C50} -1 {C55}"
MS = 10**6
SET_UP = """
class XYZ
series C50 XYZ 2027-01-15 call 50
series C55 XYZ 2027-01-15 call 55
strategy V +1 C50 -1 C55
strategy WRITE +100 XYZ -1 C50
"""
QUOTES = "quote mm1 C50 10@6.00 10@6.50; quote mm2 C55 10@3.00 10@3.30"


def played(lines):
    """The engine after these lines, which semicolons divide, and the events of the last. Ids count from 1."""
    venue = LocalVenue()
    result = play(parse_text(SET_UP + lines.replace("; ", "\n")).cases[0], venue)
    assert not result.failures
    return venue.engine, result.steps[-1].events


def numbered(lines="wait 1ms", matcher=0):
    """The engine after these lines, numbering its products as the matcher in that place does."""
    engine, _ = played(lines)
    engine.apply(NumberProducts(matcher))
    return engine


def told(lines, *kinds):
    return only(played(lines)[1], *kinds)


def only(happened, *kinds):
    return [event for event in happened if isinstance(event, kinds)]
