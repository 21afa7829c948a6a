"""Carries a changed config into a running gateway."""

from functools import partial

from strikebook.cluster.spec import Member, Spec
from strikebook.fix.closing import CloseCause
from strikebook.gateway.fix.sessions import SessionState
from strikebook.gateway.store import EntryStore

from .assembly import placement_of, rights_of
from .logons import password_hash_of


def reload(store: EntryStore, gateway: str, earlier: Spec, spec: Spec) -> None:
    """It may be run twice. A restart would come to the same state, so a crash at any point does no harm."""
    store.reconfigure(spec.trading_date, placement_of(spec))
    order_entry, limits = store.order_entry, spec.limits
    for state in store.sessions.all:  # under the rights that its orders were entered with
        connection = state.session.connection
        if connection is not None:
            connection.max_output_bytes = limits.unsent_bytes
            cause = _why_ended(state, gateway, earlier.member(state.member), spec.member(state.member))
            if cause:
                connection.abort(cause, CloseCause.LOGON_REFUSED)
    store.sessions.rights_of = partial(rights_of, spec, gateway)
    for member in order_entry.table.members.values():
        member.rights = rights_of(spec, gateway, member.name)
        member.quotes_elsewhere = member.quotes_elsewhere and member.rights.moved
        if member.rights.cancel_on_disconnect and member.session.logged_on:
            order_entry.table.set_cancel_on_disconnect(member, True)  # it may have quotes from before
    order_entry.table.max_open_orders = limits.open_orders
    order_entry.set_limits(limits.messages_per_second, limits.quotes_per_message)


def _why_ended(state: SessionState, gateway: str, was: Member | None, member: Member | None) -> str:
    if member is None:
        return f"{state.member} is no longer a member"
    if member.gateway != gateway:
        return f"{member.name} has been moved to {member.gateway}"
    if state.is_drop_copy and not member.drop_copy:
        return f"{member.name} no longer has a drop copy"
    if member.dialect != state.dialect.name:
        return f"the dialect has changed to {member.dialect}: log on again"
    if password_hash_of(was, state.is_drop_copy) != password_hash_of(member, state.is_drop_copy):
        return "the password has changed: log on again"
    return ""
