"""A Market Maker that quotes over MEI, on a plain socket to each matcher, and shares no code with the exchange."""

import itertools
import random
import threading
import time
from contextlib import suppress

from strikebook.client.errors import ClientError
from tests.chaos.exchange import CLASSES
from tests.chaos.traffic import PATIENCE_S
from tests.chaos.transcript import MeiSent
from tests.mei import wire

_BETWEEN_REQUESTS_S = 0.05
_MAX_UNANSWERED = 50
_USER, _MPID = "MM009", "MEIM"


class MeiMaker:
    name = "meimaker"

    @staticmethod
    def lacks():
        return ""

    @classmethod
    def configure(cls, tables):
        login = {"user": _USER, "computer": "HOST0001", "mpid": _MPID}
        tables["members"][cls.name] = tables["members"]["mm1"] | {"mei": login}
        tables["mei"] = {}

    def __init__(self, cluster, seed, transcript, address):
        listed = {each.series: each for name in CLASSES for each in cluster.listing.classes[name].series}
        self._lines = [
            _Line(matcher, (port.host, port.port), listed, random.Random(f"{seed} {matcher}"), transcript)
            for matcher, port in cluster.spec.mei.ports.items()
        ]

    def __enter__(self):
        for line in self._lines:
            line.start()
        return self

    def __exit__(self, *_):
        for line in self._lines:
            line.stop()

    @property
    def outage(self):
        return "; ".join(each.outage for each in self._lines if each.outage)

    @property
    def answered(self):
        return not self.outage and not any(each.unanswered for each in self._lines)

    @property
    def flat(self):
        return self.answered and all(each.flat for each in self._lines)

    @property
    def sessions(self):
        return [each.session for each in self._lines]

    def turn(self, trading):
        for line in self._lines:
            line.trading = trading

    def cancel_everything(self):
        for line in self._lines:
            line.flattening = True

    def hear_everything_again(self):
        for line in self._lines:
            line.hear_everything_again()


class _Line(threading.Thread):
    """It has a thread, since a login may have to wait for a process that hangs."""

    def __init__(self, matcher, address, listed, dice, transcript):
        super().__init__(daemon=True)
        self.outage = "not logged in"
        self.trading = self.flattening = self.flat = False
        self.session = 0
        self.unanswered = set()
        self._matcher, self._address, self._listed, self._dice = matcher, address, listed, dice
        self._transcript = transcript
        self._next = 1
        self._products = {}
        self._ids = itertools.count(1)
        self._stopping = threading.Event()
        self._protected = True
        self._side_blocked = False
        self._last_cancel = 0

    def stop(self):
        self._stopping.set()
        self.join()

    def run(self):
        while not self._stopping.is_set():
            with suppress(OSError, AssertionError):
                maker = wire.Maker(self._address, _USER, _MPID, session=self.session, sequence=self._next)
                try:
                    self._serve(maker)
                finally:
                    maker.close()
            self.outage = self.outage or "not logged in"
            self._stopping.wait(0.05)

    def hear_everything_again(self):
        self.stop()
        deadline_s = time.monotonic() + PATIENCE_S
        while (maker := wire.Maker(self._address, _USER, _MPID)).status != " ":
            maker.close()
            if time.monotonic() > deadline_s:
                raise ClientError(f"its login was refused with {maker.status}")
        maker.log_out()
        resent = [(maker.session, each.sequence, each.raw) for each in maker.messages if each.sequence]
        self._transcript.mei_resent[self._matcher] = resent

    def _serve(self, maker):
        if maker.status != " ":
            self.outage = f"its login was refused with {maker.status}"
            if maker.status == "S":
                self.session, self._next = 0, 1
            return
        self.session, self.unanswered, self._protected, self._last_cancel = maker.session, set(), True, 0
        maker.socket.settimeout(_BETWEEN_REQUESTS_S / 2)
        self.outage, due_s = "", 0.0
        while not self._stopping.is_set():
            for message in maker.messages:
                self._take(message)
            maker.messages.clear()
            if maker.ended:
                return
            with suppress(OSError):  # what is still to be read tells why
                if self.flattening and not self._last_cancel:
                    self._last_cancel = self._send(maker, "xq")
                elif (
                    self.trading
                    and not self.flattening
                    and time.monotonic() >= due_s
                    and len(self.unanswered) < _MAX_UNANSWERED
                ):
                    due_s = time.monotonic() + _BETWEEN_REQUESTS_S
                    self._act(maker)
            maker.read()

    def _take(self, message):
        if message.sequence:
            self._next = message.sequence + 1
            if self._transcript:
                self._transcript.mei_received[self._matcher].append(
                    (self.session, message.sequence, message.raw)
                )
        if message.type == "SU" and message.symbol in self._listed:
            self._products[message.symbol] = message.product
        elif message.type == "QP":
            self._protected = True
        elif message.type == "QX":
            self._side_blocked = True
        elif message.type in wire.REPLIES.values():
            self.unanswered.discard(message.id)
            self.flat = self.flat or message.id == self._last_cancel

    def _act(self, maker):
        dice = self._dice
        if self._protected:
            self._protected = False
            self._send(maker, "PX")
        elif self._side_blocked and dice.random() < 0.3:
            self._side_blocked = False
            self._send(maker, "SS", scope="P", side="N")
        elif dice.random() < 0.02:
            self._send(maker, "xq")
        elif self._products and dice.random() < 0.3:
            product, price, size, side = self._entry(
                dice.choice(list(self._products)), dice.choice("BA"), True
            )
            self._send(maker, "eq", action="N", kind="I", product=product, price=price, size=size, side=side)
        elif self._products:
            chosen = dice.sample(list(self._products), min(3, len(self._products)))
            self._send(
                maker, "qq", entries=[self._entry(each, side, False) for each in chosen for side in "BA"]
            )

    def _entry(self, series, side, aggressive):
        listed = self._listed[series]
        low, high = listed.bid_cents, listed.ask_cents
        if not aggressive:
            low, high = (low, (low + high - 1) // 2) if side == "B" else ((low + high + 1) // 2, high)
        return self._products[series], 100 * self._dice.randint(low, high), self._dice.randint(1, 10), side

    def _send(self, maker, kind, /, **values):
        client_id = next(self._ids)
        if self._transcript and kind in ("qq", "eq"):
            sides = values.get("entries") or [
                tuple(values[name] for name in ("product", "price", "size", "side"))
            ]
            self._transcript.mei_sent[self._matcher].append(MeiSent(client_id, kind == "eq", tuple(sides)))
        self.unanswered.add(client_id)
        return maker.send(kind, id=client_id, **values)
