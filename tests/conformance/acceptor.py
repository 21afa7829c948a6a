"""The acceptor that QuickFIX's tests expect, on the session layer and sockets that the gateway uses."""

import sys
import threading
import time
from pathlib import Path

from strikebook.fix.application import Application
from strikebook.fix.dictionary_xml import read_xml
from strikebook.fix.network import Network
from strikebook.fix.session import Session
from strikebook.fix.store import MemoryStore
from strikebook.fix.writer import encode

STOCK_DICTIONARY = Path(sys.prefix, "share", "quickfix", "FIX42.xml")  # installed by quickfix-py
ECHOED_TYPES = ("D", "d", "C")
POSS_RESEND = 97


class Echo(Application):
    def __init__(self, dictionary):
        self.session = Session("FIX.4.2", "ISLD", "TW42", MemoryStore(), self, dictionary)
        self.session.reset_on_logon = True
        self.envelope_tags = (dictionary.header.tags | dictionary.trailer.tags) - {POSS_RESEND}
        self.order_ids = set()

    def on_logon_request(self, connection, logon):
        if logon.begin_string == self.session.begin_string:
            connection.accept(self.session)
        else:
            connection.refuse("")

    def on_logon(self, session):
        self.order_ids.clear()

    def on_message(self, session, message):
        if message.msg_type not in ECHOED_TYPES:
            body = [(45, message.seq), (372, message.msg_type), (380, 3), (58, "Unsupported Message Type")]
            session.send("j", encode(body), time.time_ns())
            return
        if message.msg_type == "D":
            if message.get(POSS_RESEND) == "Y" and message.get(11) in self.order_ids:
                return
            self.order_ids.add(message.get(11))
        body = [(tag, value) for tag, value in message.pairs() if tag not in self.envelope_tags]
        session.send(message.msg_type, encode(body), time.time_ns())


class Acceptors:
    """Serves `count` separate acceptors from one thread, each on its own port, so tests can run together."""

    def __init__(self, count):
        dictionary = read_xml(STOCK_DICTIONARY.read_text())
        self._network = Network()
        self.ports = [self._network.listen_tcp("127.0.0.1", 0, Echo(dictionary)) for _ in range(count)]
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve)

    def _serve(self):
        while not self._stop.is_set():
            self._network.poll(0.1)
            self._network.flush()

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self._network.close()
