"""Writes into a data folder everything that its processes and supervisord read."""

from strikebook.cluster import dates, monitoring, ports, stored, supervisord, web
from strikebook.cluster.applied import earlier_spec, holders
from strikebook.cluster.config import Config
from strikebook.cluster.layout import Layout
from strikebook.cluster.listing import Listing
from strikebook.cluster.placement import Past, resolve
from strikebook.cluster.reconciling import reconciled
from strikebook.cluster.spec import Spec
from strikebook.transport.files import write_atomically


def prepare(
    config: Config, layout: Layout, base_port: int, host: str | None = None, monitored: bool = False
) -> None:
    """A config that is refused leaves the folder's own as it was."""
    spec = reconciled(planned(config, layout, base_port, host), layout)
    spec = dates.dated(spec, layout, stated=config.exchange.trading_date is not None)
    install(spec, layout, monitored, config.listing)


def planned(config: Config, layout: Layout, base_port: int, host: str | None, running: bool = False) -> Spec:
    """Resolves a config so that each class stays with the matcher that has its orders."""
    earlier = earlier_spec(layout)
    matchers = earlier.matchers if earlier else ()
    held = {
        name: matcher
        for name, matcher in holders(layout).items()
        if (name in config.listing.classes or matcher in matchers)
        and (running or not layout.move_file(name).exists())
    }
    return resolve(config, layout.keys, base_port, host, Past(matchers, held, running))


def install(spec: Spec, layout: Layout, monitored: bool, listing: Listing | None = None) -> None:
    spec = reconciled(spec, layout)
    monitors = monitoring.available(spec) if monitored else {}
    ports.check_free(spec, monitors)
    commands = supervisord.service_commands(layout, spec) | web.commands(layout, spec)
    commands |= monitoring.install(spec, layout, monitors)
    write_atomically(layout.supervisord_file, supervisord.config_text(layout, commands).encode())
    publish(spec, listing, layout)


def publish(spec: Spec, listing: Listing | None, layout: Layout) -> None:
    """The spec goes last, so that a process which reads it finds the files that it relies on."""
    if listing:
        stored.save(layout.listing_file, listing)
    dates.save_calendar(spec, layout)
    stored.save(layout.spec_file, spec)
