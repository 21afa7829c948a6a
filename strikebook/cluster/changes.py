"""Carries a changed config into matchers that already have a journal, and moves classes between them.

A matcher's journal, not the config, is the truth about its classes. So `up` and `reload` keep a record of what
the config said last time and send only what differs, which leaves an operator's own changes in force. Each step
can be run again, so the next `apply` finishes one that was cut short.
"""

from collections.abc import Callable
from dataclasses import replace

from strikebook.cluster import stored
from strikebook.cluster.applied import Applied, AppliedClass, load_applied, retired_file
from strikebook.cluster.control import Control
from strikebook.cluster.delivery import await_delivery
from strikebook.cluster.layout import make_private_folder
from strikebook.cluster.listing import load_listing
from strikebook.cluster.names import is_member_name
from strikebook.cluster.reconciling import marked, reconciled
from strikebook.cluster.remedies import remedy
from strikebook.cluster.spec import EVERY, Risk, Spec
from strikebook.cluster.standing import Standing, read_standing
from strikebook.errors import StrikebookError
from strikebook.model.events import Cancelled, ClassExported
from strikebook.model.member_messages import ResetMonitor, TriggeredElsewhere
from strikebook.model.settings import changes_between
from strikebook.model.system_commands import (
    BlockMember,
    DelistClass,
    ExportClass,
    ImportClass,
)
from strikebook.model.terms import CLOSED, OPEN
from strikebook.transport.files import write_atomically
from strikebook.transport.records import read_records

__all__ = [
    "Applied",
    "AppliedClass",
    "apply",
    "export_class",
    "knows_member",
    "list_class",
    "reconciled",
    "risks_in",
]


def apply(control: Control, starting: bool = True) -> list[str]:
    """Brings the matchers into line with the spec, and returns what that did to classes and orders."""
    spec, layout = control.spec, control.layout
    applied = load_applied(layout)
    classes = dict(applied.classes)
    standing = read_standing(control, applied)
    for underlying, before in applied.classes.items():
        if before.retired or underlying in spec.leaving or underlying in spec.classes:
            continue
        if underlying in standing.classes:  # the operator listed it
            classes[underlying] = _wanted(spec, underlying)
            _send_differences(control, underlying, before, classes[underlying])
    # After a takeover a standby's host sends the changes. At a start, the first leader's waits for the election.
    led = {spec.process(name).serves for name in control.leaders()}
    led |= {matcher for matcher in spec.matchers if starting and spec.leads_here(matcher)}
    done = []
    for underlying, listed in spec.classes.items():
        wanted = _wanted(spec, underlying)
        if listed.matcher in led:
            if listed.moving:
                _import(control, underlying)
            # A class that is new to its matcher was listed with the config's settings.
            new = AppliedClass(listed.matcher, {} if listed.moving else listed.settings, {})
            _send_differences(control, underlying, classes.get(underlying, new), wanted)
            if listed.joining or listed.moving:
                _copy_blocks(control, underlying, standing)
            if listed.joining and not layout.move_file(underlying).exists():
                done.append(
                    f"class {underlying} is listed in {listed.matcher}, and is {_join(control, underlying, standing)}"
                )
        classes[underlying] = wanted
    gateways = (*spec.gateways, *applied.gateways[len(spec.gateways) :])
    stored.save(layout.applied_file, Applied(classes, gateways, spec.clock))
    for underlying, listed in spec.classes.items():
        if listed.moving:
            _note_imported(control, underlying)
    done += _withdraw(control)
    done += [_retire(control, underlying, spec.matcher_of(underlying) in led) for underlying in spec.leaving]
    _save_marks(control)
    return done


def knows_member(control: Control, name: str) -> bool:
    """Whether the operator may name it: it is a member, or has been one."""
    spec = control.spec
    if spec.member(name) or name in spec.former_members:
        return True
    if EVERY in spec.former_members and is_member_name(name):
        return True
    return any(name in control.request(leader, "standing")["members"] for leader in control.leaders())


