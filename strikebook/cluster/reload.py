"""Applies a changed config to a running exchange."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Final

from strikebook.cluster import changes, dates, locks
from strikebook.cluster.config import Config, load_config
from strikebook.cluster.control import Control
from strikebook.cluster.layout import Layout
from strikebook.cluster.listing import Listing, load_listing
from strikebook.cluster.prepare import planned, publish
from strikebook.cluster.reconciling import reconciled
from strikebook.cluster.remedies import remedy
from strikebook.cluster.sources import Sources, recall_sources, remember_sources
from strikebook.cluster.spec import Member, Spec
from strikebook.errors import StrikebookError
from strikebook.model.instruments import parse_series
from strikebook.model.settings import resolved

# The fields of a spec that a process reads only as it starts, and the config's name for each.
_FIXED: Final = {
    "comp_id": "comp_id",
    "clock": "clock",
    "durability": "durability",
    "links": "links",
    "ring_bytes": "ring_bytes",
    "spin_us": "spin",
    "hosts": "[hosts]",
    "snapshots": "[snapshots]",
    "replication": "[replication]",
    "zmq_clients": "[zeromq]",
    "mei": "[mei]",
    "curve": "[security]",
    "tls": "[security]",
    "link_keys": "[security]",
    "prometheus": "[monitoring]",
    "grafana": "[monitoring]",
    "web": "[web]",
}
_FEED_KEYS: Final = ("all_channels", "multicast", "replay_bytes")
_TABLES: Final = {"gateway": "[gateways]", "matcher": "[matchers]", "router": "[router]", "feed": "[feed]"}
# Gateways stop taking what is no longer allowed before matchers withdraw it. Away markets quote last.
_BEFORE_CHANGES: Final = ("gateway", "mei", "router", "feed", "matcher")
_PATIENCE_S: Final = 60.0
_LOCK_PATIENCE_S: Final = 2.0


def reload(control: Control, config: Config | Path | str | None = None) -> list[str]:
    """Returns a line for each change. With no `config`, it reads the files that the exchange was started from.

    A config that is refused changes nothing. If this is cut short, the next reload or `up` finishes it.
    """
    layout = control.layout
    lock = locks.acquire(layout.start_lock_file, _LOCK_PATIENCE_S)
    if lock is None:
        raise StrikebookError(
            f"the exchange in {layout.root} is starting, reloading or being copied; try again shortly"
        )
    with lock:
        before = control.spec = layout.load_spec()
        config, sources = _read(layout, config)
        port_moved = sources and sources.base_port is None and config.exchange.base_port != before.base_port
        spec = planned(config, layout, before.base_port, before.host, running=True)
        _check_placed(config, before)
        _refuse_fixed(layout, ["base_port"] * bool(port_moved) + _fixed_changes(before, spec))
        stated = config.exchange.trading_date is not None
        spec = dates.dated(reconciled(spec, layout), layout, stated, running=True)
        lines = _differences(before, spec) + _new_series(load_listing(layout), config.listing, spec)

        remember_sources(layout, sources)
        publish(spec, config.listing, layout)
        control.spec = spec
        failures = _reload_processes(control, _BEFORE_CHANGES)
        try:
            control.align_dates()
            lines += changes.apply(control, starting=False)
        except StrikebookError as error:
            failures.append(str(error))
        failures += _reload_processes(control, ("away",))
    if failures:
        raise StrikebookError(
            f"the config is saved, but is not yet in force everywhere: {'; '.join(dict.fromkeys(failures))}. "
            f"Run {remedy(layout, 'admin reload')} again once {remedy(layout, 'status')} shows every process ready"
        )
    return lines


def _read(layout: Layout, config: Config | Path | str | None) -> tuple[Config, Sources | None]:
    """The config, and what the next `up` is to start from."""
    if isinstance(config, Config):
        return config, None
    sources = recall_sources(layout)
    if config is not None:
        spec = layout.load_spec()
        sources = replace(
            sources or Sources(base_port=spec.base_port, host=spec.host), config=str(Path(config).absolute())
        )
    if sources is None:
        raise StrikebookError(f"{layout.root} was not started from a file; give --config")
    loaded = load_config(sources.config, sources.chain, sources.trading_date, underlying=sources.underlying)
    return loaded, sources


def _reload_processes(control: Control, kinds: tuple[str, ...]) -> list[str]:
    """One process that is down must not keep the change from the rest."""
    failures = []
    for name in (each.name for kind in kinds for each in control.spec.local_processes if each.kind == kind):
        try:
            control.request(name, "reload", _PATIENCE_S if control.try_status(name, 5.0) else 0.1)
        except StrikebookError as error:
            failures.append(f"{name}: {error}")
    return failures


def _check_placed(config: Config, before: Spec) -> None:
    placed = {name for each in config.exchange.matchers.values() for name in each.classes}
    unplaced = [name for name in config.listing.classes if name not in placed and name not in before.classes]
    if unplaced and len(before.hosts) > 1:
        cause = "each host places classes from the config alone"
        raise StrikebookError(f"{cause}, so add {unplaced[0]} to a [matchers] table that exists, or restart")


def _fixed_changes(before: Spec, spec: Spec) -> list[str]:
    names = [key for field, key in _FIXED.items() if getattr(before, field) != getattr(spec, field)]
    if before.gateway.tcp != spec.gateway.tcp:
        names.append("listen")
    if any(getattr(before.feed, key) != getattr(spec.feed, key) for key in _FEED_KEYS):
        names.append("[feed]")
    for kind, table in _TABLES.items():
        old, new = (
            [(p.name, p.host, p.cpu) for p in each.processes if p.kind == kind] for each in (before, spec)
        )
        if old != new:
            names.append(table)
    # A market's CompID and password follow from these, and would be named for a change that is not theirs.
    derived = (before.comp_id, before.token) != (spec.comp_id, spec.token)
    old_markets, new_markets = ({}, {}) if derived else (_markets(before), _markets(spec))
    names += [
        table for table in old_markets | new_markets if old_markets.get(table) != new_markets.get(table)
    ]
    if not names and (before.processes, before.away_markets) != (spec.processes, spec.away_markets):
        names.append("the order of [away]")
    moved = (
        name for name, each in spec.classes.items() if each.matcher != before.classes.get(name, each).matcher
    )
    names += [
        f"the underlying of {name}"
        for name, each in spec.classes.items()
        if each.settings.get("underlying") != before.classes.get(name, each).settings.get("underlying")
    ]
    return names + [f"the matcher of {name}" for name in moved]


def _markets(spec: Spec) -> dict[str, object]:
    """A simulated market's port follows from the processes before it, so it is no change of its own."""
    tables = {f"[away.{name}]": each for name, each in spec.away_markets.items()}
    tables |= {"[broker]": spec.broker} if spec.broker else {}
    return {
        table: replace(each, address=replace(each.address, port=0)) if each.simulated else each
        for table, each in tables.items()
    }


