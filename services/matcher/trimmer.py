"""Keeps a leader's stream short. It works in a thread, with its own connections, so matching never waits."""

import logging
import threading
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Final

from strikebook.errors import StrikebookError
from strikebook.transport import shared_snapshots
from strikebook.transport.files import DamageError
from strikebook.transport.jetstream import ConflictError, JetStream
from strikebook.transport.replicated_log import trim
from strikebook.transport.shared_snapshots import Manifest, SharedSnapshots
from strikebook.transport.snapshots import read_snapshot, snapshot_numbers, snapshot_path

_PERIOD_S: Final = 0.5
_RETRY_S: Final = 10.0
_log: Final = logging.getLogger(__name__)


class Trimmer:
    """Shares a snapshot, waits until every peer has confirmed its record, trims to it, and shares the next.

    So a process that starts from what is left has every record that a peer can still ask for.
    """

    def __init__(self, connect: Callable[[str], JetStream], generation: str, snapshots: Path) -> None:
        self.confirmed = 0
        self._connect = connect
        self._generation = generation
        self._snapshots = snapshots
        self._shared: Manifest | None = None
        self._done_with = 0  # the last snapshot that was trimmed to, or found not to be whole
        self._stopped = threading.Event()
        threading.Thread(target=self._run, name="trimmer", daemon=True).start()

    def stop(self) -> None:
        self._stopped.set()

    def _run(self) -> None:
        delay_s = 0.0
        while not self._stopped.wait(delay_s):
            delay_s = _PERIOD_S
            try:
                self._step()
            except (StrikebookError, ConflictError, OSError) as error:
                _log.warning("could not trim the stream", extra={"cause": str(error) or repr(error)})
                delay_s = _RETRY_S

    def _step(self) -> None:
        shared = self._shared
        if shared and shared.record > self._done_with:
            if self.confirmed >= shared.record:
                self._trim(shared)
        elif (newest := max(snapshot_numbers(self._snapshots), default=0)) > self._done_with:
            self._share(newest)

    def _share(self, record: int) -> None:
        with closing(self._shelf()) as shelf:
            waiting = [each for each in shelf.manifests(self._generation) if each.record > self._done_with]
            if waiting:  # an earlier leader shared it
                self._shared = waiting[-1]
                return
            for _ in read_snapshot(self._snapshots, record):  # records are about to be given up for it
                pass
            self._shared = shelf.upload(self._generation, record, snapshot_path(self._snapshots, record))

    def _trim(self, shared: Manifest) -> None:
        with closing(self._shelf()) as shelf, closing(self._connect("")) as stream:
            try:
                for _ in shelf.download(shared):  # as a standby would
                    pass
            except DamageError:
                self._done_with = shared.record
                raise
            trim(stream, self._generation, shared.record)
            shelf.discard_before(shared)
        self._done_with = shared.record
        _log.info("trimmed the stream", extra={"record": shared.record})

    def _shelf(self) -> SharedSnapshots:
        return SharedSnapshots(self._connect(shared_snapshots.SUFFIX))
