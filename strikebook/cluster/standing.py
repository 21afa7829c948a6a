"""What the operator has ordered for the whole exchange, read from the matchers for a new class to inherit."""

from dataclasses import dataclass, field
from typing import Any

from strikebook.cluster.applied import Applied
from strikebook.cluster.control import Control
from strikebook.cluster.spec import Risk
from strikebook.model.member_settings import Rate
from strikebook.model.settings import DEFAULTS
from strikebook.model.terms import CLOSED, HALTED, OPEN


@dataclass(frozen=True)
class Standing:
    classes: frozenset[str]  # those that this host's matchers hold, less the new ones
    stocks: frozenset[str]  # their underlyings
    status: str  # open if any of them is
    blocked: tuple[str, ...]  # in any of their matchers
    risks: dict[str, Risk]  # by member, a limit that the operator has set in every class
    mpc: str  # the operator's collar, or empty if the config's is in force
    # By member that the Risk Protection Monitor has blocked: the terms of the count that did it, and its total.
    triggered: dict[str, tuple[Rate, int]] = field(default_factory=dict)


def read_standing(control: Control, applied: Applied) -> Standing:
    answers = [control.request(leader, "standing") for leader in control.leaders()]
    told = {name: each for name, each in applied.classes.items() if each.settled}
    classes: dict[str, dict[str, Any]] = {
        name: each for answer in answers for name, each in answer["classes"].items() if name in told
    }
    statuses = {each["status"] for each in classes.values()}
    status = OPEN if OPEN in statuses or not statuses else HALTED if HALTED in statuses else CLOSED
    established = [answer for answer in answers if told.keys() & answer["classes"].keys()]
    blocked = sorted({member for answer in established or answers for member in answer["blocked"]})
    triggered = {
        member: (tuple(rate), count)
        for answer in established or answers
        for member, (rate, count) in answer["triggered"].items()
    }
    if not classes:
        return Standing(frozenset(), frozenset(), status, tuple(blocked), {}, "", triggered)

    name, first = next(iter(classes.items()))
    risks = {
        member: Risk(*limit)
        for member, limit in first["risks"].items()
        if all(each["risks"].get(member) == limit for each in classes.values())
        and any(told[other].risks.get(member) != Risk(*limit) for other in classes)
    }
    configured, wanted = ((DEFAULTS | each)["mpc"] for each in (told[name].settings, control.spec.settings))
    mpc = first["mpc"] if configured == wanted != first["mpc"] else ""
    stocks = frozenset(each["stock"] for each in classes.values())
    return Standing(frozenset(classes), stocks, status, tuple(blocked), risks, mpc, triggered)
