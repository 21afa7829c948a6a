"""Order entry, its store and real engines, joined in memory so that a test can stop them between any steps."""

import shutil
import time
from functools import partial
from pathlib import Path

import msgpack
from strikebook.services.gateway.assembly import assemble
from strikebook.services.gateway.logons import Logons

from strikebook.cluster.config import build_config
from strikebook.cluster.layout import Layout
from strikebook.cluster.placement import resolve
from strikebook.engine import Engine
from strikebook.fix.connection import Connection
from strikebook.gateway.store import EntryStore
from strikebook.model import codec
from strikebook.model.system_commands import ConfigureClass, ListSeries, Tick
from tests.gateway.orders import ABC, C50, C55, exchange_config
from tests.gateway.wire import Peer


class Matcher:
    def __init__(self, underlying, series):
        self.engine = Engine()
        self.commands = []  # from the gateway
        self.records = []
        self.apply(ConfigureClass(underlying, {}))
        self.apply(ListSeries(series))

    def apply(self, command):
        self.records.append(codec.encode_events(self.engine.apply(command)))
        return codec.decode_events(self.records[-1])

    def events(self):
        return [event for record in self.records for event in codec.decode_events(record)]


class Stream:
    """Numbers commands, and holds them until the matcher has them, as MatcherStream does."""

    def __init__(self, matcher, state):
        self.matcher = matcher
        self.caught_up = True
        self.sent, self.cursor, self.held = msgpack.unpackb(state) if state else (0, 0, [])

    def send_encoded(self, count, payload):
        self.held.append((self.sent, payload))
        self.sent += count

    def state(self):
        return msgpack.packb((self.sent, self.cursor, self.held))

    def confirm(self, number):
        pass


class InstantChecks:
    def submit(self, check):
        check.answer(True)


class Floor:
    journal_of = None

    def __init__(self, folder, snapshot_bytes=1 << 30, **config):
        self.folder = folder
        self.snapshot_bytes = snapshot_bytes
        self.matchers = {"matcher-XYZ": Matcher("XYZ", (C50, C55)), "matcher-ABC": Matcher("ABC", (ABC,))}
        self.xyz = self.matchers["matcher-XYZ"]
        self.members = {}
        self.configure(**config)
        self.start()

    def configure(self, **config):
        layout = Layout(self.folder)
        layout.create()
        self.spec = resolve(build_config(exchange_config(**config)), layout.keys, 20000, None)

    def start(self):
        self.store = EntryStore(
            self.folder / "gateway",
            partial(assemble, self.spec, "gateway"),
            Stream,
            self.spec.trading_date,
            False,
            self.snapshot_bytes,
            self.journal_of,
        )
        self.order_entry = self.store.order_entry
        self.table = self.order_entry.table
        self.table.now_ns = time.time_ns()
        self.logons = Logons(self.spec, "gateway", self.store.sessions, InstantChecks())
        self.order_entry.authenticate = self.logons.authenticate

    def restart(self):
        """Whatever has not been committed is lost, as in a crash."""
        self.store.close()
        for member in self.members.values():
            member.connection = None
        self.start()

    def open_stored(self, version):
        """Starts again from the store that is kept for a format version."""
        self.store.close()
        shutil.rmtree(self.folder / "gateway")
        shutil.copytree(Path(__file__).with_name(f"store-format-{version}"), self.folder / "gateway")
        self.start()

    def __getitem__(self, name):
        return self.members.get(name) or self.join(name)

    def join(self, name, version="FIX.4.2"):
        member = self.members[name] = Member(self, name, version)
        assert member.log_on()[0].msg_type == "A"
        return member

    def send_commands(self):
        for stream in self.store.streams:
            matcher = self.matchers[stream.matcher]
            for before, payload in stream.held:
                for command in codec.decode_commands(payload)[max(len(matcher.commands) - before, 0) :]:
                    matcher.commands.append(command)
                    matcher.apply(command)
            stream.held = []

    def read_events(self):
        for stream in self.store.streams:
            matcher = self.matchers[stream.matcher]
            for record in matcher.records[stream.cursor :]:
                stream.cursor += 1
                self.order_entry.outcomes.apply(
                    stream.matcher, matcher.engine.now_ns, codec.decode_events(record)
                )
        assert not self.order_entry.counters.illegal_transitions

    def settle(self):
        for step in (self.store.commit, self.send_commands, self.read_events, self.store.commit):
            step()

    def wait(self, ms):
        return self.xyz.apply(Tick(self.xyz.engine.now_ns + ms * 1_000_000))


class Member(Peer):
    def __init__(self, floor, name, version):
        super().__init__(name, version)
        self.floor = floor
        self.connection = None

    def log_on(self, more=""):
        self.connection = Connection(self.floor.order_entry, time.time_ns())
        self.write(self.encode_logon(more=more))
        return self.read()

    def write(self, data):
        self.connection.receive(data, time.time_ns())

    def send(self, *texts):
        self.write(b"".join(self.encode(text) for text in texts))

    def take_output(self):
        return self.decode(b"".join(iter(lambda: self.connection.take_output(time.time_ns()), b"")))

    def read(self):
        self.floor.settle()
        output = self.take_output()
        self.floor.store.departures.review()
        self.floor.store.departures.record()
        return output

    def ask(self, *texts):
        self.send(*texts)
        return self.read()
