"""Real JetStream servers on loopback, which a test can kill, empty and question."""

import asyncio
import json
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import nats

NATS = shutil.which("nats-server", path=Path(sys.executable).parent) or shutil.which("nats-server")


class Servers:
    def __init__(self, folder, base_port, names, settings="", store=""):
        self.urls = [f"nats://127.0.0.1:{base_port + at}" for at in range(len(names))]
        self.processes = {}
        self._folder = folder
        routes = ", ".join(f"nats://127.0.0.1:{base_port + 3 + at}" for at in range(len(names)))
        for at, name in enumerate(names):
            cluster = f"cluster {{name: test, listen: 127.0.0.1:{base_port + 3 + at}, routes: [{routes}]}}"
            (folder / f"{name}.conf").write_text(
                f"server_name: {name}\nlisten: 127.0.0.1:{base_port + at}\nmax_payload: 65536\n{settings}\n"
                f'jetstream {{store_dir: "{folder / f"nats-{name}"}"\n{store}}}\n{cluster if len(names) > 1 else ""}\n'
            )
            self.start(name)

    def start(self, name):
        self.processes[name] = subprocess.Popen(
            [NATS, "-c", self._folder / f"{name}.conf"], stderr=subprocess.DEVNULL
        )

    def kill(self, name):
        self.processes[name].kill()
        self.processes[name].wait()

    def lose_store(self, name):
        self.kill(name)
        shutil.rmtree(self._folder / f"nats-{name}")
        self.start(name)

    def ask(self, operation, request=None):
        """One call of JetStream's API about the matcher's stream, through the last server. Empty if unanswered."""

        async def ask():
            async with await nats.connect(self.urls[-1]) as client:
                with suppress(nats.errors.Error):
                    subject = f"$JS.API.STREAM.{operation}.strikebook_matcher-XYZ"
                    reply = await client.request(subject, json.dumps(request or {}).encode(), timeout=1)
                    return json.loads(reply.data)
            return {}

        return asyncio.run(ask())

    def stream_leader(self):
        return self.ask("INFO").get("cluster", {}).get("leader")

    def hand_stream_to(self, name):
        """Whether that server leads the stream. If not, it has been asked to."""
        if self.stream_leader() == name:
            return True
        self.ask("LEADER.STEPDOWN", {"placement": {"preferred": name}})
        return False
