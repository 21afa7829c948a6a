"""The kill switch, the Risk Protection Monitor and the aggregate risk manager."""

from typing import Annotated

from typing_extensions import TypedDict

from strikebook.cluster.controls.arguments import EVERY_CLASS, Member, SomeClass, duration
from strikebook.cluster.controls.changes_made import changes_in
from strikebook.cluster.controls.declaration import ACTION, Call, Means, declared
from strikebook.cluster.controls.processes import Processes
from strikebook.errors import StrikebookError
from strikebook.model.commands import ResetRisk, SetRisk
from strikebook.model.member_messages import ConfigureMember, ResetMonitor
from strikebook.model.message import Event
from strikebook.model.prices import NS_PER_SECOND, format_duration
from strikebook.model.system_commands import BlockMember


class KillSwitch(TypedDict):
    member: str
    blocked: bool
    orders_cancelled: int


class MonitorReset(TypedDict):
    member: str
    has_monitor: bool


class RiskLimit(TypedDict):
    member: str
    underlying: str  # empty for every class
    percent: int | None  # None if it was left as it was
    window: str
    reset: bool


def _monitor_reset(call: Call) -> MonitorReset:
    return {"member": call.given["member"], "has_monitor": bool(call.result)}


def _monitor_text(answer: MonitorReset) -> str:
    if answer["has_monitor"]:
        return f"The Risk Protection Monitor of {answer['member']} is reset."
    return f"{answer['member']} has no Risk Protection Monitor."


def _risk_as_written(call: Call) -> RiskLimit:
    limit: RiskLimit = call.result
    return {**limit, "window": str(call.given["window"])}


def _risk_text(answer: RiskLimit) -> str:
    member, where, percent = answer["member"], answer["underlying"] or "every class", answer["percent"]
    limit = f"{percent}% in {answer['window']}" if percent else "off"
    lines = [] if percent is None else [f"{member}'s limit in {where} is {limit}."]
    return "\n".join(lines + [f"{member} may quote again in {where}."] * answer["reset"])


_KILLED = "Blocked {member}, pulled its quotes and cancelled its orders: {orders_cancelled:,}."
_REVIVED = "{member} may trade again."


class MemberControls(Processes):
    @declared(
        ACTION, "POST /api/members/{member}/kill", example="broker1", text=_KILLED.format_map, everywhere=True
    )
    def kill(self, member: Member) -> KillSwitch:
        """The kill switch: cancel a member's orders and quotes, and refuse new ones until `revive`."""
        self._check_past_or_present(member)
        cancelled = changes_in(self.block(member))["orders_cancelled"]
        return {"member": member, "blocked": True, "orders_cancelled": cancelled}

    @declared(
        ACTION,
        "POST /api/members/{member}/revive",
        example="broker1",
        text=_REVIVED.format_map,
        everywhere=True,
    )
    def revive(self, member: Member) -> KillSwitch:
        """Lift the kill switch."""
        self._check_past_or_present(member)
        self.unblock(member)
        return {"member": member, "blocked": False, "orders_cancelled": 0}

    @declared(
        ACTION,
        "POST /api/members/{member}/reset-monitor",
        example="broker1",
        answer=_monitor_reset,
        text=_monitor_text,
        everywhere=True,
    )
    def reset_monitor(self, member: Member) -> list[Event]:
        """Lift the Risk Protection Monitor's block on a member, and clear its counts."""
        self._check_past_or_present(member)
        return self.submit(EVERY_CLASS, [ResetMonitor(member)])

    @declared(
        ACTION,
        "POST /api/members/{member}/risk",
        example="mm1 SPY --percent 200 --window 1s",
        answer=_risk_as_written,
        text=_risk_text,
        everywhere=True,
    )
    def risk(
        self,
        member: Member,
        underlying: SomeClass = EVERY_CLASS,
        percent: Annotated[int | None, Means("Of quoted size; 0 is off.", least=0, most=1_000_000)] = None,
        window_ns: Annotated[int, duration("How long a fill counts.", "window", "1s")] = NS_PER_SECOND,
        reset: Annotated[bool, Means("Let it quote again after a trip.")] = False,
    ) -> RiskLimit:
        """Set or reset a Market Maker's aggregate risk manager."""
        if percent is None and not reset:
            raise StrikebookError("give --percent to set the limit, or --reset to let the member quote again")
        self._check_member(member)
        if percent is not None:
            self.set_risk(member, percent, window_ns, underlying)
        if reset:
            self.reset_risk(member, underlying)
        window = format_duration(window_ns)
        return {
            "member": member,
            "underlying": underlying,
            "percent": percent,
            "window": window,
            "reset": reset,
        }

    def block(self, member: str) -> list[Event]:
        """As `kill`, for any name, and returns the events."""
        return self.submit(EVERY_CLASS, [BlockMember(member, True)])

    def unblock(self, member: str) -> list[Event]:
        return self.submit(EVERY_CLASS, [BlockMember(member, False)])

    def configure_member(self, member: str, settings: dict[str, str]) -> list[Event]:
        """Until the next reload or restart, which brings back the config's. Each matcher counts on its own."""
        return self.submit(EVERY_CLASS, [ConfigureMember(member, settings)])

    def set_risk(
        self, member: str, percent: int, window_ns: int, underlying: str = EVERY_CLASS
    ) -> list[Event]:
        return self.submit(underlying, [SetRisk(member, underlying, percent, window_ns)])

    def reset_risk(self, member: str, underlying: str = EVERY_CLASS) -> list[Event]:
        return self.submit(underlying, [ResetRisk(member, underlying)])

    def _check_past_or_present(self, member: str) -> None:
        from strikebook.cluster import changes  # which is built on Control

        if not changes.knows_member(self._whole, member):
            self._check_member(member)
