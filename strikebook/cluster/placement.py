"""Resolves a checked config into a Spec: names each process, and gives it a host, a core and ports."""

from ipaddress import IPv4Address
from itertools import count
from pathlib import Path
from typing import Final

from strikebook.cluster import keys, spec
from strikebook.cluster.calendar import OPENING, instant_ns
from strikebook.cluster.config import Config, schema
from strikebook.cluster.config.checks import beyond_loopback, host_of
from strikebook.cluster.member_specs import gateway_name, resolve_members
from strikebook.cluster.sharding import (
    MATCHER_PREFIX,
    MAX_AUTOMATIC_MATCHERS,
    Past,
    assign_matchers,
    check_together,
    class_settings,
)
from strikebook.cluster.spec import BROKER, LOCAL_HOST, LOOPBACK, Address, Process, Spec
from strikebook.errors import StrikebookError
from strikebook.model.prices import NS_PER_SECOND
from strikebook.textfile import read_text

__all__ = ["MAX_AUTOMATIC_MATCHERS", "Past", "resolve"]

_NS_PER_DAY: Final = 86_400 * NS_PER_SECOND
# Offsets from the base port. Every other port follows these, in the order of the processes.
_FIX_TCP, _FIX_ZMQ, _FEED_PUBLISH, _FEED_RECOVERY, _FEED_QUOTES, _PROMETHEUS, _GRAFANA, _FIRST_FREE = range(8)


def resolve(
    config: Config, key_folder: Path, base_port: int, host: str | None = None, past: Past | None = None
) -> Spec:
    """`key_folder` is for a config that names none. Keys that are missing are made."""
    exchange = config.exchange
    placer = _Placer(config, base_port, past or Past())
    here = _this_host(placer.hosts, host)
    if exchange.security.keys:
        key_folder = config.folder / exchange.security.keys
    link_keys = keys.curve_keys(key_folder, "links")
    token = keys.token_of(link_keys)
    gateways = placer.gateways()
    classes = placer.classes()
    feed = placer.feed()
    markets = placer.markets(token)
    mei = placer.mei()  # last, so that it moves no other port
    kept = exchange.retention
    return Spec(
        comp_id=exchange.comp_id,
        clock=exchange.clock,
        trading_date=config.trading_date.isoformat(),
        start_ns=instant_ns(config.trading_date, OPENING),
        durability=exchange.durability,
        links=exchange.links,
        ring_bytes=exchange.ring_bytes,
        spin_us=exchange.spin // 1000,
        base_port=base_port,
        host=here,
        hosts=placer.hosts,
        processes=tuple(placer.processes),
        gateways=gateways,
        feed=feed,
        settings={name.lower(): value for name, value in exchange.settings.items()},
        classes=classes,
        members=resolve_members(exchange, next(iter(gateways))),
        away_markets={name: market for name, market in markets.items() if name != BROKER},
        broker=markets.get(BROKER),
        limits=spec.Limits(**exchange.limits.model_dump()),
        snapshots=spec.Snapshots(**exchange.snapshots.model_dump()),
        replication=_replication(config),
        curve=keys.curve_keys(key_folder, "server") if exchange.security.curve else None,
        tls=_tls(config),
        link_keys=link_keys,
        token=token,
        prometheus=Address(LOOPBACK, base_port + _PROMETHEUS) if exchange.monitoring.prometheus else None,
        grafana=Address(LOOPBACK, base_port + _GRAFANA) if exchange.monitoring.grafana else None,
        retention=spec.Retention(
            *((days or 0) * _NS_PER_DAY for days in (kept.archive_days, kept.sent_days))
        ),
        watchdog=spec.Watchdog(exchange.watchdog.enabled, exchange.watchdog.timeout),
        calendar=spec.Calendar(exchange.calendar.schedule, tuple(map(str, exchange.calendar.holidays))),
        zmq_clients={port: keys for port, keys in exchange.zeromq if keys is not None},
        mei=mei,
        test_controls=bool(exchange.test_controls) and not beyond_loopback(exchange),
        web=spec.Web(**exchange.web.model_dump()),
    )