def list_class(control: Control, underlying: str, settings: dict[str, str]) -> None:
    """Lists a class that the config lacks, with the config's common settings and risk limits.

    A class that is already listed only takes `settings`.
    """
    if underlying in control.classes():
        control.change_settings(underlying, settings)
        return
    spec, layout = control.spec, control.layout
    if layout.move_file(underlying).exists():
        raise StrikebookError(f"{underlying} was exported with its orders; start with it in the config")
    applied = load_applied(layout)
    standing = read_standing(control, applied)
    wanted = _wanted(spec, underlying)
    _bring_back(control, underlying)
    control.list_class(underlying, wanted.settings | settings)  # it has no series yet, so nothing can trade
    _send_differences(control, underlying, replace(wanted, risks={}), wanted)
    _copy_blocks(control, underlying, standing)
    _join(control, underlying, replace(standing, mpc="") if "mpc" in settings else standing)
    _record(control, underlying, wanted)
    _note_imported(control, underlying)


def export_class(control: Control, underlying: str) -> None:
    """Takes a closed class out of its matcher and into moves/, where the next `up` finds it."""
    state = _exported(control, underlying)
    if state is None:
        raise StrikebookError(f"{underlying} is not listed")
    make_private_folder(control.layout.moves)
    write_atomically(control.layout.move_file(underlying), state)
    _save_marks(control)


def risks_in(spec: Spec, underlying: str) -> dict[str, Risk]:
    makers = (each for each in spec.members.values() if each.makes_market_in(underlying))
    return {each.name: each.risk for each in makers if each.risk}


def _wanted(spec: Spec, underlying: str) -> AppliedClass:
    settings = spec.classes[underlying].settings if underlying in spec.classes else spec.settings
    return AppliedClass(spec.matcher_of(underlying), settings, risks_in(spec, underlying))


def _send_differences(control: Control, underlying: str, before: AppliedClass, wanted: AppliedClass) -> None:
    if changed := changes_between(before.settings, wanted.settings):
        control.change_settings(underlying, changed)
    for member in sorted(before.risks.keys() | wanted.risks.keys()):
        if before.risks.get(member) != wanted.risks.get(member):
            risk = wanted.risks.get(member, Risk(0, 0))
            control.set_risk(member, risk.percent, risk.window_ns, underlying)


def _copy_blocks(control: Control, underlying: str, standing: Standing) -> None:
    """Gives the class's matcher the others' blocks on members, and lifts any that they have lifted."""
    answer = control.request(control.leader(control.spec.matcher_of(underlying)), "standing")
    if lifted := sorted(answer["triggered"].keys() - standing.triggered.keys()):
        control.submit(underlying, [ResetMonitor(member) for member in lifted])
    if missing := sorted(standing.triggered.keys() - answer["triggered"].keys()):
        now_ns = control.now_ns()
        control.submit(
            underlying, [TriggeredElsewhere(each, *standing.triggered[each], now_ns) for each in missing]
        )
    held = answer["blocked"]
    if differing := sorted(set(held) ^ set(standing.blocked)):
        control.submit(underlying, [BlockMember(member, member not in held) for member in differing])


def _join(control: Control, underlying: str, standing: Standing) -> str:
    """Gives a new class what the operator has ordered for the others, and returns its status."""
    for member, risk in standing.risks.items():
        control.set_risk(member, risk.percent, risk.window_ns, underlying)
    if standing.mpc:
        control.change_settings(underlying, {"mpc": standing.mpc})
    stock = control.days()[underlying].underlying
    # It already has the status of the classes with its underlying, and a schedule opens it when that is due.
    if stock not in standing.stocks and not (standing.status == OPEN and control.spec.calendar.schedule):
        steer: dict[str, Callable[[str], object]] = {OPEN: control.open, CLOSED: control.close}
        steer.get(standing.status, control.halt)(underlying)
    return control.days()[underlying].status


def _import(control: Control, underlying: str) -> None:
    if underlying not in control.classes():  # or else an earlier `up` was cut short just after this
        moved = control.layout.move_file(underlying)
        if moved.exists():
            control.submit(underlying, [ImportClass(moved.read_bytes())])
        elif not _bring_back(control, underlying):
            control.list_class(underlying, control.spec.classes[underlying].settings)
    listed = load_listing(control.layout).classes.get(underlying)
    control.list_series([each.series for each in listed.series] if listed else [], skip_expired=True)


