"""Plays scripts against a running exchange's gateway. Only the SenderCompID and the password are adapted."""

import re
import tempfile
from contextlib import contextmanager
from datetime import date

from strikebook.cluster.config import build_config
from strikebook.cluster.launch import start
from strikebook.cluster.passwords import THROWAWAY, hash_password

from .acceptor import ECHOED_TYPES
from .script import SOH

PASSWORD = "conformance"
_LOGON = re.compile(f"I.*{SOH}35=A{SOH}")


def needs_echo(lines):
    return any(
        line[0] == "E" and f"{SOH}35={kind}{SOH}" in line for _, line in lines for kind in ECHOED_TYPES
    )


class Members:
    """The scripts expect sequence numbers to start again at each logon, and a member's outlive its connections.

    So each session of each script is a new member. Its name is as long as `TW42`, which keeps a BodyLength that a
    script spells out as right, or as wrong, as it was.
    """

    def __init__(self):
        self.names = []

    def adapt(self, lines):
        adapted = []
        for number, line in lines:
            if line in ("iCONNECT", "i1,CONNECT"):
                self.names.append(f"M{len(self.names):03}")
            line = line.replace(f"=TW42{SOH}", f"={self.names[-1]}{SOH}")
            if _LOGON.match(line):
                line += f"95={len(PASSWORD)}{SOH}96={PASSWORD}{SOH}"
            adapted.append((number, line))
        return adapted


@contextmanager
def running_gateway(members):
    """Yields its TCP port."""
    member = {"password_hash": hash_password(PASSWORD, THROWAWAY)}
    listed = {"expiries": [date(2027, 3, 19)], "strikes": [50.0], "stock_price": "50.00"}
    tables = {
        "comp_id": "ISLD",
        "trading_date": date(2027, 1, 4),
        "classes": {"XYZ": listed},
        "members": dict.fromkeys(members.names, member),
    }
    with tempfile.TemporaryDirectory() as folder, start(build_config(tables), folder) as cluster:
        yield cluster.spec.gateway.tcp.port
