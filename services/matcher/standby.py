"""A replicated matcher before it leads: it applies the leader's records, and waits for the lease to lapse."""

from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice
from typing import Final
from urllib.parse import urlsplit

from strikebook.transport import files, shared_snapshots
from strikebook.transport.files import DamageError, DiskFullError
from strikebook.transport.jetstream import JetStream, UnavailableError
from strikebook.transport.journal import Journal
from strikebook.transport.journal_reader import ARCHIVE, segments
from strikebook.transport.records import decode_record
from strikebook.transport.replicated_log import ReplicatedLog, TrimmedError
from strikebook.transport.shared_snapshots import Manifest, SharedSnapshots
from strikebook.transport.snapshots import snapshot_path
from strikebook.transport.stream_identity import ForeignStreamError, Identity

from ..runtime import Service
from .arrival import begin_arrival, commit_arrival, finish_arrival
from .store import Store
from .trimmer import Trimmer

_POLL_S: Final = 0.1
_SNAPSHOT_POLL_S: Final = 1.0
_PLACEMENT_PERIOD_S: Final = 1.0
_NATS_SILENCE_S: Final = 1.5  # a healthy server answers a heartbeat every second
_UPLOADS_PER_TURN: Final = 64


class Standby:
    """`behind` says what must happen before it could take over, and `trouble` what has failed."""

    def __init__(self, service: Service, store: Store, lead: Callable[[], None]) -> None:
        replication = service.spec.replication
        assert replication is not None
        self._replication = replication
        self._service = service
        self._store = store
        self._lead = lead
        self._stream = self._connect("")
        self._identity = Identity(service.spec.link_keys.public, service.me.serves, service.folder)
        self.log = self._open_log(store.journal.last)
        # Under a lease, so that a server that died with the last leader counts as silent at the takeover.
        self._silence_s = min(replication.lease_ns / 2e9, _NATS_SILENCE_S)
        self.behind = self.log.staleness()
        self.trouble = ""
        self._own_records: Iterator[tuple[int, bytes]] = iter(())
        self._trimmer: Trimmer | None = None
        service.loop.call_later(0, self._follow)
        service.on_stop(self._stop)

    @property
    def following(self) -> bool:
        return not self.behind and not self.trouble

    def note_confirmed(self, record: int) -> None:
        """Every peer has finished with the records up to this one."""
        if self._trimmer:
            self._trimmer.confirmed = record

    def _connect(self, suffix: str) -> JetStream:
        service, given = self._service, self._replication
        here = service.spec.hosts.get(service.me.host)
        # A server on this host is tried first, because it is the one least likely to fail without us.
        servers = sorted(given.servers, key=lambda url: urlsplit(url).hostname != here)
        name = f"{given.prefix}_{service.me.serves}"
        return JetStream(servers, name, given.replicas, given.credentials, given.ca_file, suffix)

    def _open_log(self, local_record: int) -> ReplicatedLog:
        lease_s = self._replication.lease_ns / 1e9
        return ReplicatedLog(self._stream, self._service.name, lease_s, local_record, self._identity)

    def _follow(self) -> None:
        delay_s = _POLL_S
        try:
            self._store.journal.commit()
            if self._take_records():
                delay_s = 0
            elif self.log.claim(may_begin=not self._service.me.standby):
                self._upload(self._records_to_upload())
                return
            self.trouble, self.behind = "", self.log.staleness()
        except TrimmedError as error:
            self._fetch(self._start_from_snapshot(error))
            return
        except ForeignStreamError as error:
            if not self._service.me.standby:  # a standby waits, since its leader may yet adopt the stream
                raise
            self._fail(str(error))
        except (UnavailableError, DiskFullError) as error:
            self._fail(str(error))
        self._service.loop.call_later(delay_s, self._follow)

    def _take_records(self) -> bool:
        """Returns whether there may be more."""
        store = self._store
        records, more = self.log.read()
        for number, payload in records:
            if number > store.journal.last:
                store.replay(decode_record(number, payload))
                store.journal.append(payload)
            else:
                self._compare(number, payload)
        store.journal.commit()
        return more

    def _compare(self, number: int, payload: bytes) -> None:
        journal = self._store.journal
        own = next(self._own_records, None)
        if own is None or own[0] != number:
            if number < _first_record(journal):
                return
            self._own_records = journal.read(number - 1)
            own = next(self._own_records)
        if own[1] != payload:
            raise DamageError(
                f"record {number} of {journal.folder} is not the one in stream {self._stream.name}: they belong "
                "to different exchanges, or the stream was lost and filled again from a shorter journal"
            )

    def _fetch(self, steps: Iterator[None]) -> None:
        """Takes one step a turn, so that the process goes on answering."""
        loop = self._service.loop
        try:
            next(steps)
        except StopIteration:
            self._adopt_arrival()
            loop.call_later(0, self._follow)
        except (UnavailableError, DiskFullError, DamageError) as error:
            self._fail(str(error))
            loop.call_later(_SNAPSHOT_POLL_S, self._follow)
        else:
            loop.call_later(0, lambda: self._fetch(steps))

    def _start_from_snapshot(self, trimmed: TrimmedError) -> Iterator[None]:
        """Fetches the newest snapshot, and the records before it too, which a peer may still lack."""
        first = trimmed.first_record
        self.behind = str(trimmed)
        with closing(SharedSnapshots(self._connect(shared_snapshots.SUFFIX))) as shelf:
            usable = [each for each in shelf.manifests(self.log.generation) if each.record >= first - 1]
            if not usable:
                raise DamageError(
                    f"{trimmed}, and no snapshot has been shared: wait for the leader's next, or copy the data "
                    "folder of another process of this matcher"
                )
            manifest = usable[-1]
            self.trouble, self.behind = "", f"fetching the snapshot of record {manifest.record}"
            segment_bytes = self._service.spec.snapshots.segment_bytes
            with closing(begin_arrival(self._service.folder, first, segment_bytes)) as journal:
                path = snapshot_path(journal.folder.with_name("snapshots"), manifest.record)
                with files.reporting_full_disk(path), path.open("wb") as file:
                    path.chmod(files.PRIVATE_FILE)
                    for part in shelf.download(manifest):
                        file.write(part)
                        yield
                yield from self._copy_records(journal, manifest)
                journal.force()
                files.sync_path(path)
                files.sync_path(path.parent)

    def _copy_records(self, journal: Journal, manifest: Manifest) -> Iterator[None]:
        log = self._open_log(journal.last)
        while journal.last < manifest.record:
            records, more = log.read()
            if not more or log.generation != manifest.generation:
                raise DamageError(f"stream {self._stream.name} has yet to reach record {manifest.record}")
            for number, payload in records:
                if number > journal.last:
                    journal.append(payload)
            journal.commit()
            yield

    def _adopt_arrival(self) -> None:
        service, store = self._service, self._store
        store.snapshots.cancel()
        commit_arrival(service.folder)
        store.journal.close()
        finish_arrival(service.folder)
        store.journal = Journal(store.journal.folder, False, service.spec.snapshots.segment_bytes)
        store.recover(service.pulse.beat)
        self._own_records = iter(())
        self.log = self._open_log(store.journal.last)
        service.log.info("started from a shared snapshot", extra={"record": store.snapshot_record})

    def _records_to_upload(self) -> Iterator[tuple[int, bytes]]:
        """There are some if replication was turned on for an exchange with a history, or the stream was lost."""
        journal = self._store.journal
        if self.log.last_record >= journal.last:
            return iter(())
        return journal.read(max(self.log.last_record, _first_record(journal) - 1))

    def _upload(self, records: Iterator[tuple[int, bytes]]) -> None:
        page = list(islice(records, _UPLOADS_PER_TURN))
        for number, payload in page:
            self.log.append(number, payload)
        if len(page) < _UPLOADS_PER_TURN:
            self._take_over()
        else:
            self.trouble = ""
            self.behind = f"filling stream {self._stream.name}: at record {self.log.last_record}"
            self._service.loop.call_later(0, lambda: self._upload(records))

    def _take_over(self) -> None:
        loop = self._service.loop
        self.trouble = self.behind = ""
        self._service.log.info("took the lease", extra={"record": self._store.journal.last})
        loop.call_every(_POLL_S, self.log.renew)
        loop.call_every(_PLACEMENT_PERIOD_S, self._keep_stream_leader_elsewhere)
        self._keep_stream_leader_elsewhere()
        # Before the matcher pins itself, so that the thread does not share its core.
        self._trimmer = Trimmer(self._connect, self.log.generation, self._store.snapshots.folder)
        self._lead()

    def _keep_stream_leader_elsewhere(self) -> None:
        """JetStream takes longer to elect a leader than a standby does, so one host should not hold both."""
        self._stream.move_leader_from(self._service.me.host, self._silence_s)

    def _fail(self, trouble: str) -> None:
        if not self.trouble:
            self._service.log.error(trouble)
        self.trouble = trouble

    def _stop(self) -> None:
        if self._trimmer:
            self._trimmer.stop()
        self.log.release()
        self._stream.close()


def _first_record(journal: Journal) -> int:
    return min(segments(journal.folder) + segments(journal.folder / ARCHIVE))
