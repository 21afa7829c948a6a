"""Where a client looks when it is given no address: this machine, on the ports that `strikebook up` takes."""

import os
from typing import Final

from strikebook.client.errors import InvalidRequestError

BASE_PORT_VARIABLE: Final = "STRIKEBOOK_BASE_PORT"
BASE_PORT: Final = 7400
_OFFSETS: Final = {"tcp": 0, "zmq": 1, "feed": 3, "quotes": 4}


def default_address(service: str) -> str:
    """Of FIX over `tcp` or `zmq`, of the `feed`, or of the port that takes away `quotes`."""
    base = os.environ.get(BASE_PORT_VARIABLE) or str(BASE_PORT)
    if not base.isdecimal():
        raise InvalidRequestError(f"{BASE_PORT_VARIABLE} must be a port number, not {base!r}")
    return f"tcp://127.0.0.1:{int(base) + _OFFSETS[service]}"
