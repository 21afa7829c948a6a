"""Writes into a data folder everything that its processes and supervisord read."""

from strikebook.cluster import changes, monitoring, ports, stored, supervisord
from strikebook.cluster.config import Config
from strikebook.cluster.layout import Layout
from strikebook.cluster.placement import resolve
from strikebook.cluster.spec import Spec
from strikebook.transport.files import write_atomically


def prepare(
    config: Config, layout: Layout, base_port: int, host: str | None = None, monitored: bool = False
) -> None:
    """A config that is refused leaves the folder's own as it was."""
    spec = resolve(config, layout.keys, base_port, host)
    install(spec, layout, monitored)
    stored.save(layout.listing_file, config.listing)


def install(spec: Spec, layout: Layout, monitored: bool) -> None:
    spec = changes.reconciled(spec, layout)
    monitors = monitoring.available(spec) if monitored else {}
    ports.check_free(spec, monitors)
    commands = supervisord.service_commands(layout, spec) | monitoring.install(spec, layout, monitors)
    write_atomically(layout.supervisord_file, supervisord.config_text(layout, commands).encode())
    stored.save(layout.spec_file, spec)
