"""Carries a changed config into matchers that already have a journal, and moves classes between them.

A matcher's journal, not the config, is the truth about its classes. So `up` keeps a record of what the config
said last time and sends only what differs, which leaves an operator's own changes in force.
"""

from dataclasses import dataclass, field, replace

from strikebook.cluster import stored
from strikebook.cluster.control import Control
from strikebook.cluster.layout import Layout, make_private_folder
from strikebook.cluster.listing import load_listing
from strikebook.cluster.spec import Risk, Spec
from strikebook.errors import StrikebookError
from strikebook.model.events import ClassExported
from strikebook.model.settings import DEFAULTS
from strikebook.model.system_commands import ExportClass, ImportClass
from strikebook.transport.files import write_atomically
from strikebook.transport.records import read_records


@dataclass(frozen=True)
class AppliedClass:
    matcher: str
    settings: dict[str, str]
    risks: dict[str, Risk]  # by member


@dataclass(frozen=True)
class Applied:
    classes: dict[str, AppliedClass] = field(default_factory=dict)
    gateways: tuple[str, ...] = ()
    clock: str = ""


def reconciled(spec: Spec, layout: Layout) -> Spec:
    """`spec` with its moving classes marked. Refuses one that would strand orders or reuse their ids."""
    applied = _load(layout)
    if applied.clock not in ("", spec.clock):
        raise StrikebookError(f"{layout.root} was run on a {applied.clock} clock; use another --dir")
    for before, now in zip(applied.gateways, spec.gateways, strict=False):
        if before != now:
            cause = f"{now} is where {before} was, and a gateway's place in the config numbers its orders"
            raise StrikebookError(f"{cause}; add gateways at the end (the unnamed one is [gateways.main])")
    for underlying, held in applied.classes.items():
        target = spec.matcher_of(underlying)
        dropped = underlying not in spec.classes and held.matcher not in spec.matchers
        concerns_us = layout.state(held.matcher).exists() or _leads_here(spec, target)
        if (
            target != held.matcher
            and concerns_us
            and not dropped
            and not layout.move_file(underlying).exists()
        ):
            raise StrikebookError(
                f"{underlying} has its orders in {held.matcher}, but the config puts it in {target}. "
                f"To move it, start as before and run `strikebook admin export {underlying}`; if {target} "
                f"is on another host, copy moves/{underlying}.class into that host's data folder"
            )
    return _with_moves_marked(spec, layout)


def apply(control: Control) -> None:
    """Imports the classes that have arrived, and sends the settings and risk limits that changed."""
    spec, layout = control.spec, control.layout
    applied = _load(layout)
    classes = dict(applied.classes)
    for underlying, listed in spec.classes.items():
        wanted = AppliedClass(listed.matcher, listed.settings, risks_in(spec, underlying))
        # A class that is new to its matcher was listed with the config's settings.
        before = classes.get(
            underlying, AppliedClass(listed.matcher, {} if listed.moving else listed.settings, {})
        )
        if _leads_here(spec, listed.matcher):
            if listed.moving:
                _import(control, underlying)
            _send_differences(control, underlying, before, wanted)
        classes[underlying] = wanted
    gateways = (*spec.gateways, *applied.gateways[len(spec.gateways) :])
    stored.save(layout.applied_file, Applied(classes, gateways, spec.clock))
    for underlying, listed in spec.classes.items():
        if listed.moving:
            layout.move_file(underlying).rename(layout.move_file(underlying).with_suffix(".moved"))
    if any(listed.moving for listed in spec.classes.values()):
        stored.save(layout.spec_file, _with_moves_marked(spec, layout))


def list_class(control: Control, underlying: str, settings: dict[str, str]) -> None:
    """Lists a class that the config lacks, with the config's common settings and risk limits.

    A class that is already listed only takes `settings`.
    """
    if underlying in control.classes():
        control.change_settings(underlying, settings)
        return
    spec = control.spec
    control.list_class(underlying, spec.settings | settings)
    matcher = spec.matcher_of(underlying)
    held = AppliedClass(matcher, spec.settings, risks_in(spec, underlying))
    _send_differences(control, underlying, replace(held, risks={}), held)
    applied = _load(control.layout)
    stored.save(control.layout.applied_file, replace(applied, classes=applied.classes | {underlying: held}))


def export_class(control: Control, underlying: str) -> None:
    """Takes a closed class out of its matcher and into moves/, where the next `up` finds it."""
    spec, layout = control.spec, control.layout
    if underlying in control.classes():
        events = control.submit(underlying, [ExportClass(underlying)])
    else:  # an earlier export may have been cut short after the matcher had journaled it
        journal = layout.state(control.leader(spec.matcher_of(underlying))) / "journal"
        events = [
            each
            for record in read_records(journal)
            for each in record.events()
            if type(each) is ClassExported
        ]
    states = [
        each.state for each in events if isinstance(each, ClassExported) and each.underlying == underlying
    ]
    if not states:
        raise StrikebookError(f"{underlying} is not listed")
    make_private_folder(layout.moves)
    write_atomically(layout.move_file(underlying), states[-1])
    stored.save(layout.spec_file, _with_moves_marked(spec, layout))


def risks_in(spec: Spec, underlying: str) -> dict[str, Risk]:
    makers = (each for each in spec.members.values() if each.makes_market_in(underlying))
    return {each.name: each.risk for each in makers if each.risk}


def _import(control: Control, underlying: str) -> None:
    if underlying not in control.classes():  # or else an earlier `up` was cut short just after this
        control.submit(underlying, [ImportClass(control.layout.move_file(underlying).read_bytes())])
    control.list_series([each.series for each in load_listing(control.layout).classes[underlying].series])


def _send_differences(control: Control, underlying: str, before: AppliedClass, wanted: AppliedClass) -> None:
    old, new = DEFAULTS | before.settings, DEFAULTS | wanted.settings
    if changed := {name: value for name, value in new.items() if old[name] != value}:
        control.change_settings(underlying, changed)
    for member in sorted(before.risks.keys() | wanted.risks.keys()):
        if before.risks.get(member) != wanted.risks.get(member):
            risk = wanted.risks.get(member, Risk(0, 0))
            control.set_risk(member, risk.percent, risk.window_ns, underlying)


def _with_moves_marked(spec: Spec, layout: Layout) -> Spec:
    classes = {
        name: replace(each, moving=layout.move_file(name).exists()) for name, each in spec.classes.items()
    }
    return replace(spec, classes=classes)


def _leads_here(spec: Spec, matcher: str) -> bool:
    return spec.process(matcher).host == spec.host


def _load(layout: Layout) -> Applied:
    return stored.load(layout.applied_file, Applied) if layout.applied_file.exists() else Applied()
