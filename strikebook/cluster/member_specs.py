"""Resolves a config's members into those of a Spec."""

from dataclasses import replace

from strikebook.cluster import spec
from strikebook.cluster.config import schema
from strikebook.model.member_settings import DEFAULTS as MEMBER_DEFAULTS
from strikebook.model.member_settings import format_rate


def resolve_members(exchange: schema.Exchange, first_gateway: str) -> dict[str, spec.Member]:
    members = {
        name: spec.Member(
            name=name,
            password_hash=member.password_hash or "",
            dialect=member.dialect,
            mpids=tuple(member.mpids),
            gateway=gateway_name(member.gateway) if member.gateway else first_gateway,
            makes=tuple(member.makes),
            solicitation_notice=member.solicitation_notice,
            affiliates=tuple(member.affiliates),
            drop_copy=member.drop_copy,
            cancel_on_disconnect=member.cancel_on_disconnect,
            publishes_away_quotes=member.publishes_away_quotes,
            risk=spec.Risk(member.risk.percent, member.risk.window) if member.risk else None,
            drop_copy_password_hash=member.drop_copy_password_hash or "",
            settings=_member_settings(member),
            mei=spec.MeiLogin(**member.mei.model_dump()) if member.mei else None,
        )
        for name, member in exchange.members.items()
    }
    # Affiliation is mutual, whichever of the two declared it.
    for name, member in exchange.members.items():
        for other in member.affiliates:
            if other in members and name not in members[other].affiliates:
                members[other] = replace(members[other], affiliates=(*members[other].affiliates, name))
    return members


def gateway_name(name: str) -> str:
    """`main` is the gateway of a config that names none, so that adding a second keeps the first's data."""
    return "gateway" if name == "main" else f"gateway-{name}"


def _member_settings(member: schema.Member) -> dict[str, str]:
    settings = {}
    for name in MEMBER_DEFAULTS:
        value = getattr(member, name.replace("-", "_"))
        if isinstance(value, list):
            value = ",".join(format_rate(each.count, each.window, each.action) for each in value)
        if value:
            settings[name] = "on" if value is True else str(value)
    return settings
