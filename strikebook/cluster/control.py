"""Steers a running cluster. Each subject's controls are in a module of `strikebook.cluster.controls`."""

from strikebook.cluster.controls.activity import ActivityControls
from strikebook.cluster.controls.arguments import EVERY_CLASS
from strikebook.cluster.controls.classes import ClassControls
from strikebook.cluster.controls.day import DayControls
from strikebook.cluster.controls.faults import FaultControls
from strikebook.cluster.controls.members import MemberControls
from strikebook.cluster.controls.processes import NotLeadingError
from strikebook.cluster.controls.routing import RoutingControls
from strikebook.cluster.controls.rulings import RulingControls
from strikebook.cluster.controls.series import SeriesControls
from strikebook.cluster.controls.upkeep import UpkeepControls

__all__ = ["EVERY_CLASS", "Control", "NotLeadingError"]


class Control(
    SeriesControls,
    ActivityControls,
    DayControls,
    ClassControls,
    MemberControls,
    RulingControls,
    RoutingControls,
    FaultControls,
    UpkeepControls,
):
    """Reaches the processes of one host. Use each instance from one thread."""
