"""A member in the `miax` dialect, and what that dialect's dictionary lets it be sent."""

from functools import cache
from pathlib import Path

from strikebook.fix.dictionary_xml import read_xml
from tests.gateway.floor import Member
from tests.gateway.orders import HASH

DICTIONARY = Path(__file__).parents[3] / "shared" / "data" / "miax-fix-2.7a.xml"
MEMBERS = {
    "*": {"password_hash": HASH, "makes": ["*"]},
    "firm": {"dialect": "miax", "makes": ["*"]},
    "locked": {"dialect": "miax", "password_hash": HASH, "mpids": ["AAAA"]},
}
CALL = "XYZ|167=OPT|200=202701|205=15|201=1|202=50"
SERIES = (55, 200, 205, 201, 202)

# Written apart from the gateway's table, so that the tests check something where the dictionary is absent.
ENVELOPE = "8* 9* 35* 34* 49* 52* 56* 10* 43 50 57 97 115 116 122 128 129"
BODIES = {
    "A": "98* 108* 95 96 141",
    "0": "112",
    "1": "112*",
    "2": "7* 16*",
    "3": "45* 372* 373* 371 58",
    "4": "36* 123",
    "5": "58",
    "8": "6* 11* 14* 17* 20* 37* 39* 54* 55* 150* 151* 1 18 31 32 38 40 41 44 58 59 60 77 103 167 200 201 202 204 "
    "205 207 442 461 467 528 548 654 1003 9018 9207 9385 9449 9730 9946",
    "CB": "60* 926* 9000* 9001* 9002* 9003* 9004* 9005* 9006* 9007* 9008* 9009* 9010* 9011*",
    "9": "11* 39* 41* 58* 102* 434*",
    "j": "45* 372* 379* 380* 58",
}
VALUES = {
    18: "f o", 20: "0 3", 40: "1 2", 54: "1 2 5 6", 59: "0 1 2 3 9 A", 77: "O C", 102: "0 1 2 3",
    103: "0 1 2 3 4 5 6 8 11", 150: "0 1 2 3 4 5 6 8 E", 201: "0 1", 204: "0 1 2 4 5 8",
    373: "0 1 2 3 4 5 6 9 10 11", 380: "0 1 2 3 4 5 6", 434: "1 2", 442: "2 3", 528: "A P R", 9018: "A O P",
}  # fmt: skip


@cache
def reference():
    return read_xml(DICTIONARY.read_text()) if DICTIONARY.exists() else None


def check(message):
    layout = f"{ENVELOPE} {BODIES[message.msg_type]}".split()
    given = [tag for tag, _ in message.pairs()]
    assert len(set(given)) == len(given), message
    assert set(given) <= {int(each.rstrip("*")) for each in layout}, message
    assert set(given) >= {int(each[:-1]) for each in layout if each.endswith("*")}, message
    for tag, value in message.pairs():
        assert tag not in VALUES or set(value.split(" ")) <= set(VALUES[tag].split()), message
    problem = reference() and reference().validate(message)
    assert not problem, f"{problem.text}: {message}"


class MiaxMember(Member):
    password = ""

    def encode_logon(self, more=""):
        return super().encode_logon(self.password, more)

    def decode(self, data):
        self._framer.feed(data)
        messages = list(iter(self._framer.next, None))
        for message in messages if self.version == "FIX.4.2" else []:
            check(message)
        return messages


def join(floor, name="firm", version="FIX.4.2", more="", password=""):
    member = floor.members[name] = MiaxMember(floor, name, version)
    member.password = password
    assert member.log_on(more)[0].msg_type == "A"
    return member


def sent_by(mpid, text):
    kind, _, rest = text.partition("|")
    return f"{kind}|50={mpid}|{rest}"
