"""The TLS contexts and CURVE keys with which a process listens or connects."""

import ssl
from ipaddress import ip_address

from strikebook.cluster.spec import AwayMarket, Spec, Tls
from strikebook.errors import StrikebookError


def member_tls(tls: Tls, client_ca: str = "") -> ssl.SSLContext:
    """For a port that members reach. With `client_ca`, each must show a certificate from that authority."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(tls.certificate, tls.key, password="")  # with none, OpenSSL would prompt
        if client_ca:
            context.verify_mode = ssl.CERT_REQUIRED
            context.load_verify_locations(client_ca)
    except OSError as error:
        files = f"{tls.certificate} and {client_ca or tls.key}"
        raise StrikebookError(f"cannot use {files} for TLS: {error}") from None
    return context


def away_tls(spec: Spec, market: AwayMarket, server_side: bool) -> ssl.SSLContext | None:
    """A simulated market that listens beyond loopback uses the exchange's own certificate."""
    if spec.tls is None or not market.simulated or ip_address(market.address.listen).is_loopback:
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server_side else ssl.PROTOCOL_TLS_CLIENT)
    if server_side:
        context.load_cert_chain(spec.tls.certificate, spec.tls.key)
    else:
        # The certificate is pinned rather than matched by name: it names the gateway, not this host.
        context.check_hostname = False
        context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        context.load_verify_locations(spec.tls.certificate)
    return context


def admitted_keys(spec: Spec, port: str) -> frozenset[str] | None:
    """The CURVE keys for a ZeroMQ port: None for any, and none if it is off. The exchange's own is always known."""
    keys = spec.zmq_clients.get(port)
    if keys is None:
        return None
    return frozenset([*keys, spec.link_keys.public] if keys else [])