class _Placer:
    """Collects the processes. Every host resolves the same config, so each works out the same ports."""

    def __init__(self, config: Config, base_port: int, past: Past) -> None:
        # Hosts must agree without hearing from each other, so with several the config alone decides.
        self.past = past if len(config.exchange.hosts) < 2 else Past()
        self.config = config
        self.exchange = config.exchange
        self.base_port = base_port
        self.hosts = {name: host.address for name, host in self.exchange.hosts.items()} or {
            LOCAL_HOST: LOOPBACK
        }
        self.processes: list[Process] = []
        self._ports = count(base_port + _FIRST_FREE)

    def gateways(self) -> dict[str, spec.Gateway]:
        placed = {gateway_name(name): each for name, each in self.exchange.gateways.items()}
        gateways = {}
        for index, (name, each) in enumerate((placed or {"gateway": schema.Placed()}).items()):
            first = (self.base_port + _FIX_TCP, self.base_port + _FIX_ZMQ)
            tcp, zmq = (next(self._ports), next(self._ports)) if index else first
            host = self._add(name, "gateway", name, each)
            gateways[name] = spec.Gateway(name, index, self._public(host, tcp), self._public(host, zmq))
        return gateways

    def classes(self) -> dict[str, spec.OptionClass]:
        owners: dict[str, str] = {}
        # Matchers are pinned from the last core down, away from the interrupts that the first one takes.
        cores = {host: count(-1, -1) for host in self.hosts}
        for short_name, matcher in assign_matchers(self.config, self.past).items():
            name = MATCHER_PREFIX + short_name
            owners |= dict.fromkeys(matcher.classes, name)
            for host in [self._host(matcher), *matcher.standbys]:
                cpu = matcher.cpu if matcher.cpu is not None else next(cores[host])
                process = f"{name}.{host}" if host in matcher.standbys else name
                self._add(process, "matcher", name, schema.Placed(host=host), cpu if matcher.pinned else None)
        check_together(self.config, owners)
        return {
            name: spec.OptionClass(name, owners[name], class_settings(self.config, name), len(listed.series))
            for name, listed in self.config.listing.classes.items()
        }

    def feed(self) -> spec.Feed:
        feed = self.exchange.feed
        host = self._add("feed", "feed", "feed", feed)
        publish, recovery, quotes = (
            self._public(host, self.base_port + offset)
            for offset in (_FEED_PUBLISH, _FEED_RECOVERY, _FEED_QUOTES)
        )
        shared = _feed_channel(feed)
        channels = {MATCHER_PREFIX + name: _feed_channel(each) for name, each in feed.channels.items()}
        matchers = [
            each.serves for each in self.processes if each.name == each.serves and each.kind == "matcher"
        ]
        if unknown := [name for name in feed.channels if MATCHER_PREFIX + name not in matchers]:
            known = ", ".join(name.removeprefix(MATCHER_PREFIX) for name in matchers)
            raise StrikebookError(f"[feed.channels.{unknown[0]}] names no matcher; the matchers are {known}")
        resolved = spec.Feed(
            publish, recovery, quotes, shared.udp, feed.replay_bytes, shared.udp_b, shared.retransmission,
            channels, spec.Multicast(**feed.multicast.model_dump()),
        )  # fmt: skip
        _check_destinations(resolved)
        return resolved

    def markets(self, token: str) -> dict[str, spec.AwayMarket]:
        """Simulated markets run beside the router, so that their FIX never leaves loopback."""
        exchange = self.exchange
        beside_router = schema.Placed(host=self._add("router", "router", "router", exchange.router))
        markets = {}
        for name, market in (exchange.away | ({BROKER: exchange.broker} if exchange.broker else {})).items():
            if not market.address:
                self._add("broker" if name == BROKER else f"away-{name}", "away", name, beside_router)
            secret = (
                market.password_file and read_text(self.config.folder / market.password_file, 4096).strip()
            )
            markets[name] = spec.AwayMarket(
                name=name,
                address=market.address or Address(LOOPBACK, next(self._ports)),
                simulated=not market.address,
                sender_comp_id=market.sender_comp_id or exchange.comp_id,
                target_comp_id=market.target_comp_id or name,
                password=secret or ("" if market.address else token),
                stale_after_ns=market.stale_after,
                latency_ns=market.latency,
                fill_rate=market.fill_rate,
                reject_rate=market.reject_rate,
                outages=tuple(spec.Outage(each.after, each.lasts, each.every) for each in market.outages),
                seed=market.seed,
            )
        return markets

    def mei(self) -> spec.Mei | None:
        given = self.exchange.mei
        if not given:
            return None
        host = self._add("mei", "mei", "mei", given)
        reached = self.hosts[host] if IPv4Address(given.listen).is_unspecified else given.listen
        unused = next(self._ports)
        first = given.port or unused
        matchers = [each.name for each in self.processes if each.kind == "matcher" and not each.standby]
        last = first + len(matchers) - 1
        if first < unused and last >= self.base_port:
            raise StrikebookError(
                f"[mei] needs the ports {first} to {last}, and the exchange has {self.base_port} to {unused - 1} "
                "for other things; choose another `port`, or leave it out"
            )
        ports = {name: Address(reached, first + at, given.listen) for at, name in enumerate(matchers)}
        return spec.Mei(ports, given.client_ca and str(self.config.folder / given.client_ca))

    def _host(self, placed: schema.Placed) -> str:
        return host_of(self.exchange, placed) or LOCAL_HOST

    def _add(self, name: str, kind: str, serves: str, placed: schema.Placed, cpu: int | None = None) -> str:
        host = self._host(placed)
        metrics = Address(LOOPBACK, next(self._ports))
        # Only a matcher accepts links.
        link = Address(self.hosts[host], next(self._ports) if kind == "matcher" else 0, self.hosts[host])
        self.processes.append(Process(name, kind, serves, host, cpu, metrics, link))
        return host

    def _public(self, host: str, port: int) -> Address:
        listen = self.exchange.listen
        if IPv4Address(listen).is_loopback:
            return Address(listen, port, listen)
        if len(self.hosts) > 1 and not IPv4Address(listen).is_unspecified:
            return Address(self.hosts[host], port, self.hosts[host])  # one address cannot be every host's
        return Address(self.hosts[host] if IPv4Address(listen).is_unspecified else listen, port, listen)


