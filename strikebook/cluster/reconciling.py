"""Holds a new spec against what its data folder has run, before anything is written."""

from dataclasses import replace

from strikebook.cluster.applied import earlier_spec, holders, load_applied, retired_file
from strikebook.cluster.layout import Layout
from strikebook.cluster.remedies import remedy
from strikebook.cluster.spec import Spec
from strikebook.errors import StrikebookError


def reconciled(spec: Spec, layout: Layout) -> Spec:
    """`spec` with what comes and goes marked. Refuses one that would strand orders or reuse their ids."""
    applied = load_applied(layout)
    if applied.clock not in ("", spec.clock):
        raise StrikebookError(f"{layout.root} was run on a {applied.clock} clock; use another --dir")
    for before, now in zip(applied.gateways, spec.gateways, strict=False):
        if before != now:
            cause = f"{now} is where {before} was, and a gateway's place in the config numbers its orders"
            raise StrikebookError(f"{cause}; add gateways at the end (the unnamed one is [gateways.main])")
    held = holders(layout)
    if earlier := earlier_spec(layout):
        spec = _with_departures(spec, earlier, held)
    for underlying, matcher in held.items():
        _check_reachable(spec, layout, underlying, matcher, earlier)
    return marked(spec, layout)


def marked(spec: Spec, layout: Layout) -> Spec:
    """`spec` with the marks of what `changes.apply` has yet to do."""
    applied = load_applied(layout).classes
    settled = {name for name, each in applied.items() if each.settled}
    in_transit = {name for name, each in applied.items() if each.in_transit}
    classes = {
        name: replace(
            each,
            moving=layout.move_file(name).exists()
            or name in in_transit
            or (name not in settled and retired_file(layout, name).exists()),
            joining=bool(applied) and name not in settled,
        )
        for name, each in spec.classes.items()
    }
    retired = applied.keys() - settled - in_transit
    leaving = {name: matcher for name, matcher in spec.leaving.items() if name not in retired}
    return replace(spec, classes=classes, leaving=leaving)


def _with_departures(spec: Spec, earlier: Spec, held: dict[str, str]) -> Spec:
    classes = (*earlier.leaving, *earlier.classes)
    members = dict.fromkeys((*earlier.former_members, *earlier.members))
    markets = dict.fromkeys((*earlier.former_markets, *earlier.away_markets))
    return replace(
        spec,
        leaving={name: held[name] for name in classes if name in held and name not in spec.classes},
        former_members=tuple(name for name in members if name not in spec.members),
        former_markets=tuple(name for name in markets if name not in spec.away_markets),
    )


def _check_reachable(spec: Spec, layout: Layout, underlying: str, matcher: str, earlier: Spec | None) -> None:
    if layout.move_file(underlying).exists():
        if underlying in spec.leaving:
            raise StrikebookError(
                f"{underlying} was exported, and its orders wait in {layout.move_file(underlying)}; "
                "start once with it in the config, and then take it out"
            )
        return
    target = spec.matcher_of(underlying)
    if underlying not in spec.classes and matcher not in spec.matchers:
        if earlier and matcher in earlier.matchers:
            raise StrikebookError(
                f"{underlying} has its orders in {matcher}, which must run to cancel them; keep "
                f"[matchers.{matcher.removeprefix('matcher-')}] in the config, with `classes = []`, for one start"
            )
    elif target != matcher and (layout.state(matcher).exists() or spec.leads_here(target)):
        close, export = (remedy(layout, f"admin {step} {underlying}") for step in ("close", "export"))
        raise StrikebookError(
            f"{underlying} has its orders in {matcher}, but the config puts it in {target}. To move it, start "
            f"as before and run {close} and {export}; if {target} is on another host, copy "
            f"moves/{underlying}.class into that host's data folder"
        )
