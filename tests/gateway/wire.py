"""A member's side of a FIX session, with nothing automatic: tests see and send every message."""

import socket
import time

import zmq

from strikebook.fix.framing import Framer
from strikebook.fix.timestamps import format_timestamp
from strikebook.fix.writer import frame
from strikebook.gateway.fix.dialect import dictionary
from tests.gateway.orders import PASSWORD

PATIENCE_S = 30


class Peer:
    """Checks everything that it receives against the shipped dictionary."""

    def __init__(self, name, version="FIX.4.2"):
        self.name = name
        self.version = version
        self.next_out = 1
        self._framer = Framer(1 << 20)

    def encode(self, text, seq=None):
        kind, *fields = [field for field in text.split("|") if field]
        if seq is None:
            seq, self.next_out = self.next_out, self.next_out + 1
        sent = format_timestamp(time.time_ns()).decode()
        header = [kind, f"34={seq}", f"49={self.name}", "56=STRIKEBOOK", f"52={sent}"]
        return frame(self.version, "".join(f"{field}\x01" for field in header + fields).encode("latin1"))

    def encode_logon(self, password=PASSWORD, more=""):
        self._framer = Framer(1 << 20)
        return self.encode(f"35=A|98=0|108=0|{f'554={password}' if password else ''}|{more}")

    def decode(self, data):
        self._framer.feed(data)
        messages = list(iter(self._framer.next, None))
        for message in messages:
            problem = dictionary(self.version).validate(message) if message.msg_type != "5" else None
            assert problem is None, f"{problem.text}: {message}"
        return messages


class TcpPeer(Peer):
    def __init__(self, gateway, name, version="FIX.4.2", tls=None):
        super().__init__(name, version)
        self._gateway = gateway
        self._tls = tls
        self._waiting = []
        self.socket = None

    def log_on(self, password=PASSWORD, more=""):
        """The gateway's first message."""
        self.close()
        self._waiting = []
        self.connect()
        self.write(self.encode_logon(password, more))
        return self.receive()

    def send(self, *texts):
        self.write(b"".join(self.encode(text) for text in texts))

    def receive(self):
        """None once the gateway has hung up."""
        while not self._waiting:
            data = self.read()
            if not data:
                return None
            self._waiting = self.decode(data)[::-1]
        return self._waiting.pop()

    def take(self, count):
        return [self.receive() for _ in range(count)]

    def ask(self, text):
        self.send(text)
        return self.receive()

    def drain(self):
        """Whatever the gateway had sent by now."""
        self.send("35=1|112=drain")
        messages = []
        while (message := self.receive()).get(112) != "drain":
            messages.append(message)
        return messages

    def connect(self):
        address = self._gateway.tcp
        self.socket = socket.create_connection((address.host, address.port), PATIENCE_S)
        if self._tls:
            self.socket = self._tls.wrap_socket(self.socket, server_hostname="localhost")

    def write(self, data):
        self.socket.sendall(data)

    def read(self):
        return self.socket.recv(1 << 16)

    def close(self):
        if self.socket is not None:
            self.socket.close()


class ZmqPeer(TcpPeer):
    server_key = None

    def connect(self):
        self.socket = zmq.Context.instance().socket(zmq.DEALER)
        self.socket.linger = 0
        self.socket.rcvtimeo = PATIENCE_S * 1000
        if self.server_key:
            self.socket.curve_publickey, self.socket.curve_secretkey = zmq.curve_keypair()
            self.socket.curve_serverkey = self.server_key.encode()
        self.socket.connect(self._gateway.zmq.url)

    def write(self, data):
        self.socket.send(data)

    def read(self):
        return self.socket.recv()
