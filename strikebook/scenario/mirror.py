"""The mirror image of a case in simple series: buyers sell, and prices are reflected about a centre."""

import re

from strikebook.model.prices import format_price, parse_price
from strikebook.scenario.parser import LineParser
from strikebook.scenario.script import Case, Names, Step

_PRICE = re.compile(r"(?:^|(?<=[@=]))[0-9]+\.[0-9]+$")
_OPPOSITE = {"buy": "sell", "sell": "buy", "nonfirm=bid": "nonfirm=ask", "nonfirm=ask": "nonfirm=bid"}
_BID_AT = {"quote": 3, "away": 3, "mbbo": 3}  # where a line's bid is; its offer follows
_UNCHANGED = ("class", "stock", "series", "wait", "risk")


def mirror(case: Case, centre: int = 120) -> Case:
    """`centre` is in cents. Prices must be written with a decimal point."""
    parser = LineParser(Names())
    lines = [(step.line, _mirrored(step.text, centre)) for step in case.steps]
    steps = [Step(number, text, parser.parse(text)) for number, text in lines]
    return Case(f"{case.title}, mirrored", case.line, steps, case.setup_steps, parser.names)


def _mirrored(line: str, centre: int) -> str:
    words = line.split()
    keyword = words[words[0].lower() == "expect"].lower()
    if keyword == "strategy":
        raise ValueError("only cases in simple series can be mirrored")
    if keyword in (*_UNCHANGED, "rule"):
        return line
    words = [
        _OPPOSITE.get(word.lower())
        or _PRICE.sub(lambda found: format_price(2 * centre - parse_price(found[0])), word)
        for word in words
    ]
    if (at := _BID_AT.get(keyword)) is not None:
        words[at], words[at + 1] = words[at + 1], words[at]
    return " ".join(words)
