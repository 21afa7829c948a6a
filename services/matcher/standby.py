"""A replicated matcher before it leads: it applies the leader's records, and waits for the lease to lapse."""

from collections.abc import Callable
from typing import Final
from urllib.parse import urlsplit

from strikebook.transport.files import DamageError, DiskFullError
from strikebook.transport.jetstream import JetStream, UnavailableError
from strikebook.transport.records import decode_record
from strikebook.transport.replicated_log import ReplicatedLog

from ..runtime import Service
from .store import Store

_POLL_S: Final = 0.1
_PLACEMENT_PERIOD_S: Final = 1.0
_NATS_SILENCE_S: Final = 1.5  # a healthy server answers a heartbeat every second


class Standby:
    def __init__(self, service: Service, store: Store, lead: Callable[[], None]) -> None:
        replication = service.spec.replication
        assert replication is not None
        here = service.spec.hosts.get(service.me.host)
        # A server on this host is tried first, because it is the one least likely to fail without us.
        servers = sorted(replication.servers, key=lambda url: urlsplit(url).hostname != here)
        name = f"{replication.prefix}_{service.me.serves}"
        self._stream = JetStream(servers, name, replication.replicas, replication.credentials)
        self.log = ReplicatedLog(self._stream, service.name, replication.lease_ns / 1e9, store.journal.last)
        # Under a lease, so that a server that died with the last leader counts as silent at the takeover.
        self._silence_s = min(replication.lease_ns / 2e9, _NATS_SILENCE_S)
        self.following = False
        self.trouble = ""
        self._service = service
        self._store = store
        self._lead = lead
        self._compared = False
        self._confirmed = 0
        service.loop.call_later(0, self._follow)
        service.on_stop(self._stop)

    def note_confirmed(self, record: int) -> None:
        """Every peer has finished with the records up to this one."""
        self._confirmed = record

    def _follow(self) -> None:
        delay_s = _POLL_S
        try:
            self._store.journal.commit()
            if self._take_records():
                delay_s = 0
            elif self.log.claim(may_begin=not self._service.me.standby):
                self._take_over()
                return
            else:
                self.following = True
            self._report("")
        except (UnavailableError, DiskFullError) as error:
            self._report(str(error))
        self._service.loop.call_later(delay_s, self._follow)

    def _take_records(self) -> bool:
        """Returns whether there may be more."""
        store = self._store
        records, more = self.log.read()
        for number, payload in records:
            if number > store.journal.last:
                store.replay(decode_record(number, payload))
                store.journal.append(payload)
            elif not self._compared:
                self._compare(number, payload)
        store.journal.commit()
        return more

    def _compare(self, number: int, payload: bytes) -> None:
        journal = self._store.journal
        if next(journal.read(number - 1))[1] != payload:
            raise DamageError(
                f"record {number} of {journal.folder} is not the one in stream {self._stream.name}: "
                "they belong to different exchanges"
            )
        self._compared = True

    def _take_over(self) -> None:
        journal, loop = self._store.journal, self._service.loop
        if self.log.last_record < journal.last:  # replication was turned on for an exchange with a history
            for number, payload in journal.read(self.log.last_record):
                self.log.append(number, payload)
        self._report("")
        self._service.log.info("took the lease", extra={"record": journal.last})
        loop.call_every(_POLL_S, self.log.renew)
        loop.call_every(_PLACEMENT_PERIOD_S, self._keep_stream_leader_elsewhere)
        self._keep_stream_leader_elsewhere()
        self._lead()

    def _keep_stream_leader_elsewhere(self) -> None:
        """JetStream takes longer to elect a leader than a standby does, so one host should not hold both."""
        self._stream.move_leader_from(self._service.me.host, self._silence_s)

    def _report(self, trouble: str) -> None:
        if trouble and not self.trouble:
            self._service.log.error(trouble)
        self.trouble = trouble

    def _stop(self) -> None:
        self.log.release()
        self._stream.close()
