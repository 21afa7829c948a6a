"""Copies an exchange as it was at one instant.

Every process pauses between two turns, while each file is opened and its length noted. Stored files only grow
or are replaced whole, so the copying itself can follow with the exchange trading. The exception is a journal's
reserve, which is read during the pause. The copy is then what a crash of every process would have left, and
starts in the same way.
"""

import os
import resource
import secrets
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import Path
from typing import Final, NamedTuple

from strikebook.cluster import locks
from strikebook.cluster.layout import Layout
from strikebook.cluster.running import Cluster
from strikebook.errors import StrikebookError
from strikebook.transport import files
from strikebook.transport.control import ControlClient, NoAnswerError
from strikebook.transport.journal_reader import ARCHIVE, RESERVE_BYTES

_ATTEMPTS: Final = 5
_ANSWER_S: Final = 1.5
_LOCK_PATIENCE_S: Final = 1.0
_PAGE_BYTES: Final = 1 << 20
_MAX_DESCRIPTORS: Final = 1 << 16


class _Source(NamedTuple):
    path: Path
    fd: int | None  # an archived segment never changes, and there may be too many to hold open
    size_bytes: int
    tail: bytes = b""  # what followed those bytes


def back_up(dir: Path | str, target: Path | str) -> int:
    """Returns the bytes copied. After a failure, `target` holds nothing."""
    cluster, copy = Cluster(dir), Layout(target)
    layout = cluster.layout
    _check(cluster, copy.root)
    _allow_descriptors()
    with ExitStack() as opened, cluster.control:
        sources = _capture(cluster, opened)
        files.private_folder(copy.root).chmod(files.PRIVATE_FOLDER)
        try:
            # The spec comes last: without it, `up` refuses a copy that was cut short.
            sources.sort(key=lambda each: each.path == layout.spec_file)
            return sum(_copy(each, copy.root / each.path.relative_to(layout.root)) for each in sources)
        except BaseException:
            for path in list(copy.root.iterdir()):
                shutil.rmtree(path) if path.is_dir() else path.unlink()
            raise


def _check(cluster: Cluster, target: Path) -> None:
    if len(cluster.spec.hosts) > 1 or cluster.spec.replication:
        raise StrikebookError(
            "this exchange keeps state beyond one folder, on other hosts or in NATS; "
            "stop it everywhere with `strikebook down`, and copy each folder and NATS's store"
        )
    if any(target.is_relative_to(kept) for kept in cluster.layout.kept()):
        raise StrikebookError(f"{target} is part of what would be copied; choose a folder outside it")
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise StrikebookError(f"{target} is not an empty folder; choose a new one")


def _capture(cluster: Cluster, opened: ExitStack) -> list[_Source]:
    starting = locks.acquire(cluster.layout.start_lock_file, _LOCK_PATIENCE_S)
    if starting is None:
        raise StrikebookError(
            f"the exchange in {cluster.layout.root} is starting, changing or being copied; try again shortly"
        )
    with starting:
        for _ in range(_ATTEMPTS):
            try:
                return _capture_paused(cluster, opened)
            except (NoAnswerError, FileNotFoundError) as error:  # a snapshot's writer may replace a file
                cause = error
                opened.close()
    raise StrikebookError(f"nothing was copied, because {cause}; try again when `strikebook status` is clear")


def _capture_paused(cluster: Cluster, opened: ExitStack) -> list[_Source]:
    layout, token = cluster.layout, secrets.token_hex(8)
    writers = _writers(cluster)
    with ExitStack() as stack:
        clients = [ControlClient(layout.control_socket(name)) for name in writers]
        for client in clients:
            stack.callback(client.close)
            client.call("status", 2 * _ANSWER_S)  # so that nobody pauses to wait for one that is down
        with ExitStack() as pause:
            if clients:
                lock = locks.acquire(layout.pause_lock_file, _LOCK_PATIENCE_S)
                if lock is None:
                    raise NoAnswerError("another backup has paused the exchange")
                pause.enter_context(lock)
            for client in clients:
                client.ask("pause", token=token)
            for client in clients:
                client.answer(_ANSWER_S)
            sources = [_open(path, opened) for path in _walk(layout.kept())]
        for client in clients:
            if not client.call("paused", token=token)["throughout"]:
                raise NoAnswerError(f"{client.path.stem} did not stay paused")
    if _writers(cluster) != writers:
        raise NoAnswerError("a process started or stopped meanwhile")
    return sources


def _writers(cluster: Cluster) -> list[str]:
    if not cluster.running:
        return []
    programs = cluster.supervisord.programs().values()
    ended = {each.name for each in programs if each.gave_up or each.state == "STOPPED"}
    return [each.name for each in cluster.spec.local_processes if each.name not in ended]


def _walk(paths: list[Path]) -> Iterator[Path]:
    for path in paths:
        if path.is_dir():
            yield from _walk(sorted(path.iterdir()))
        elif path.suffix != files.PARTIAL:
            yield path


def _open(path: Path, opened: ExitStack) -> _Source:
    if path.parent.name == ARCHIVE:
        return _Source(path, None, 0)
    fd = os.open(path, os.O_RDONLY)
    opened.callback(os.close, fd)
    size_bytes = os.fstat(fd).st_size
    tail_bytes = min(size_bytes, RESERVE_BYTES) if path.suffix == ".journal" else 0
    return _Source(path, fd, size_bytes - tail_bytes, os.pread(fd, tail_bytes, size_bytes - tail_bytes))


def _copy(source: _Source, target: Path) -> int:
    with ExitStack() as stack, files.reporting_full_disk(target):
        fd, size_bytes = source.fd, source.size_bytes
        if fd is None:
            try:
                fd = stack.enter_context(source.path.open("rb")).fileno()
            except FileNotFoundError:
                raise StrikebookError(f"{source.path} was removed during the backup; run it again") from None
            size_bytes = os.fstat(fd).st_size
        files.private_folder(target.parent)
        starts = range(0, size_bytes, _PAGE_BYTES)
        pages = (os.pread(fd, min(_PAGE_BYTES, size_bytes - at), at) for at in starts)
        files.write_atomically(target, chain(pages, [source.tail]))
    return size_bytes + len(source.tail)


def _allow_descriptors() -> None:
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = min(hard, _MAX_DESCRIPTORS) if hard >= 0 else _MAX_DESCRIPTORS
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
