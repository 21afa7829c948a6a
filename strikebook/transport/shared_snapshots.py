"""A matcher's snapshots in a stream of their own, from which a standby can start when the journal's is trimmed.

A snapshot is its file in parts, and then a manifest. The parts' subject names the manifest before them.
"""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final, NamedTuple

import msgpack

from strikebook.transport.files import DamageError, VersionError
from strikebook.transport.jetstream import JetStream, UnavailableError

VERSION: Final = 1
SUFFIX: Final = "+snapshots"
_MANIFEST: Final = "manifest"
_PARTS_PER_READ: Final = 8


class Manifest(NamedTuple):
    version: int
    generation: str  # of the journal's stream
    record: int
    after: int  # the sequence number that its first part follows
    parts: int
    sha256: bytes


class SharedSnapshots:
    def __init__(self, stream: JetStream) -> None:
        self._stream = stream

    def manifests(self, generation: str) -> list[Manifest]:
        """The whole snapshots, oldest first."""
        return [each for each in self._all_manifests() if each.generation == generation]

    def upload(self, generation: str, record: int, path: Path) -> Manifest:
        """Raises ConflictError if another process is uploading too."""
        stream, digest = self._stream, hashlib.sha256()
        after = sequence = stream.ensure()

        def publish(subject: str, data: bytes) -> int:
            return stream.publish(subject, data, sequence, f"{generation}-{record}-{sequence}")

        subject = f"after-{max((each.after + each.parts for each in self._all_manifests()), default=0)}"
        stream.purge_subject(subject)  # an upload that was cut short
        try:
            with path.open("rb") as file:
                while part := file.read(stream.max_message_bytes):
                    digest.update(part)
                    sequence = publish(subject, part)
        except UnavailableError:
            with suppress(UnavailableError):  # the parts may be what has filled the store
                stream.purge_subject(subject)
            raise
        manifest = Manifest(VERSION, generation, record, after, sequence - after, digest.digest())
        publish(_MANIFEST, msgpack.packb(manifest))
        return manifest

    def download(self, manifest: Manifest) -> Iterator[bytes]:
        """The file, a part at a time. Raises DamageError at the end if that was not all of it."""
        sequence, end, digest = manifest.after, manifest.after + manifest.parts, hashlib.sha256()
        while sequence < end and (page := self._stream.read(sequence, min(_PARTS_PER_READ, end - sequence))):
            sequence = page[-1][0]
            for _, part in page:
                digest.update(part)
                yield part
        if digest.digest() != manifest.sha256:
            raise DamageError(f"the snapshot of record {manifest.record} in {self._stream.name} is not whole")

    def discard_before(self, manifest: Manifest) -> None:
        self._stream.purge_before(manifest.after + 1)

    def close(self) -> None:
        self._stream.close()

    def _all_manifests(self) -> Iterator[Manifest]:
        sequence = 0
        while messages := self._stream.read(sequence, 1, _MANIFEST):
            sequence, data = messages[0]
            fields = msgpack.unpackb(data)
            if fields[0] > VERSION:
                raise VersionError(f"stream {self._stream.name}", fields[0], VERSION)
            yield Manifest(*fields)
