"""A loopback TCP proxy whose connections can go silent, as when a cable is pulled or a firewall forgets them."""

import asyncio
import threading
from contextlib import suppress


class _Link:
    def __init__(self, near, far):
        self.near, self.far = near, far  # the writers towards the member, and towards the gateway
        self.silent = False

    async def carry(self, reader, writer):
        with suppress(OSError):
            while data := await reader.read(65536):
                if not self.silent:
                    writer.write(data)
        if not self.silent:
            writer.close()


class Proxy:
    def __init__(self, host, port):
        self._target = host, port
        self._links = set()
        self._loop = asyncio.new_event_loop()
        self._server = self._loop.run_until_complete(asyncio.start_server(self._serve, "127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        asyncio.run_coroutine_threadsafe(self._close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def go_silent(self):
        """The connections that are open lose all that is sent, and neither end hears of the other's close."""
        for link in list(self._links):
            link.silent = True

    def tell_member(self):
        """Closes the member's end of each silent connection. The gateway's stays open."""
        self._abort(link.near for link in list(self._links) if link.silent)

    def tell_gateway(self):
        self._abort(link.far for link in list(self._links) if link.silent)

    def _abort(self, writers):
        for writer in writers:
            self._loop.call_soon_threadsafe(writer.transport.abort)

    async def _serve(self, from_member, near):
        try:
            from_gateway, far = await asyncio.open_connection(*self._target)
        except OSError:
            near.close()
            return
        link = _Link(near, far)
        self._links.add(link)
        await asyncio.gather(link.carry(from_member, far), link.carry(from_gateway, near))
        self._links.remove(link)
        near.close()
        far.close()

    async def _close(self):
        self._server.close()
        while serving := asyncio.all_tasks() - {asyncio.current_task()}:
            for link in self._links:
                link.near.transport.abort()
                link.far.transport.abort()
            await asyncio.wait(serving, timeout=0.1)
