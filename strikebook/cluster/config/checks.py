"""The checks that span several keys of a config. Each raises ConfigFault."""

import shlex
import ssl
import stat
from collections.abc import Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from ipaddress import IPv4Address
from pathlib import Path
from typing import Final

from strikebook.cluster.config.faults import ConfigFault, Key
from strikebook.cluster.config.schema import Exchange, Placed
from strikebook.cluster.names import DROP_COPY_SUFFIX
from strikebook.cluster.passwords import DEMO_PASSWORD, STRONG, cost_of, verify_password
from strikebook.cluster.spec import BROKER, EVERY
from strikebook.model.settings import ClassSettings

_PASSWORD_FLAGS: Final = {"password_hash": "", "drop_copy_password_hash": " --drop-copy"}
_SIMULATION_KEYS: Final = frozenset({"latency", "fill_rate", "reject_rate", "outages", "seed"})


def check(exchange: Exchange, classes: Collection[str], path: Path) -> None:
    folder = path.absolute().parent
    _check_members(exchange)
    _check_markets(exchange, folder)
    _check_matchers(exchange, classes)
    _check_hosts(exchange)
    _check_tls(exchange, folder)
    _check_zeromq(exchange)
    _check_mei_logins(exchange)
    _check_mei(exchange, folder)
    if not IPv4Address(exchange.listen).is_loopback:
        _check_exposure(exchange, path)
    if exchange.test_controls is True and (exposed := beyond_loopback(exchange)):
        cause = f"faults on demand are for loopback alone, and {exposed} is beyond it; remove this key"
        raise ConfigFault(("test_controls",), cause)


def beyond_loopback(exchange: Exchange) -> str:
    """The first key by which members or subscribers are served beyond loopback, if there is one."""
    listeners = {"`listen`": exchange.listen}
    if exchange.mei:
        listeners["`listen` in [mei]"] = exchange.mei.listen
    for channel in (exchange.feed, *exchange.feed.channels.values()):
        listeners |= {f"retransmission at {each}": each.listen for each in channel.retransmission.values()}
    return next((key for key, address in listeners.items() if not IPv4Address(address).is_loopback), "")


def check_settings(exchange: Exchange) -> None:
    _check_class_settings(("settings",), {}, exchange.settings)
    for name, listed in exchange.classes.items():
        key = ("classes", name, "settings")
        if "mpc" in map(str.lower, listed.settings):
            raise ConfigFault((*key, "mpc"), "a cluster has one value for all classes; set it in [settings]")
        _check_class_settings(key, exchange.settings, listed.settings)


def _check_class_settings(key: Key, inherited: dict[str, str], own: dict[str, str]) -> None:
    try:
        ClassSettings(inherited | own)
    except ValueError as error:
        named = max((name for name in own if name.lower() in str(error).lower()[:70]), key=len, default=None)
        fault = ConfigFault(key, str(error))
        fault.key = (*key, named) if named else key
        raise fault from None


def check_member_names(names: Collection[str]) -> None:
    _check_distinct(("members",), names)
    drop_copies = {f"{name}{DROP_COPY_SUFFIX}".upper() for name in names}
    for name in names:
        if name.upper() in drop_copies or (EVERY in names and name.upper().endswith(DROP_COPY_SUFFIX)):
            owner = name[: -len(DROP_COPY_SUFFIX)]
            raise ConfigFault(("members", name), f"that is the name of {owner}'s drop copy; choose another")


def _check_members(exchange: Exchange) -> None:
    check_member_names(exchange.members)
    for name, member in exchange.members.items():
        key = ("members", name)
        for affiliate in member.affiliates:
            if EVERY not in exchange.members:
                _require((*key, "affiliates"), affiliate, exchange.members, "member")
        _require((*key, "gateway"), member.gateway, exchange.gateways, "gateway")
        if member.risk and not member.makes:
            raise ConfigFault(
                (*key, "risk"), "the risk manager watches quotes, and this member makes no class"
            )