def _bring_back(control: Control, underlying: str) -> bool:
    """Imports what is left of a class that was taken out, and returns whether anything was."""
    held = load_applied(control.layout).classes.get(underlying)
    if retired_file(control.layout, underlying).exists():
        state: bytes | None = retired_file(control.layout, underlying).read_bytes()
    else:
        state = _exported(control, underlying) if held and held.in_transit else None
    if state:
        _note_progress(control, underlying, retired=False)
        control.submit(underlying, [ImportClass(state)])
    return bool(state)


def _note_imported(control: Control, underlying: str) -> None:
    retired_file(control.layout, underlying).unlink(missing_ok=True)
    moved = control.layout.move_file(underlying)
    if moved.exists():
        moved.rename(moved.with_suffix(".moved"))


def _withdraw(control: Control) -> list[str]:
    """A matcher enforces a spec as it reads it. This catches what a gateway had already taken in by then."""
    gateways = [each.name for each in control.spec.local_processes if each.kind in ("gateway", "mei")]
    await_delivery(control, *gateways)
    return [line for leader in control.leaders() for line in control.request(leader, "enforce")["done"]]


def _retire(control: Control, underlying: str, led_here: bool) -> str:
    """Cancels a class's orders and takes it out. Its counters are kept, so that no id repeats if it returns."""
    spec, layout = control.spec, control.layout
    matcher = spec.matcher_of(underlying)
    outcome = f"class {underlying} is taken out by the host of {matcher}"
    if led_here:
        _note_progress(control, underlying, retired=False)
        events = []
        if underlying in control.classes():
            events = control.submit(underlying, [DelistClass(underlying)])
        cancelled = sum(isinstance(event, Cancelled) for event in events)
        outcome = f"class {underlying} is delisted, and its orders are cancelled: {cancelled:,}"
        unfinished = f"; {remedy(layout, 'admin reload')} finishes taking it out"
        held = control.request(control.leader(matcher), "standing")["classes"]
        if held.get(underlying, {}).get("awaiting"):
            return f"{outcome}{unfinished} once the away markets and the broker have answered"
        if state := _exported(control, underlying):
            make_private_folder(layout.moves)
            write_atomically(retired_file(layout, underlying), state)
        # The matcher may not be started again, so the members must have been told first.
        if not await_delivery(control, control.leader(matcher)):
            return f"{outcome}{unfinished} once every process is ready"
    _note_progress(control, underlying, retired=True)
    return outcome


def _note_progress(control: Control, underlying: str, retired: bool) -> None:
    """A class is in transit from before its matcher is told, so the config may change again at any step."""
    matcher = control.spec.matcher_of(underlying)
    before = load_applied(control.layout).classes.get(underlying, AppliedClass(matcher, {}, {}))
    _record(control, underlying, replace(before, matcher=matcher, retired=retired, in_transit=not retired))


def _exported(control: Control, underlying: str) -> bytes | None:
    if underlying in control.classes():
        events = control.submit(underlying, [ExportClass(underlying)])
    else:  # an earlier export may have been cut short after the matcher had journaled it
        journal = control.layout.state(control.leader(control.spec.matcher_of(underlying))) / "journal"
        events = [
            each
            for record in read_records(journal)
            for each in record.events()
            if type(each) is ClassExported
        ]
    states = [
        each.state for each in events if isinstance(each, ClassExported) and each.underlying == underlying
    ]
    return states[-1] if states else None


def _record(control: Control, underlying: str, held: AppliedClass) -> None:
    applied = load_applied(control.layout)
    stored.save(control.layout.applied_file, replace(applied, classes=applied.classes | {underlying: held}))


def _save_marks(control: Control) -> None:
    """Starts from the file, which another command may have rewritten since `control` read it."""
    before = control.layout.load_spec()
    control.spec = marked(before, control.layout)
    if control.spec != before:
        stored.save(control.layout.spec_file, control.spec)
