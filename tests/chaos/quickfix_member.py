"""A member whose engine is QuickFIX, which shares no code with the exchange and validates all that it gets."""

import importlib.util
import itertools
import random
import time
from decimal import Decimal
from queue import SimpleQueue

from strikebook.client.errors import ClientError
from strikebook.fix.entry.tables import dictionary_path
from tests.chaos.exchange import CLASSES, PASSWORD
from tests.chaos.traffic import PATIENCE_S
from tests.chaos.transcript import Sent, read_fields

_HEARTBEAT_S = 2  # so that either side soon notices a silent line
_BETWEEN_REQUESTS_S = 0.05
_MAX_OPEN = 30
_MAX_UNANSWERED = 50
# With CheckLatency, QuickFIX counts and discards whatever is sent while the exchange's clock is wrong.
_SETTINGS = """
[SESSION]
ConnectionType=initiator
BeginString=FIX.4.2
SenderCompID={name}
TargetCompID=STRIKEBOOK
SocketConnectHost={host}
SocketConnectPort={port}
SocketNodelay=Y
HeartBtInt={heartbeat_s}
StartTime=00:00:00
EndTime=00:00:00
NonStopSession=Y
CheckLatency=N
DataDictionary={dictionary}
"""


class QuickFixMember:
    name = "quickfix"

    @staticmethod
    def lacks():
        return "" if importlib.util.find_spec("quickfix") else "quickfix-py is not installed"

    @classmethod
    def configure(cls, tables):
        tables["members"][cls.name] = dict(tables["members"]["broker1"])

    def __init__(self, cluster, seed, transcript, address):
        import quickfix

        self._quickfix, self._transcript = quickfix, transcript
        self._dice = random.Random(seed)
        self._series = [each for name in CLASSES for each in cluster.listing.classes[name].series[:2]]
        self._ids = map("q{}".format, itertools.count(1))
        self._inbox = SimpleQueue()  # filled by QuickFIX's thread
        self._heard = transcript.received[self.name]
        self._open = {}  # each order's latest report, by OrderID
        self._unanswered = {}  # each request's MsgSeqNum, by ClOrdID
        self._due_s = 0.0
        self._seq = 0  # of the latest request
        self.logons = 0
        host, port = (address or str(cluster.spec.gateway.tcp)).split(":")
        folder = cluster.layout.root.parent / self.name
        folder.mkdir()
        (folder / "settings.cfg").write_text(
            f"[DEFAULT]\nReconnectInterval=1\nFileStorePath={folder}\nFileLogPath={folder}\n"
            + _SETTINGS.format(
                name=self.name,
                host=host,
                port=port,
                heartbeat_s=_HEARTBEAT_S,
                dictionary=dictionary_path("FIX.4.2"),
            )
        )
        settings = quickfix.SessionSettings(str(folder / "settings.cfg"))
        self._id = quickfix.SessionID("FIX.4.2", self.name, "STRIKEBOOK")
        # The initiator only borrows these.
        self._parts = (
            self._application(),
            quickfix.FileStoreFactory(settings),
            settings,
            quickfix.FileLogFactory(settings),
        )
        self._initiator = quickfix.SocketInitiator(*self._parts)
        self._session = quickfix.Session.lookupSession(self._id)

    def __enter__(self):
        self._initiator.start()
        return self

    def __exit__(self, *_):
        self._initiator.stop()
        del self._session, self._initiator

    @property
    def outage(self):
        return "" if self._session.isLoggedOn() else "not logged on"

    @property
    def answered(self):
        return not self.outage and not self._unanswered

    @property
    def flat(self):
        return self.answered and not self._open

    @property
    def next_numbers(self):
        return self._session.getExpectedTargetNum(), self._session.getExpectedSenderNum()

    def turn(self, trading):
        while not self._inbox.empty():
            self._heard.append(self._inbox.get())
            self._take(read_fields(self._heard[-1]))
        now_s = time.monotonic()
        if trading and now_s >= self._due_s and len(self._unanswered) < _MAX_UNANSWERED and not self.outage:
            self._due_s = now_s + _BETWEEN_REQUESTS_S
            self._act()

    def cancel_everything(self):
        self._send("F", "mass cancel", {9100: 31})

    def hear_everything_again(self):
        """Logs on as one who has lost every message, so that the gateway must resend them all."""
        self._session.logout()
        self._wait(lambda: self.outage, "its Logout was not answered")
        self.turn(trading=False)
        reached = self._session.getExpectedTargetNum()
        self._heard = self._transcript.resent[self.name]
        self._session.setNextTargetMsgSeqNum(1)
        self._session.logon()
        self._wait(lambda: self._session.getExpectedTargetNum() > reached, "the resend did not finish")
        self.turn(trading=False)

    def _wait(self, condition, failure):
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            if time.monotonic() > deadline_s:
                raise ClientError(failure)
            time.sleep(0.02)

    def _act(self):
        dice = self._dice
        if len(self._open) > _MAX_OPEN or (self._open and dice.random() < 0.3):
            report = dice.choice(list(self._open.values()))
            if len(self._open) > _MAX_OPEN or dice.random() < 0.5:
                self._send("F", "cancel", {41: report[11]})
            else:
                terms = {tag: report[tag] for tag in (40, 44, 54, 55, 59, 204)}
                self._send("G", "replace", terms | {41: report[11], 38: int(report[38]) + dice.randint(1, 5)})
            return
        listed, side, quantity = dice.choice(self._series), dice.choice((1, -1)), dice.randint(1, 20)
        price = Decimal(dice.randint(listed.bid_cents, listed.ask_cents)).scaleb(-2)
        terms = {38: quantity, 40: 2, 44: price, 54: 1 if side > 0 else 2, 55: listed.series}
        terms |= {59: dice.choice((0, 0, 1)), 204: dice.choice((0, 2))}
        self._send("D", "order", terms, listed.series, side, quantity, price)

    def _send(self, msg_type, kind, fields, *terms):
        name, message = next(self._ids), self._quickfix.Message()
        message.getHeader().setField(35, msg_type)
        for tag, value in (fields | {11: name, 60: time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())}).items():
            message.setField(tag, str(value))
        self._quickfix.Session.sendToTarget(message, self._id)
        self._unanswered[name] = self._seq
        self._transcript.sent[self.name].append(Sent(name, self._seq, kind, *terms))

    def _take(self, fields):
        if fields[35] == "3":
            self._unanswered = {name: seq for name, seq in self._unanswered.items() if seq != int(fields[45])}
        elif fields.get(150) != "6":
            self._unanswered.pop(fields.get(11) or fields.get(379), None)
        if fields[35] == "8" and fields[150] != "8":
            if fields[151] == "0":
                self._open.pop(fields[37], None)
            else:
                self._open[fields[37]] = fields

    def _application(self):
        member = self

        class Application(self._quickfix.Application):
            def onCreate(self, session_id): ...
            def onLogout(self, session_id): ...

            def onLogon(self, session_id):
                member.logons += 1

            def toAdmin(self, message, session_id):
                if message.getHeader().getField(35) == "A":
                    message.setField(554, PASSWORD)

            def toApp(self, message, session_id):
                if not message.getHeader().isSetField(43):
                    member._seq = int(message.getHeader().getField(34))

            def fromAdmin(self, message, session_id):
                if message.getHeader().getField(35) == "3":
                    self.fromApp(message, session_id)

            def fromApp(self, message, session_id):
                member._inbox.put(message.toString().encode())

        return Application()
