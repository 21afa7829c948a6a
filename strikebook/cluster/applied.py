"""The record of what the config last told the matchers, and so of where each class has its orders."""

from dataclasses import dataclass, field
from pathlib import Path

from strikebook.cluster import stored
from strikebook.cluster.layout import Layout
from strikebook.cluster.spec import Risk, Spec
from strikebook.errors import InputError, StrikebookError


@dataclass(frozen=True)
class AppliedClass:
    matcher: str
    settings: dict[str, str]
    risks: dict[str, Risk]  # by member
    retired: bool = False  # taken out of the config, and out of its matcher
    in_transit: bool = False  # on its way out or back, so only its matcher knows whether it is there

    @property
    def settled(self) -> bool:
        return not (self.retired or self.in_transit)


@dataclass(frozen=True)
class Applied:
    classes: dict[str, AppliedClass] = field(default_factory=dict)
    gateways: tuple[str, ...] = ()
    clock: str = ""


def load_applied(layout: Layout) -> Applied:
    try:
        return stored.load(layout.applied_file, Applied) if layout.applied_file.exists() else Applied()
    except stored.DamagedError:
        remedy = "restore it from a backup, or delete it and start with the config that last ran"
        raise StrikebookError(f"{layout.applied_file} is damaged; {remedy}") from None


def retired_file(layout: Layout, underlying: str) -> Path:
    """What is left of a class that was taken out of the config: no orders, but the counters of its ids."""
    return layout.move_file(underlying).with_suffix(".retired")


def earlier_spec(layout: Layout) -> Spec | None:
    """None for a new folder, and for a damaged spec, which is about to be written again."""
    try:
        return layout.load_spec() if layout.spec_file.exists() else None
    except InputError:
        return None


def holders(layout: Layout) -> dict[str, str]:
    """The matcher that each class was last given to. A start that was cut short gave some, and left no record."""
    earlier = earlier_spec(layout)
    started = {
        name: each.matcher
        for name, each in (earlier.classes if earlier else {}).items()
        if layout.state(each.matcher).exists() and not each.moving
    }
    return started | {
        name: each.matcher for name, each in load_applied(layout).classes.items() if not each.retired
    }
