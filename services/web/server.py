"""Runs the app under uvicorn, until the process is stopped or nobody has used it for a while."""

import asyncio
import logging
import os
import socket
import time
from contextlib import suppress
from typing import Final

import uvicorn

from strikebook.cluster.layout import Layout
from strikebook.cluster.supervisord import WEB
from strikebook.errors import StrikebookError

from ..runtime.logs import log_as_json
from .app import build_app
from .guard import Guard
from .site import Site

IDLE_S: Final = 600.0
_NICENESS: Final = 5  # every other process of the exchange comes first
_MAX_CONNECTIONS: Final = 256
_log: Final = logging.getLogger(__name__)


def serve(folder: str, listener: socket.socket, lifeline: list[int]) -> bool:
    """Returns True if it ended for want of use. `listener` stays open, so no connection is refused meanwhile."""
    log_as_json(WEB)
    logging.getLogger("uvicorn").setLevel(logging.WARNING)
    site = Site(Layout(folder))
    try:
        site.token()
    except StrikebookError as error:
        _log.error(str(error))
    guard = Guard(build_app(site), site)
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, 0, max(_NICENESS, os.getpriority(os.PRIO_PROCESS, 0)))
    config = uvicorn.Config(
        guard,
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        lifespan="off",
        ws="none",
        limit_concurrency=_MAX_CONNECTIONS,
        timeout_graceful_shutdown=1,
    )
    _log.info("serving", extra={"port": listener.getsockname()[1]})
    return asyncio.run(_Server(config, site, guard).run_until_unused(listener, lifeline))


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, site: Site, guard: Guard) -> None:
        super().__init__(config)
        self._site = site
        self._guard = guard
        self._unused = False

    async def run_until_unused(self, listener: socket.socket, lifeline: list[int]) -> bool:
        for descriptor in lifeline:
            asyncio.get_running_loop().add_reader(descriptor, self._read_lifeline, descriptor)
        await self.serve([listener.dup()])
        return self._unused

    async def on_tick(self, counter: int) -> bool:
        if counter % 10 == 0:
            self._site.tickets.drop_unused()
            self._unused = not self._guard.in_hand and time.monotonic() - self._guard.last_used_s > IDLE_S
        return await super().on_tick(counter) or self._unused

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._site.closing = True
        await asyncio.gather(super().shutdown(sockets), self._site.tickets.close())

    def _read_lifeline(self, descriptor: int) -> None:
        if not os.read(descriptor, 4096):
            asyncio.get_running_loop().remove_reader(descriptor)
            self.should_exit = True