def _feed_channel(channel: schema.FeedChannel) -> spec.FeedChannel:
    tables = channel.udp, channel.udp_b, channel.retransmission
    return spec.FeedChannel(*({str(name): address for name, address in each.items()} for each in tables))


def _check_destinations(feed: spec.Feed) -> None:
    """Each channel has its own sequence numbers, so a handler could not tell two apart at one address."""
    owners: dict[Address, str] = {}
    for name, channel in feed.all_channels.items():
        for address in (*channel.udp.values(), *channel.udp_b.values()):
            if owners.setdefault(address, name) != name:
                raise StrikebookError(f"two channels of the feed are sent to {address}; give each its own")


def _this_host(hosts: dict[str, str], host: str | None) -> str:
    if host is None and len(hosts) == 1:
        return next(iter(hosts))
    if host is None or host not in hosts:
        problem = f"the config has no host {host}" if host else "the config has several hosts"
        raise StrikebookError(f"{problem}; pass --host with one of {', '.join(hosts)}")
    return host


def _replication(config: Config) -> spec.Replication | None:
    given = config.exchange.replication
    if not given:
        return None
    credentials, ca_file = (name and str(config.folder / name) for name in (given.credentials, given.ca_file))
    servers = tuple(given.servers)
    return spec.Replication(servers, given.replicas, given.lease, given.prefix, credentials, ca_file)


def _tls(config: Config) -> spec.Tls | None:
    security = config.exchange.security
    if not security.tls_certificate or not security.tls_key:
        return None
    return spec.Tls(str(config.folder / security.tls_certificate), str(config.folder / security.tls_key))
