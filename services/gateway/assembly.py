"""Builds order entry from the exchange's configuration."""

from functools import partial
from pathlib import Path

from strikebook.cluster.spec import EVERY, Spec
from strikebook.gateway.command_queues import CommandQueues
from strikebook.gateway.fix.dialect import inbound_dictionary
from strikebook.gateway.fix.order_entry import OrderEntry
from strikebook.gateway.fix.sessions import Sessions
from strikebook.gateway.order_table import OrderTable
from strikebook.gateway.orders import Rights
from strikebook.model.member_settings import MemberSettings


def assemble(spec: Spec, gateway: str, sent_folder: Path) -> tuple[OrderEntry, Sessions]:
    queues = CommandQueues(list(spec.matchers), placement_of(spec))
    table = OrderTable(queues, spec.gateways[gateway].index, spec.limits.open_orders)
    order_entry = OrderEntry(table, spec.limits.messages_per_second, spec.limits.quotes_per_message)
    rights = partial(rights_of, spec, gateway)
    return order_entry, Sessions(order_entry, spec.comp_id, str(sent_folder), rights, inbound_dictionary)


def placement_of(spec: Spec) -> dict[str, str]:
    return {name: each.matcher for name, each in spec.classes.items()}


def rights_of(spec: Spec, gateway: str, name: str) -> Rights:
    member = spec.member(name)
    if member is None:  # the store remembers members who have since left
        return Rights(frozenset(), False, False)
    makes = None if EVERY in member.makes else frozenset(member.makes)
    moved = member.gateway != gateway
    rights = Rights(
        makes, member.solicitation_notice, member.cancel_on_disconnect, moved, tuple(member.mpids)
    )
    rights.settings = MemberSettings(member.settings)
    return rights
