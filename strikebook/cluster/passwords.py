"""Salted scrypt hashes, written `scrypt$LOG2_COST$SALT$HASH`."""

import hashlib
import hmac
import os
import re
from typing import Final

DEMO_PASSWORD: Final = "demo"
STRONG: Final = 15  # 32 MB and about a tenth of a second
THROWAWAY: Final = 1  # for passwords that are public, or that last as long as one test
_MAX_COST: Final = 17
_FORM: Final = re.compile(r"scrypt\$([1-9][0-9]?)\$([0-9a-f]{32})\$([0-9a-f]{64})")


def hash_password(password: str, cost: int = STRONG) -> str:
    salt = os.urandom(16)
    return f"scrypt${cost}${salt.hex()}${_derive(password.encode(), salt, cost).hex()}"


def is_hash(text: str) -> bool:
    parts = _FORM.fullmatch(text)
    return parts is not None and int(parts[1]) <= _MAX_COST


def cost_of(password_hash: str) -> int:
    return int(password_hash.split("$")[1])


def verify_password(password: str | bytes, password_hash: str) -> bool:
    """Slow on purpose. It releases the GIL, so an event loop should call it on a thread."""
    if not is_hash(password_hash):
        return False
    _, cost, salt, expected = password_hash.split("$")
    given = password.encode() if isinstance(password, str) else password
    return hmac.compare_digest(_derive(given, bytes.fromhex(salt), int(cost)), bytes.fromhex(expected))


def _derive(password: bytes, salt: bytes, cost: int) -> bytes:
    return hashlib.scrypt(password, salt=salt, n=1 << cost, r=8, p=1, maxmem=2048 << _MAX_COST, dklen=32)
