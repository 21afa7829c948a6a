"""The cluster's secrets, made on first use and kept in a private folder."""

import hashlib
import os
import stat
from collections.abc import Callable
from pathlib import Path

import zmq

from strikebook.cluster.layout import make_private_folder
from strikebook.cluster.spec import CurveKeys
from strikebook.errors import InputError, StrikebookError
from strikebook.transport.files import sync_path, write_atomically


def curve_keys(folder: Path, name: str) -> CurveKeys:
    """The pair in `name.secret` and `name.public`. Hosts that start together on one folder get the same."""
    secret_file, public_file = folder / f"{name}.secret", folder / f"{name}.public"
    secret = kept_secret(secret_file, lambda: zmq.curve_keypair()[1])
    try:
        public = zmq.curve_public(secret)
        if not public_file.exists():
            write_atomically(public_file, public + b"\n")
    except OSError as error:
        raise StrikebookError(f"cannot keep keys in {folder}: {error.strerror}") from None
    except (ValueError, zmq.ZMQError):
        raise InputError(secret_file, 0, "does not hold a CURVE key") from None
    return CurveKeys(public.decode(), secret.decode())


def kept_secret(secret_file: Path, make: Callable[[], bytes]) -> bytes:
    """What a private file holds, which is made if it is missing."""
    try:
        if not secret_file.exists():
            _create(secret_file, make())
        if secret_file.stat().st_mode & (stat.S_IRWXG | stat.S_IRWXO):
            raise InputError(secret_file, 0, "can be read by other users; run `chmod 600` on it")
        return secret_file.read_bytes().strip()
    except OSError as error:
        raise StrikebookError(f"cannot keep keys in {secret_file.parent}: {error.strerror}") from None


def token_of(keys: CurveKeys) -> str:
    """A password that every host of the cluster can work out, and no one else."""
    return hashlib.sha256(b"strikebook token " + keys.secret.encode()).hexdigest()[:32]


def _create(secret_file: Path, secret: bytes) -> None:
    if not secret_file.parent.exists():
        make_private_folder(secret_file.parent)
        sync_path(secret_file.parent.parent)
    draft = secret_file.with_suffix(f".{os.getpid()}")
    write_atomically(draft, secret + b"\n")
    try:
        os.link(draft, secret_file)  # unlike a rename, this fails if another host got there first
    except FileExistsError:
        pass
    finally:
        draft.unlink()
    sync_path(secret_file.parent)
