"""Lists the configured classes and series when a matcher starts to lead, or reads the config again."""

import hashlib
from typing import Final

from strikebook.cluster.listing import load_listing
from strikebook.model.message import Command
from strikebook.model.settings import ClassSettings
from strikebook.model.system_commands import ConfigureClass, Halt, ListSeries

from ..runtime import Service
from .leader import Leader
from .store import Store

_PRODUCER: Final = "(listing)"


def list_configured(service: Service, store: Store, leader: Leader) -> None:
    """Each listing is applied once, so a restart does not bring back what has since expired or moved away.

    It is journaled as the epoch of a producer, which makes that hold across a crash or a takeover.
    """
    classes = service.spec.classes_of(service.me.serves)
    names = " ".join(each.underlying for each in classes).encode()
    digest = hashlib.sha256(names + service.layout.listing_file.read_bytes()).digest()
    epoch = int.from_bytes(digest[:7], "little")
    if store.producers.get(_PRODUCER, (None, 0))[0] == epoch:
        return
    listing = load_listing(service.layout).classes
    known = set(store.engine.classes())
    stocks = {store.engine.stock_symbol(name) for name in known}
    commands: list[Command] = []
    for each in classes:
        if each.underlying not in known:
            commands.append(ConfigureClass(each.underlying, dict(each.settings)))
            # A class takes the status of those with its underlying, which a halt would reach too.
            if each.joining and (ClassSettings(each.settings).underlying or each.underlying) not in stocks:
                commands.append(Halt(each.underlying))
        quotes = listing[each.underlying].series if each.underlying in listing else ()
        if quotes:  # the engine passes over those that have expired
            commands.append(ListSeries(tuple(quote.series for quote in quotes)))
    leader.enter(commands, _PRODUCER, epoch)
