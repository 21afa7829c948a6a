"""An exchange with encryption and a low message limit, reached through its data folder."""

import pytest

from strikebook.client import Client, InvalidRequestError, NotConnectedError, Quote, RejectedError
from strikebook.testing import Exchange
from tests.certificates import tls_settings

TRANSPORTS = pytest.mark.parametrize("transport", ["tcp", "zmq"])


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secured")
    security = {
        "curve": True,
        **tls_settings(folder, "test", also_known_as="", kind="rsa:2048"),
    }
    with Exchange(
        folder / "data", {"security": security, "limits": {"message_bytes": 8192}, "away": {}}
    ) as exchange:
        yield exchange


@TRANSPORTS
def test_a_client_without_the_keys_is_told_to_bring_them(market, name, transport):
    address = market.fix_address if transport == "tcp" else market.zmq_address
    with pytest.raises(NotConnectedError, match="`tls` or `server_key`"):
        Client(name, market.password, address, transport=transport, timeout=1)


@TRANSPORTS
def test_an_oversized_request_fails_alone_and_the_session_goes_on(member, call, transport):
    maker, quotes = member("mm", transport=transport), [Quote(call, 1, 1, 2, 1)] * 150
    with pytest.raises(RejectedError, match="over the limit of 8192 bytes"):
        maker.mass_quote(quotes)
    with pytest.raises(InvalidRequestError, match="send it in parts"):
        maker.mass_quote(quotes)
    assert maker.mass_quote(quotes[:10]).rejects == {}
