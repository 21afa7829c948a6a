"""What a run can vary by name: class settings, `crowd.NAME` and `agent.NAME`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from decimal import Decimal
from difflib import get_close_matches
from typing import Any, Final

from strikebook.analysis.compare import split_settings
from strikebook.cluster.config.schema import setting_text
from strikebook.errors import StrikebookError
from strikebook.model.prices import parse_duration
from strikebook.research.agent import Agent
from strikebook.research.crowd import CrowdParameters
from strikebook.research.crowd.parameters import USUAL_CROWD

Settings = Mapping[str, object] | str

AS_IT_IS: Final = "default"
_SWITCHES: Final = {"on": True, "true": True, "off": False, "false": False}


def as_text(settings: Settings | None) -> dict[str, str]:
    """From a mapping, or from text such as `prime-share=20 prime-period=100ms`."""
    if isinstance(settings, str):
        return {} if settings.strip().lower() in ("", AS_IT_IS) else split_settings(settings)
    if not isinstance(settings, Mapping | None):
        raise StrikebookError(
            f"settings are a dict, or text such as prime-share=20, not a {type(settings).__name__}"
        )
    return {name.lower(): setting_text(value) for name, value in (settings or {}).items()}


def title_of(settings: Mapping[str, str]) -> str:
    return " ".join(f"{name}={value}" for name, value in settings.items()) or AS_IT_IS


@dataclass(frozen=True)
class Variables:
    """`attributes` has the new values for each agent in turn."""

    class_settings: dict[str, str]
    crowd: CrowdParameters | None
    attributes: list[dict[str, Any]]


def sort_out(
    settings: Mapping[str, str], crowd: CrowdParameters | None, agents: Sequence[Agent]
) -> Variables:
    """It changes nothing that it is given. Class settings are left for the kernel to check."""
    class_settings: dict[str, str] = {}
    of_crowd: dict[str, Any] = {}
    attributes: list[dict[str, Any]] = [{} for _ in agents]
    for written, value in settings.items():
        owner, dot, name = written.partition(".")
        if not dot:
            class_settings[written] = value
        elif owner == "crowd" and crowd:
            of_crowd |= _changes(written, name, value, [asdict(USUAL_CROWD)])[0]
        elif owner == "agent" and agents:
            for mine, change in zip(
                attributes, _changes(written, name, value, map(_attributes, agents)), strict=True
            ):
                mine |= change
        elif owner in ("crowd", "agent"):
            raise StrikebookError(f"{written} cannot be set, because this run has no {owner}")
        else:
            raise StrikebookError(
                f"there is no setting {written[:40]!r}; only crowd. and agent. come before a dot"
            )
    return Variables(class_settings, replace(crowd, **of_crowd) if crowd else None, attributes)


def _attributes(agent: Agent) -> dict[str, Any]:
    held: dict[str, Any] = {}
    for owner in (*reversed(type(agent).__mro__), agent):
        held |= vars(owner)
    return {
        name: value
        for name, value in held.items()
        if not name.startswith("_") and name != "member" and isinstance(value, int | float | str | Decimal)
    }


def _changes(
    written: str, name: str, value: str, owners: Iterable[Mapping[str, Any]]
) -> list[dict[str, Any]]:
    """For each owner, the change to its attribute of that name, if it has one. One of them must."""
    name, known, changes = name.replace("-", "_"), set[str](), []
    for held in owners:
        known.update(held)
        changes.append({key: _like(held[key], written, value) for key in held if key.lower() == name})
    if not any(changes):
        owner = written.partition(".")[0]
        near = get_close_matches(name[:40], known, 1)
        hint = (
            f"did you mean {owner}.{near[0]}?"
            if near
            else f"the {owner} has {', '.join(sorted(known)) or 'none'}"
        )
        raise StrikebookError(f"there is no setting {written[:40]!r}; {hint}")
    return changes


def _like(old: object, written: str, value: str) -> object:
    """The value, as the type of the one that it replaces. Nanoseconds may be written as a duration."""
    if isinstance(old, str):
        return value
    try:
        if isinstance(old, bool):
            return _SWITCHES[value.lower()]
        if written.endswith(("_ns", "-ns", ".latency")) and value[-1:].isalpha():
            return parse_duration(value)
        parse = int if isinstance(old, int) else Decimal if isinstance(old, Decimal) else float
        new = parse(value)
        if math.isfinite(new):
            return new
    except (KeyError, ValueError, ArithmeticError):
        pass
    kind = "on or off" if isinstance(old, bool) else "a whole number" if isinstance(old, int) else "a number"
    raise StrikebookError(f"{written} must be {kind}, such as {setting_text(old)}, not {value[:40]!r}")
