"""One NATS JetStream stream, behind blocking calls. It needs the `replication` extra.

It is read by sequence number, with no consumer, so reading needs only the stream's own leader.
"""

import asyncio
import re
import ssl
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from importlib.metadata import version
from typing import Final, TypeVar
from urllib.parse import urlsplit

import nats.errors
from nats.aio.client import Client
from nats.js import JetStreamContext, api
from nats.js.errors import APIError, NotFoundError

from strikebook.errors import StrikebookError

T = TypeVar("T")

_TIMEOUT_S: Final = 0.5
_CREATE_TIMEOUT_S: Final = 3.0
_DUPLICATE_WINDOW_S: Final = 30.0  # far longer than any retry
_HEADER_ROOM_BYTES: Final = 1024
_MAX_MESSAGE_BYTES: Final = 256 << 10  # a stored message is read back in base64, in one reply
_IN_FLIGHT_MESSAGES: Final = 8  # a healthy replica that was not needed for the quorum may be this far behind
_WRONG_LAST_SEQUENCE: Final = (10071, 10164)
_NO_SUCH_MESSAGE: Final = 10037
_NO_SUCH_STREAM: Final = 10059
_NO_ROOM: Final = (10002, 10023, 10028, 10047)  # the account's limit, or the server's
_STORE_FAILED: Final = 10077  # its description gives the cause
_FULL: Final = re.compile(r"maximum (bytes|messages)|no space|insufficient|quota")
_FIRST_TO_INSIST_ON_TLS: Final = (2, 17)  # an earlier nats-py encrypts only if the server asks it to


class UnavailableError(StrikebookError):
    """JetStream did not say yes in time. A write may still have been stored."""


class StoreFullError(UnavailableError):
    """JetStream has no room."""


class ConflictError(Exception):
    """The stream's last message is not the one that the writer expected."""