def _check_markets(exchange: Exchange, folder: Path) -> None:
    _check_distinct(("away",), exchange.away)
    if BROKER in exchange.away:
        raise ConfigFault(("away", BROKER), "that name is the stock broker's; see [broker]")
    markets = [(("away", name), market) for name, market in exchange.away.items()]
    for key, market in [*markets, *([(("broker",), exchange.broker)] if exchange.broker else [])]:
        if market.address and (extra := sorted(market.model_fields_set & _SIMULATION_KEYS)):
            raise ConfigFault((*key, extra[0]), "is for a simulated market, and this one has an address")
        for index, outage in enumerate(market.outages):
            if 0 < outage.every <= outage.lasts:
                raise ConfigFault((*key, "outages", index), "`every` must be longer than `lasts`")
        _check_file((*key, "password_file"), market.password_file, folder)
    if exchange.replication:
        _check_file(("replication", "credentials"), exchange.replication.credentials, folder)
        _check_file(("replication", "ca_file"), exchange.replication.ca_file, folder)


def _check_matchers(exchange: Exchange, classes: Collection[str]) -> None:
    _check_distinct(("matchers",), exchange.matchers)
    owners: dict[str, str] = {}
    for name, matcher in exchange.matchers.items():
        key = ("matchers", name)
        for underlying in matcher.classes:
            _require((*key, "classes"), underlying, classes, "class")
            if owners.setdefault(underlying, name) != name:
                raise ConfigFault((*key, "classes"), f"{underlying} is also in matcher {owners[underlying]}")
        if matcher.standbys and not exchange.replication:
            raise ConfigFault((*key, "standbys"), "a standby follows a replicated journal; add [replication]")
        hosts = [host_of(exchange, matcher), *matcher.standbys]
        for host in matcher.standbys:
            _require((*key, "standbys"), host, exchange.hosts, "host")
            if hosts.count(host) > 1:
                raise ConfigFault((*key, "standbys"), f"this matcher already has a process on {host}")


def _check_hosts(exchange: Exchange) -> None:
    _check_distinct(("gateways",), exchange.gateways)
    placed: list[tuple[Key, Placed]] = [(("router",), exchange.router), (("feed",), exchange.feed)]
    placed += [(("gateways", name), each) for name, each in exchange.gateways.items()]
    placed += [(("matchers", name), each) for name, each in exchange.matchers.items()]
    placed += [(("mei",), exchange.mei)] if exchange.mei else []
    for key, process in placed:
        _require((*key, "host"), process.host, exchange.hosts, "host")
    if len(exchange.hosts) < 2:
        return
    if not exchange.security.keys:
        cause = "hosts must share their keys: name a folder with `keys` in [security], and copy it to each"
        raise ConfigFault(("hosts",), cause)
    if exchange.clock == "stepped":
        raise ConfigFault(("clock",), "a stepped clock needs every process on one host")
    addresses = {exchange.hosts[host_of(exchange, each)].address for each in (exchange.router, exchange.feed)}
    if _simulates(exchange) and len(addresses) > 1 and IPv4Address(exchange.listen).is_loopback:
        cause = (
            "simulated markets run beside the router and must reach the feed; share a host, or set `listen`"
        )
        raise ConfigFault(("feed", "host"), cause)


def _simulates(exchange: Exchange) -> bool:
    return any(each and not each.address for each in [*exchange.away.values(), exchange.broker])


def _check_zeromq(exchange: Exchange) -> None:
    for port, keys in exchange.zeromq:
        if keys and not exchange.security.curve:
            raise ConfigFault(("zeromq", port), "keys need CURVE: set `curve = true` in [security]")
    if exchange.zeromq.quotes == () and _simulates(exchange):
        raise ConfigFault(("zeromq", "quotes"), "the simulated markets send their quotes to this port")


def _check_mei_logins(exchange: Exchange) -> None:
    owners: dict[str, str] = {}
    for name, member in exchange.members.items():
        if not member.mei:
            continue
        key = ("members", name, "mei")
        if name == EVERY:
            raise ConfigFault(key, "an MEI login belongs to one member; name that member")
        login = f"user {member.mei.user.upper()} at {member.mei.computer.upper()}"
        for what in (login, f"the MPID {member.mei.mpid}"):
            if owners.setdefault(what, name) != name:
                raise ConfigFault(key, f"{what} is already {owners[what]}'s")


