"""A QuickFIX initiator, set up by the example config."""

from contextlib import contextmanager
from pathlib import Path
from queue import SimpleQueue

import pytest

from strikebook.fix.entry.tables import dictionary_path
from strikebook.fix.message import parse
from tests.gateway.orders import PASSWORD
from tests.gateway.wire import PATIENCE_S, Peer
from tests.waiting import wait_until

EXAMPLE = Path(__file__).parents[2] / "examples" / "quickfix.cfg"


class Trader:
    """It validates all that it receives. With the shipped dictionary, it validates what it sends too."""

    def __init__(self, cluster, folder, version, name=None, port=None, dictionary=None, password=PASSWORD):
        self.quickfix = quickfix = pytest.importorskip("quickfix")
        self.name = name or f"quickfix{version[-1]}"
        self.version = version
        self.password = password
        self.received = SimpleQueue()  # application messages, and a Reject either way, so as to fail at once
        self.admin_types = []  # in either direction
        self.sent_types = []  # QuickFIX answers whatever fails its validation with a 3 or a j
        self._validates = dictionary is None
        dictionary = str(dictionary or dictionary_path(version))
        self.dictionary = quickfix.DataDictionary(dictionary)
        self.session_id = quickfix.SessionID(version, self.name, "STRIKEBOOK")
        self.config = folder / "quickfix.cfg"
        self.config.write_text(
            EXAMPLE.read_text()
            .replace("7400", str(port or cluster.spec.gateway.tcp.port))
            .replace("quickfix-store", str(folder))
            .replace("strikebook/fix/entry/FIX42.xml", dictionary)
            .replace("=FIX.4.2", f"={version}")
            .replace("=demo", f"={self.name}")
        )

    @contextmanager
    def connected(self):
        quickfix, trader = self.quickfix, self

        class Application(quickfix.Application):
            def onCreate(self, session_id): ...
            def onLogon(self, session_id): ...
            def onLogout(self, session_id): ...

            def toApp(self, message, session_id):
                trader.sent_types.append(message.getHeader().getField(35))

            def toAdmin(self, message, session_id):
                self.toApp(message, session_id)
                self.fromAdmin(message, session_id)
                if trader.sent_types[-1] == "A" and trader.password:
                    message.setField(554, trader.password)

            def fromAdmin(self, message, session_id):
                trader.admin_types.append(message.getHeader().getField(35))
                if trader.admin_types[-1] == "3":
                    self.fromApp(message, session_id)

            def fromApp(self, message, session_id):
                trader.received.put(parse(message.toString().encode()))

        application = Application()
        settings = quickfix.SessionSettings(str(self.config))
        store = quickfix.FileStoreFactory(settings)
        initiator = quickfix.SocketInitiator(application, store, settings)
        initiator.start()
        try:
            wait_until(initiator.isLoggedOn)
            yield
        finally:
            initiator.stop()
            del initiator

    def send(self, text):
        """QuickFIX parses the message, then writes it out its own way."""
        raw = Peer(self.name, self.version).encode(text).decode()
        message = self.quickfix.Message(raw, self.dictionary, self._validates)
        if self._validates:
            self.dictionary.validate(message)
        self.quickfix.Session.sendToTarget(message, self.session_id)

    def ask(self, text, answers=1):
        self.send(text)
        return self.take(answers)

    def take(self, count):
        return [self.received.get(timeout=PATIENCE_S) for _ in range(count)]