class JetStream:
    """`suffix` names a companion of stream `name`. It is added as it is, so no other name can collide with it."""

    def __init__(
        self,
        servers: Sequence[str],
        name: str,
        replicas: int,
        credentials: str | None,
        ca_file: str | None = None,
        suffix: str = "",
    ) -> None:
        self.name = re.sub(r"[^A-Za-z0-9_-]", "_", name) + suffix
        self.max_message_bytes = _MAX_MESSAGE_BYTES
        self._servers = list(servers)
        self._replicas = replicas
        self._credentials = credentials
        self._ca_file = ca_file
        self._tls = _tls_context(servers, ca_file)
        self._loop = asyncio.new_event_loop()
        self._client: Client | None = None
        self._full = ""  # the server's words, from a write that found no room until one that does

    def ensure(self) -> int:
        """Makes the stream if there is none, and returns its last sequence number."""

        async def ensure(js: JetStreamContext) -> api.StreamInfo:
            try:
                return await js.stream_info(self.name)
            except NotFoundError:
                return await js.add_stream(
                    name=self.name,
                    subjects=[f"{self.name}.*"],
                    storage=api.StorageType.FILE,
                    num_replicas=self._replicas,
                    discard=api.DiscardPolicy.NEW,
                    duplicate_window=_DUPLICATE_WINDOW_S,
                    allow_rollup_hdrs=True,
                )

        info = self._call(ensure, _CREATE_TIMEOUT_S)
        if info.config.num_replicas != self._replicas or info.config.storage != api.StorageType.FILE:
            raise StrikebookError(f"stream {self.name} must have file storage and {self._replicas} replicas")
        return info.state.last_seq

    def publish(self, subject: str, data: bytes, after: int, message_id: str, replace: bool = False) -> int:
        """Stores a message only if `after` is the last sequence number, and returns the message's own.

        A retry with the same id is stored once, but may raise ConflictError. With `replace`, earlier
        messages on the subject are removed.
        """
        headers = {"Nats-Expected-Last-Sequence": str(after), "Nats-Msg-Id": message_id}
        if replace:
            headers["Nats-Rollup"] = "sub"
        stored = self._call(lambda js: js.publish(f"{self.name}.{subject}", data, headers=headers))
        self._full = ""
        return stored.seq

    def read(self, after: int, count: int, subject: str = "*") -> list[tuple[int, bytes]]:
        """Up to `count` messages that follow sequence number `after`. A stream that has gone has none."""

        def next_from(js: JetStreamContext, sequence: int) -> Awaitable[api.RawStreamMsg | None]:
            return _if_stored(js.get_msg(self.name, sequence, f"{self.name}.{subject}", next=True))

        async def read(js: JetStreamContext) -> list[api.RawStreamMsg | None]:
            return await asyncio.gather(*(next_from(js, after + 1 + each) for each in range(count)))

        messages = []
        for message in self._call(read, _TIMEOUT_S + count * 0.02):
            if message is None or message.seq is None:
                break
            if message.seq > after:  # where messages were removed, several requests find the same one
                after = message.seq
                messages.append((after, message.data or b""))
        return messages

    def last(self) -> tuple[int, bytes] | None:
        message = self._call(lambda js: _if_stored(js.get_msg(self.name, subject=f"{self.name}.*")))
        return (message.seq, message.data or b"") if message and message.seq else None

    def purge_before(self, sequence: int) -> None:
        if sequence > 1:  # to NATS, a lower one means everything
            self._call(lambda js: js.purge_stream(self.name, seq=sequence), _CREATE_TIMEOUT_S)

    def purge_subject(self, subject: str) -> None:
        self._call(lambda js: js.purge_stream(self.name, subject=f"{self.name}.{subject}"), _CREATE_TIMEOUT_S)

    def move_leader_from(self, server_name: str, heard_within_s: float) -> None:
        """Asks that server to hand on the stream's leadership, if it has it and every replica could take it.

        NATS may pick one that died seconds ago, and the stream then has no leader until an election.
        """

        def could_lead(replica: api.PeerInfo) -> bool:
            heard = not replica.offline and 0 < (replica.active or 0) < heard_within_s * 1e9
            return heard and (replica.lag or 0) <= _IN_FLIGHT_MESSAGES

        async def move(js: JetStreamContext) -> None:
            cluster = (await js.stream_info(self.name)).cluster
            replicas = cluster.replicas if cluster and cluster.leader == server_name else None
            if replicas and all(map(could_lead, replicas)):
                assert self._client is not None
                await self._client.request(f"{api.DEFAULT_PREFIX}.STREAM.LEADER.STEPDOWN.{self.name}")

        with suppress(UnavailableError):
            self._call(move)

    def close(self) -> None:
        self._disconnect()
        self._loop.close()

    def _call(
        self, operation: Callable[[JetStreamContext], Awaitable[T]], timeout_s: float = _TIMEOUT_S
    ) -> T:
        async def attempt() -> T:
            client = self._client or await asyncio.wait_for(self._connect(), 2 * _TIMEOUT_S)
            return await asyncio.wait_for(operation(client.jetstream(timeout=timeout_s)), timeout_s)

        try:
            return self._loop.run_until_complete(attempt())
        except APIError as error:
            if error.err_code in _WRONG_LAST_SEQUENCE:
                raise ConflictError from None
            cause = error.description or repr(error)
            if error.err_code in _NO_ROOM or (error.err_code == _STORE_FAILED and _FULL.search(cause)):
                self._full = cause
        except (nats.errors.Error, OSError) as error:
            # Silence may be this server's alone, so the next call goes to another.
            cause = str(error) or "no answer"
            self._disconnect()
            self._servers.append(self._servers.pop(0))
            if refusal := _tls_refusal(error):
                server = urlsplit(self._servers[-1]).netloc.rpartition("@")[2]  # without its password
                raise UnavailableError(f"refused the NATS server at {server}: {refusal}") from None
        if self._full:  # in a cluster a full server gives up leading, and what follows looks like no quorum
            raise StoreFullError(
                f"JetStream's store is full, so stream {self.name} can take no more ({self._full}): "
                "free the servers' disks, or raise `max_file_store` or the account's limit"
            )
        raise UnavailableError(f"JetStream stream {self.name} is unreachable or has no quorum ({cause})")

    async def _connect(self) -> Client:
        async def ignore(_: Exception) -> None:
            """Each failure also reaches the call that it spoils."""

        client = self._client = Client()
        await client.connect(
            self._servers[0],
            user_credentials=self._credentials,
            tls=self._tls if self._ca_file or urlsplit(self._servers[0]).scheme == "tls" else None,
            allow_reconnect=False,
            max_reconnect_attempts=1,
            reconnect_time_wait=0,
            error_cb=ignore,
        )
        self.max_message_bytes = min(_MAX_MESSAGE_BYTES, client.max_payload // 2 - _HEADER_ROOM_BYTES)
        return client

    def _disconnect(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with suppress(Exception):  # it is being thrown away because it is broken
                self._loop.run_until_complete(asyncio.wait_for(client.close(), 0.1))


async def _if_stored(request: Awaitable[api.RawStreamMsg]) -> api.RawStreamMsg | None:
    try:
        return await request
    except NotFoundError as error:
        if error.err_code not in (_NO_SUCH_MESSAGE, _NO_SUCH_STREAM):
            raise
        return None


def _tls_context(servers: Sequence[str], ca_file: str | None) -> ssl.SSLContext | None:
    if not ca_file and all(urlsplit(url).scheme != "tls" for url in servers):
        return None
    installed = version("nats-py")
    if tuple(map(int, re.findall(r"\d+", installed)[:2])) < _FIRST_TO_INSIST_ON_TLS:
        raise StrikebookError(
            f"nats-py {installed} may leave a tls:// connection unencrypted: "
            "run `pip install --upgrade 'strikebook[replication]'`"
        )
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise StrikebookError(f"cannot read certificates from {ca_file}: {error.strerror}") from None


def _tls_refusal(error: Exception) -> str:
    if isinstance(error, nats.errors.SecureConnWantedError):
        return "it does not offer TLS"
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"its certificate is not trusted ({error.verify_message}); "
            "`ca_file` in [replication] names a private authority"
        )
    return ""
