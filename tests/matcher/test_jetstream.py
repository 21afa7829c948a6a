"""JetStream servers whose store is full, and TLS to them."""

from contextlib import closing

import pytest

from strikebook.errors import StrikebookError
from strikebook.transport.files import DamageError

pytest.importorskip("nats")

from strikebook.transport import jetstream
from strikebook.transport.jetstream import JetStream, StoreFullError, UnavailableError
from strikebook.transport.shared_snapshots import SUFFIX, SharedSnapshots
from tests.certificates import certify

from .replicated import (
    assert_told_once,
    last_words,
    orders,
    patiently,
    replicated_rig,
)


def test_a_full_store_is_named_and_a_snapshot_that_fills_it_is_taken_back(start_servers, tmp_path):
    servers = start_servers("a", store="max_file_store: 1MB")
    (tmp_path / "large").write_bytes(bytes(2 << 20))
    (tmp_path / "small").write_bytes(bytes(100_000))
    with closing(JetStream(servers.urls, "full", 1, None, suffix=SUFFIX)) as stream:
        patiently(stream.ensure)
        shelf = SharedSnapshots(stream)
        with pytest.raises(StoreFullError, match="store is full"):
            shelf.upload("g", 1, tmp_path / "large")
        assert shelf.manifests("g") == []
        manifest = shelf.upload("g", 2, tmp_path / "small")
        assert b"".join(shelf.download(manifest)) == bytes(100_000)
        stream.purge_before(manifest.after + 2)
        with pytest.raises(DamageError, match="not whole"):
            list(shelf.download(manifest))

        with pytest.raises(StoreFullError):
            shelf.upload("g", 3, tmp_path / "large")
        servers.kill("a")  # a full server in a cluster falls silent too
        with pytest.raises(StoreFullError):
            stream.ensure()


def test_a_matcher_says_that_the_store_is_full(make_rig, start_servers):
    rig = replicated_rig(make_rig, start_servers("a", store="max_file_store: 64KB"))
    rig.matcher.start()
    rig.send(*orders(rig, 3000))
    assert "store is full" in last_words(rig.matcher)


def test_tls_is_checked_against_a_private_authority(make_rig, start_servers, tmp_path):
    cert, key = certify(tmp_path, "test", kind="ed25519")
    # It would also talk in the clear, so only the client's insistence can make it show its certificate.
    servers = start_servers(
        "a", settings=f'tls {{cert_file: "{cert}", key_file: "{key}"}}\nallow_non_tls: true'
    )
    urls = [url.replace("nats:", "tls:") for url in servers.urls]
    with closing(JetStream(urls, "tls", 1, None)) as stream, pytest.raises(UnavailableError, match="ca_file"):
        patiently(stream.ensure)
    servers.urls = urls
    rig = replicated_rig(make_rig, servers, ca_file=str(cert))
    rig.matcher.start()
    rig.trade(*orders(rig, 1))
    assert_told_once(rig, rig.matcher, 1)


def test_a_tls_url_never_runs_in_the_clear(start_servers, monkeypatch):
    urls = [url.replace("nats:", "tls:") for url in start_servers("a").urls]
    refused = pytest.raises(UnavailableError, match="does not offer TLS")
    with closing(JetStream(urls, "tls", 1, None)) as stream, refused:
        patiently(stream.ensure)
    monkeypatch.setattr(jetstream, "version", lambda _: "2.16.0")
    with pytest.raises(StrikebookError, match="unencrypted"):
        JetStream(urls, "tls", 1, None)