def _check_mei(exchange: Exchange, folder: Path) -> None:
    mei = exchange.mei
    if mei and mei.client_ca is not None:
        key = ("mei", "client_ca")
        if not exchange.security.tls_certificate:
            raise ConfigFault(key, "needs TLS: set `tls_certificate` and `tls_key` in [security]")
        _check_file(key, mei.client_ca, folder)
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_verify_locations(folder / mei.client_ca)
        except OSError:
            raise ConfigFault(key, "this is not a file of PEM certificates") from None
    elif mei and not IPv4Address(mei.listen).is_loopback:
        cause = (
            "SesM has no password, so listening beyond loopback needs client certificates: set `client_ca`"
        )
        raise ConfigFault(("mei", "listen"), cause)


def _check_tls(exchange: Exchange, folder: Path) -> None:
    certificate, key = exchange.security.tls_certificate, exchange.security.tls_key
    if not certificate and not key:
        return
    if not certificate or not key:
        raise ConfigFault(("security",), "TLS needs both `tls_certificate` and `tls_key`")
    _check_file(("security", "tls_certificate"), certificate, folder)
    _check_file(("security", "tls_key"), key, folder)
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(folder / certificate, folder / key, "")
    except OSError:
        cause = "these are not a PEM certificate and its unencrypted key"
        raise ConfigFault(("security", "tls_certificate"), cause) from None


def _check_exposure(exchange: Exchange, path: Path) -> None:
    beyond = "listening beyond loopback"
    if not exchange.security.curve:
        raise ConfigFault(("listen",), f"{beyond} needs CURVE on ZeroMQ: set `curve = true` in [security]")
    if not exchange.security.tls_certificate:
        cause = f"{beyond} needs TLS on TCP: set `tls_certificate` and `tls_key` in [security]"
        raise ConfigFault(("listen",), cause)
    if EVERY in exchange.members:
        raise ConfigFault(("members", EVERY), f"{beyond} needs every member to be named")
    key = path.absolute().parent / str(exchange.security.tls_key)
    if key.stat().st_mode & (stat.S_IROTH | stat.S_IWOTH):
        cause = f"{beyond} needs a key that other users cannot read; run `chmod 600 {shlex.quote(str(key))}`"
        raise ConfigFault(("security", "tls_key"), cause)
    for name, member in exchange.members.items():
        if not member.password_hash:
            command = f"strikebook member add {name} --replace --config {shlex.quote(str(path))}"
            raise ConfigFault(("members", name), f"{beyond} needs a password; set one with `{command}`")
    hashes = {
        (name, field): given
        for name, member in exchange.members.items()
        for field in _PASSWORD_FLAGS
        if (given := getattr(member, field))
    }
    with ThreadPoolExecutor(4) as pool:
        weaknesses = list(pool.map(_weakness, hashes.values()))
    for (name, field), weakness in zip(hashes, weaknesses, strict=True):
        if weakness:
            flags = f"--replace{_PASSWORD_FLAGS[field]} --config {shlex.quote(str(path))}"
            command = f"strikebook member add {name} {flags}"
            raise ConfigFault(
                ("members", name, field), f"{beyond} refuses {weakness}; set another with `{command}`"
            )


def _weakness(password_hash: str) -> str:
    if verify_password(DEMO_PASSWORD, password_hash):
        return "the demo password"
    return "a hash that is cheap to crack" if cost_of(password_hash) < STRONG else ""


def host_of(exchange: Exchange, process: Placed) -> str:
    """A process that names no host is on the first."""
    return process.host or next(iter(exchange.hosts), "")


def _require(key: Key, name: str | None, known: Collection[str], what: str) -> None:
    if name is not None and name not in known:
        others = f"there are {', '.join(list(known)[:10])}" if known else "it has none"
        raise ConfigFault(key, f"the config has no {what} {name}; {others}")


def _check_distinct(key: Key, names: Iterable[str]) -> None:
    """Names become file names, and some file systems ignore case."""
    seen: dict[str, str] = {}
    for name in names:
        if seen.setdefault(name.lower(), name) != name:
            raise ConfigFault((*key, name), f"differs from {seen[name.lower()]} only in case")


def _check_file(key: Key, name: str | None, folder: Path) -> None:
    try:
        if name is not None:
            (folder / name).open("rb").close()
    except (OSError, ValueError) as error:
        raise ConfigFault(
            key, f"cannot read {folder / str(name)}: {getattr(error, 'strerror', error)}"
        ) from None
