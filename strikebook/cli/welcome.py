"""What `strikebook up` prints once the exchange is running: what is listed, and how to connect."""

import os
import shlex
from pathlib import Path

from strikebook.cluster import web
from strikebook.cluster.controls.day_text import PATIENCE_S, some
from strikebook.cluster.days import not_trading
from strikebook.cluster.launch import Cluster
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.cluster.passwords import DEMO_PASSWORD
from strikebook.cluster.running import Health
from strikebook.cluster.spec import Address, Spec


def welcome(
    cluster: Cluster, health: list[Health], dir: Path, bundled: bool, played: str, took_s: float
) -> str:
    spec = cluster.spec
    where = "" if dir == DEFAULT_DIR else f" --dir {shlex.quote(str(dir))}"
    days = cluster.control.days(PATIENCE_S)
    # Only the config can speak for the matchers of other hosts.
    elsewhere = spec.classes if len(spec.hosts) > 1 else {}
    counts = {name: each.series_count for name, each in elsewhere.items()}
    counts |= {name: each.series_count for name, each in days.items()}
    today = max(cluster.control.trading_dates(PATIENCE_S).values(), default=spec.trading_date)
    rows = [
        ("Classes", some([f"{name} ({count:,} series)" for name, count in counts.items()])),
        ("Trading date", f"{today}, {spec.clock} clock{', on a schedule' if spec.calendar.schedule else ''}"),
        *((status.title(), some(names)) for status, names in not_trading(days).items()),
        *([("Replay", played)] if played else []),
    ]
    for gateway in spec.gateways.values():
        label = "FIX" if len(spec.gateways) == 1 else f"FIX, {gateway.name}"
        rows.append(
            (
                label,
                f"{gateway.tcp} ({'TLS' if spec.tls else 'TCP'}), {_zmq(spec, 'fix', gateway.zmq)} (ZeroMQ)",
            )
        )
    password = f"; the password is `{DEMO_PASSWORD}`" if bundled else ""
    rows.append(("Log on", f"TargetCompID {spec.comp_id}, SenderCompID a member, its password in tag 554"))
    rows.append(("Members", some(list(spec.members)) + password))
    for matcher, port in spec.mei.ports.items() if spec.mei else ():
        classes = some([each.underlying for each in spec.classes_of(matcher)]) or matcher
        rows.append(("MEI", f"{port} ({'TLS' if spec.mei and spec.mei.client_ca else 'TCP'}), for {classes}"))
    rows.append(("Market data", _zmq(spec, "recovery", spec.feed.recovery)))
    rows.append(("Away quotes in", _zmq(spec, "quotes", spec.feed.quotes)))
    if spec.curve:
        rows.append(("CURVE server key", spec.curve.public))
    programs = cluster.supervisord.programs()
    for name, address in (("prometheus", spec.prometheus), ("grafana", spec.grafana)):
        if name in programs:
            rows.append((name.title(), f"http://{address}"))
    rows.append(("Data and logs", str(cluster.layout.root)))
    notes = cluster.notes + [f"{each.name} is {each.state}: {each.note}" for each in health if not each.good]
    if not hasattr(os, "sched_setaffinity"):
        notes.append("this system cannot pin a process to a core, so the matchers run unpinned")
    width = max(len(label) for label, _ in rows)
    state = "ready" if all(each.good for each in health) else "up but not ready"
    state = state if len(spec.hosts) == 1 else f"up on {spec.host}"
    return "\n".join(
        [
            f"Strikebook is {state} after {took_s:.1f} s, with {sum(counts.values()):,} series.\n",
            *(f"  {label:<{width}}  {text}" for label, text in rows),
            *(f"\nNote: {note}." for note in notes),
            *([f"\n{web.announcement(cluster.layout, spec)}"] if spec.web.enabled else []),
            f"\nTrade with `strikebook console{where}`, watch with `strikebook top{where}`,",
            f"and stop with `strikebook down{where}`.",
        ]
    )


def _zmq(spec: Spec, port: str, address: Address) -> str:
    return "off" if spec.zmq_clients.get(port) == () else address.url
