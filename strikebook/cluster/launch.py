"""Starts a cluster under supervisord."""

import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from strikebook.cluster import changes, locks, ports
from strikebook.cluster.config import Config
from strikebook.cluster.control import NotLeadingError
from strikebook.cluster.forking.client import Child, start_python
from strikebook.cluster.layout import Layout
from strikebook.cluster.plugin import OWNER_VARIABLE
from strikebook.cluster.prepare import install, prepare
from strikebook.cluster.remedies import remedy
from strikebook.cluster.running import Cluster, ProcessFailedError
from strikebook.cluster.sources import Sources, remember_sources
from strikebook.cluster.supervisord import CODE
from strikebook.errors import InputError, StrikebookError

__all__ = ["Cluster", "resume", "start"]


def start(
    config: Config,
    dir: Path | str,
    base_port: int = 0,
    host: str | None = None,
    monitoring: bool = False,
    detach: bool = False,
    sources: Sources | None = None,
) -> Cluster:
    """Returns once the exchange is ready to trade. If that fails or is interrupted, nothing is left running.

    A `base_port` of 0 takes free ports. `monitoring` adds Prometheus and Grafana where they are installed.
    Unless it is `detach`ed, the exchange stops by itself once this process has gone.
    """
    layout = Layout(dir)
    with ExitStack() as held:
        if not base_port:
            base_port, marker = ports.reserve_block(_earlier_base_port(layout))
            held.enter_context(marker)

        def write_folder() -> None:
            prepare(config, layout, base_port, host, monitoring)
            remember_sources(layout, sources)

        cluster = _launch(layout, write_folder, detach)
        cluster.held = held.pop_all()
        return cluster


def resume(dir: Path | str, monitoring: bool = False, detach: bool = False) -> Cluster:
    """Starts the exchange that a folder holds, as it was last configured and on the same ports."""
    layout = Layout(dir)
    spec = layout.load_spec()
    return _launch(layout, lambda: install(spec, layout, monitoring), detach)


def _earlier_base_port(layout: Layout) -> int:
    """Clients can reconnect after a restart only if the ports stay the same."""
    try:
        return layout.load_spec().base_port
    except StrikebookError:
        return 0


def _launch(layout: Layout, write_folder: Callable[[], None], detach: bool) -> Cluster:
    layout.create()
    starting = locks.acquire(layout.start_lock_file)
    if starting is None:
        raise StrikebookError(f"an exchange is already starting in {layout.root}")
    with starting:
        _refuse_if_running(layout)
        layout.remove_sockets()  # those of a cluster that was killed
        write_folder()
        cluster = Cluster(layout.root)
        try:
            cluster.child = _spawn_supervisord(layout, detach)
            _make_ready(cluster)
        except BaseException as error:
            if not (
                detach and isinstance(error, ProcessFailedError) and _others_can_trade(cluster, error.process)
            ):
                cluster.stop()
                raise
            cluster.wait_answering()
            raise StrikebookError(
                f"{error}\nThe other matchers run on; {remedy(layout, 'down')} stops them."
            ) from None
    return cluster


def _refuse_if_running(layout: Layout) -> None:
    running = locks.holder_note(layout.lock_file) is not None
    if not running and layout.spec_file.exists():
        with suppress(InputError):  # a damaged spec is about to be written again
            earlier = Cluster(layout.root)
            with earlier.control:
                running = earlier.running
    if running:
        raise StrikebookError(
            f"an exchange is already running in {layout.root}; stop it with {remedy(layout, 'down')}, "
            "or give the new one its own --dir and --base-port"
        )


def _spawn_supervisord(layout: Layout, detach: bool) -> Child:
    """Its own session keeps Ctrl-C from reaching it: the owner stops it, and waits until it has."""
    arguments = ["-m", "supervisor.supervisord", "-c", str(layout.supervisord_file)]
    with open(os.open(layout.log("supervisord"), os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600), "ab") as log:
        owner = "" if detach else OWNER_VARIABLE
        return start_python(arguments, log.fileno(), CODE, layout.root, owner, umask=0o077)


def _make_ready(cluster: Cluster) -> None:
    whole = len(cluster.spec.hosts) == 1
    cluster.wait_ready(linked=whole)
    try:
        cluster.control.align_dates()
        cluster.notes += changes.apply(cluster.control)
    except NotLeadingError as error:
        cluster.notes.append(f"the config's changes wait for the next start, because {error}")
    if whole:
        cluster.wait_quoted()


def _others_can_trade(cluster: Cluster, failed: str) -> bool:
    """A matcher with a damaged journal takes only its own classes out of trading."""
    return (
        failed in cluster.spec.matchers
        and len(cluster.spec.matchers) > 1
        and cluster.layout.applied_file.exists()
    )
