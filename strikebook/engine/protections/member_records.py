"""Members' settings and limits as plain data, and back."""
# Compiled with mypyc.

from typing import Any

from strikebook.engine.order import Member
from strikebook.engine.protections.member_limits import Limits
from strikebook.engine.state import State
from strikebook.model.member_settings import DEFAULTS, NO_SETTINGS, MemberSettings


def members_record(state: State) -> dict[str, Any]:
    """Empty if no member has ever been given a setting."""
    held = [each for each in state.members.values() if each.has_own_settings or each.limits is not None]
    if not held and state.member_settings.text == DEFAULTS:
        return {}
    return {"every": dict(state.member_settings.text), "members": {each.name: _record(each) for each in held}}


def restore_members(state: State, record: dict[str, Any]) -> None:
    """Comes before anything else names a member."""
    state.member_settings = MemberSettings(record["every"]) if record else NO_SETTINGS
    for name, held in record.get("members", {}).items():
        member = state.member(name)
        if held["settings"] is not None:
            member.has_own_settings = True
            member.configure(MemberSettings(held["settings"]))
        member.limits = _restored(member, held) if "counts" in held else None


def _record(member: Member) -> dict[str, Any]:
    record: dict[str, Any] = {"settings": dict(member.settings.text) if member.has_own_settings else None}
    limits = member.limits
    if limits is not None:
        record["counts"] = [(list(count.events), count.over) for count in limits.counts]
        record["monitor"] = limits.blocked, limits.lifted_ns
        record["elsewhere"] = limits.orders_elsewhere, limits.contracts_elsewhere
        record["sides"] = sorted(limits.blocked_sides)
    return record


def _restored(member: Member, held: dict[str, Any]) -> Limits:
    limits = Limits()
    limits.count_at(member.settings.rates)
    for count, (events, over) in zip(limits.counts, held["counts"], strict=True):
        count.over = over
        for at_ns, amount in events:
            count.add(at_ns, amount)
    limits.blocked, limits.lifted_ns = held["monitor"]
    limits.orders_elsewhere, limits.contracts_elsewhere = held["elsewhere"]
    limits.blocked_sides = {(instrument, side) for instrument, side in held["sides"]}
    return limits
