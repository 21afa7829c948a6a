"""Gives members the config's settings, and takes off the books whatever the config no longer allows.

Both happen before any peer links, and after each reload.
"""

from collections.abc import Iterable
from typing import Any, Final

from strikebook.cluster.spec import EVERY, Spec
from strikebook.engine.state import State
from strikebook.gateway.mei.ids import FIRST_MEI_ID
from strikebook.gateway.order_table import IDS_PER_GATEWAY
from strikebook.model.events import Cancelled, QuotesPulled
from strikebook.model.member_messages import ConfigureMember
from strikebook.model.member_settings import BLOCK, DEFAULTS, ORDERS, WARN, Rate
from strikebook.model.message import Command
from strikebook.model.system_commands import MarketStatus, Withdraw

from ..runtime import Service
from .leader import Leader
from .store import Store

_REMOVED: Final = "config"  # why an away market is out of the ABBO


def enforce_config(service: Service, store: Store, leader: Leader) -> None:
    """The `enforce` op does it again, and returns what has been withdrawn since it was last asked."""
    done: list[str] = []

    def enforce() -> None:
        state = store.engine.state
        if changes := _market_changes(service.spec, state):
            leader.submit(changes)
        if settings := _member_changes(service.spec, state):
            leader.submit(settings)
        for command in _withdrawals(service.spec, state):
            events = leader.submit([command])
            if cancelled := sum(isinstance(event, Cancelled) for event in events):
                done.append(
                    f"the orders of {command.member} in {service.me.serves} are cancelled: {cancelled:,}"
                )
            pulled = [event.underlying for event in events if isinstance(event, QuotesPulled)]
            if pulled:
                done.append(f"the quotes of {command.member} in {', '.join(pulled)} are pulled")

    def enforce_and_report(_: object) -> dict[str, list[str]]:
        enforce()
        report, done[:] = list(done), []
        return {"done": report}

    service.control.add("enforce", enforce_and_report)
    service.control.add("standing", lambda _: _standing(store.engine.state))
    service.on_reload(lambda _: enforce())
    if not leader.hub.stall:  # or else `up` asks for it once the matcher is ready
        enforce()


def _member_changes(spec: Spec, state: State) -> list[Command]:
    """A member is given settings of its own only where they differ from those of `*`."""
    every = DEFAULTS | (spec.members[EVERY].settings if EVERY in spec.members else {})
    changes: list[Command] = [] if every == state.member_settings.text else [ConfigureMember(EVERY, every)]
    own = {name: each.settings.text for name, each in state.members.items() if each.has_own_settings}
    for name in sorted((spec.members.keys() | own.keys()) - {EVERY}):
        wanted = DEFAULTS | spec.members[name].settings if name in spec.members else every
        if wanted != own.get(name, every):
            changes.insert(0, ConfigureMember(name, wanted))  # first, so that it never has those of `*`
    return changes


def _triggered(state: State) -> dict[str, tuple[Rate, int]]:
    """The count that blocked a member may since have left its settings."""
    found = {}
    for name, member in state.members.items():
        if member.limits and member.limits.blocked:
            over = [
                (each.rate, each.total) for each in member.limits.counts if each.over and each.rate[3] != WARN
            ]
            found[name] = over[0] if over else ((ORDERS, 0, 0, BLOCK), 0)
    return found


def _withdrawals(spec: Spec, state: State) -> list[Withdraw]:
    found = []
    for name, held in sorted(state.members.items()):
        member = spec.member(name)
        if member and _has_moved(spec, member.gateway, held.orders):
            found.append(Withdraw(name))
        elif member:
            quoted = held.quoted_classes()
            found += [
                Withdraw(name, each, True) for each in sorted(quoted) if not member.makes_market_in(each)
            ]
        elif (held.orders or held.quoted_classes()) and {name, EVERY} & set(spec.former_members):
            found.append(Withdraw(name))
    return found


def _has_moved(spec: Spec, gateway: str, order_ids: Iterable[int]) -> bool:
    """Only the gateway that took an order knows its ClOrdID, so a member cannot cancel it through another."""
    index = spec.gateways[gateway].index
    return any(each // IDS_PER_GATEWAY != index and each < FIRST_MEI_ID for each in order_ids)


def _market_changes(spec: Spec, state: State) -> list[Command]:
    """A market that has left the config would otherwise keep its last quotes in the ABBO for ever."""
    out = {market for market, causes in state.down_markets.items() if _REMOVED in causes}
    return [
        MarketStatus(market, market in out, _REMOVED) for market in sorted(out ^ set(spec.former_markets))
    ]


def _standing(state: State) -> dict[str, Any]:
    classes = {
        underlying: {
            "status": each.status,
            "stock": each.stock_symbol,
            "mpc": each.settings.text["mpc"],
            "risks": {
                name: [risk.percent, risk.window_ns]
                for name, risk in each.risk_managers.items()
                if risk.percent
            },
            "awaiting": bool(each.routes or each.busts),
        }
        for underlying, each in state.classes.items()
    }
    blocked = [name for name, member in state.members.items() if member.blocked]
    return {
        "classes": classes,
        "members": list(state.members),
        "blocked": blocked,
        "triggered": _triggered(state),
    }