def _refuse_fixed(layout: Layout, names: list[str]) -> None:
    if names:
        raise StrikebookError(
            f"nothing was changed, because {', '.join(dict.fromkeys(names))} cannot change while the exchange "
            f"runs; undo that edit, or run {remedy(layout, 'down')} and start it with that config"
        )


def _differences(before: Spec, spec: Spec) -> list[str]:
    lines = [f"member {name} is added" for name in spec.members if name not in before.members]
    lines += [f"member {name} is removed" for name in before.members if name not in spec.members]
    for name, member in spec.members.items():
        if changed := _changed_fields(before.members.get(name, member), member):
            lines.append(f"member {name} has changed: {', '.join(changed)}")
    for name, listed in spec.classes.items():
        old, new = resolved(before.classes.get(name, listed).settings), resolved(listed.settings)
        lines += [f"class {name} has {key}={value}" for key, value in new.items() if old[key] != value]
    for table in ("limits", "retention", "watchdog", "calendar"):
        if getattr(before, table) != getattr(spec, table):
            lines.append(f"[{table}] has changed")
    if before.test_controls != spec.test_controls:
        lines.append(f"test controls are {'on' if spec.test_controls else 'off'}")
    return lines


def _changed_fields(before: Member, member: Member) -> list[str]:
    names = (each.name for each in fields(member))
    return [name.removesuffix("_hash") for name in names if getattr(before, name) != getattr(member, name)]


def _new_series(before: Listing, listing: Listing, spec: Spec) -> list[str]:
    lines = []
    for name, listed in listing.classes.items():
        known = {each.series for each in before.classes.get(name, listed).series}
        added = [parse_series(each.series) for each in listed.series if each.series not in known]
        if count := sum(each.expiry.isoformat() >= spec.trading_date for each in added):
            lines.append(f"class {name} has new series: {count:,}")
    return lines
