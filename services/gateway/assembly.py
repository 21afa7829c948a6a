"""Builds order entry from the exchange's configuration."""

from pathlib import Path

from strikebook.cluster.spec import EVERY, Spec
from strikebook.fix.entry.desk import Desk
from strikebook.fix.entry.orders import Rights
from strikebook.fix.entry.outlets import Outlets
from strikebook.fix.entry.roster import Roster
from strikebook.fix.entry.table import Table
from strikebook.fix.entry.tables import inbound_dictionary


def assemble(spec: Spec, gateway: str, sent_folder: Path) -> tuple[Desk, Roster]:
    def rights_of(name: str) -> Rights:
        member = spec.member(name)
        if member is None:  # the store remembers members who have since left
            return Rights(frozenset(), False, False)
        makes = None if EVERY in member.makes else frozenset(member.makes)
        return Rights(makes, member.solicitation_notice, member.cancel_on_disconnect)

    outlets = Outlets(list(spec.matchers), {name: each.matcher for name, each in spec.classes.items()})
    table = Table(outlets, spec.gateways[gateway].index, spec.limits.open_orders)
    desk = Desk(table, spec.limits.messages_per_second, spec.limits.quotes_per_message)
    return desk, Roster(desk, spec.comp_id, str(sent_folder), rights_of, inbound_dictionary)
