"""The shape of a config file. docs/configuration.md describes each key."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from ipaddress import IPv4Address
from typing import Annotated, Any, Final, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from strikebook.cluster import spec
from strikebook.cluster.names import COMP_ID
from strikebook.cluster.passwords import is_hash
from strikebook.model.instruments import check_underlying, parse_series
from strikebook.model.member_settings import MAX_COUNT, MAX_RATES
from strikebook.model.prices import NS_PER_SECOND, parse_duration, parse_price

DEFAULT_BASE_PORT: Final = 7400
_HOST: Final = r"[A-Za-z0-9]([A-Za-z0-9.-]{0,252})"
_Z85_KEY: Final = r"[0-9A-Za-z.:+=^!/*?&<>()\[\]{}@%$#-]{40}"


def _matching(pattern: str, what: str) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"{text[:40]!r} is not {what}")
        return text

    return AfterValidator(check)


def _from_text(parse: Callable[[str], Any]) -> BeforeValidator:
    return BeforeValidator(lambda value: parse(str(value)))


def _underlying(symbol: str) -> str:
    check_underlying(symbol)
    return symbol


def setting_text(value: object) -> str:
    """A class setting as the engine takes it, from any of the ways that TOML or Python writes one."""
    if isinstance(value, bool):
        return "on" if value else "off"
    return ",".join(map(str, value)) if isinstance(value, list) else str(value)


def _password_hash(text: str) -> str:
    if not is_hash(text):  # it may be a password, so the message leaves it out
        raise ValueError("this is not a password hash; `strikebook member add` makes one")
    return text


def parse_date(text: str) -> date:
    """An OSI symbol has two digits for the year, so every date is in this century."""
    with suppress(ValueError):
        if text.startswith("20"):
            return date.fromisoformat(text)
    raise ValueError(f"{text[:40]!r} is not a date in this century, such as 2027-01-15")


def _duration_ns(text: str) -> int:
    duration_ns = parse_duration(text)
    if duration_ns > 365 * 86_400 * NS_PER_SECOND:
        raise ValueError(f"{text} is longer than a year")
    return duration_ns


def _ip_address(text: str) -> str:
    try:
        return str(IPv4Address(spec.LOOPBACK if text == "localhost" else text))
    except ValueError:
        raise ValueError(f"{text[:40]!r} is not an IPv4 address") from None


def _endpoint(text: str) -> spec.Address:
    found = re.fullmatch(rf"(?P<host>{_HOST}):(?P<port>[0-9]{{1,5}})", text)
    if not found or not 0 < int(found["port"]) < 65536:
        raise ValueError(f"{text[:40]!r} is not an address such as 127.0.0.1:9000")
    return spec.Address(found["host"], int(found["port"]))


def _listener(text: str) -> spec.Address:
    """A bare port is on loopback."""
    address = _endpoint(f"{spec.LOOPBACK}:{text}" if text.isdecimal() else text)
    host = _ip_address(address.host)
    return spec.Address(host, address.port, host)


def _switch(value: object) -> object:
    if not isinstance(value, bool) and value != "auto":
        raise ValueError('must be true, false or "auto"')
    return value


def _zmq_clients(value: object) -> tuple[str, ...] | None:
    """None admits anyone, and no keys turn the port off."""
    if value in ("open", "off"):
        return None if value == "open" else ()
    if not isinstance(value, list) or not value:
        raise ValueError('must be "open", "off" or a list of public CURVE keys')
    for key in value:
        if not isinstance(key, str) or not re.fullmatch(_Z85_KEY, key):
            raise ValueError(f"{str(key)[:50]!r} is not a public CURVE key, which has 40 characters of Z85")
    return tuple(value)


# Names end up in file names, FIX fields, metric labels and supervisord's config, so they are kept plain.
_NAME: Final = r"[A-Za-z0-9][A-Za-z0-9_-]{0,15}"
_MEMBER: Final = COMP_ID.pattern
Name = Annotated[str, _matching(_NAME, "a name: up to 16 letters, digits, `_` or `-`")]
MemberName = Annotated[str, _matching(rf"\*|{_MEMBER}", "a name: up to 32 letters, digits, `_`, `-` or `.`")]
CompId = Annotated[str, _matching(_MEMBER, "a CompID: up to 32 letters, digits, `_`, `-` or `.`")]
Mpid = Annotated[str, _matching(r"[A-Za-z0-9]{1,4}", "an MPID: up to 4 letters or digits")]
Underlying = Annotated[str, AfterValidator(_underlying)]
Symbol = Annotated[str, AfterValidator(lambda text: parse_series(text).symbol)]
Duration = Annotated[int, _from_text(_duration_ns)]
Cents = Annotated[int, _from_text(parse_price), Field(gt=0, lt=10**9)]
Date = Annotated[date, _from_text(parse_date)]
IpAddress = Annotated[str, AfterValidator(_ip_address)]
Endpoint = Annotated[Any, _from_text(_endpoint)]
FeedName = Literal["tom", "ctom", "ais"]
Rate = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[int, Field(gt=0, lt=1 << 62)]
Cpu = Annotated[int, Field(ge=0, lt=4096)]
Days = Annotated[int, Field(gt=0, le=36_500)]
PasswordHash = Annotated[str, AfterValidator(_password_hash)]
ZmqClients = Annotated[Any, BeforeValidator(_zmq_clients)]
Settings = dict[str, Annotated[str, BeforeValidator(setting_text)]]


MemberLimit = Annotated[int, Field(gt=0, le=MAX_COUNT)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, defer_build=True)


class OptionClass(Table):
    settings: Settings = {}
    series: list[Symbol] = []
    expiries: list[Date] = []
    strikes: list[Annotated[float, Field(gt=0, lt=100_000)]] = []
    stock_price: Cents | None = None
    volatility: Annotated[float, Field(gt=0, le=5)] | None = None
    chain: str | None = None


class Risk(Table):
    percent: Annotated[int, Field(gt=0, le=1_000_000)]
    window: Annotated[Duration, Field(gt=0, le=3600 * NS_PER_SECOND)]  # the longest that the engine takes


class MonitorCount(Table):
    count: MemberLimit
    window: Annotated[Duration, Field(ge=NS_PER_SECOND, le=10 * NS_PER_SECOND)]
    action: Literal["warn", "block", "cancel"]


class MeiLogin(Table):
    user: Annotated[str, _matching(r"[!-~]{1,5}", "a SesM user: up to 5 ASCII characters, with no space")]
    computer: Annotated[
        str, _matching(r"[!-~]{1,8}", "a computer id: up to 8 ASCII characters, with no space")
    ]
    mpid: Mpid


class Member(Table):
    dialect: Literal["strikebook", "miax"] = "strikebook"
    mpids: list[Mpid] = []
    password_hash: PasswordHash | None
    drop_copy_password_hash: PasswordHash | None = None
    makes: list[Annotated[str, AfterValidator(lambda name: name if name == "*" else _underlying(name))]] = []
    solicitation_notice: bool = False
    affiliates: list[MemberName] = []
    drop_copy: bool = True
    cancel_on_disconnect: bool = False
    publishes_away_quotes: bool = False
    risk: Risk | None = None
    gateway: Name | None = None
    mei: MeiLogin | None = None
    max_order_size: MemberLimit | None = None
    max_open_orders: MemberLimit | None = None
    max_open_contracts: MemberLimit | None = None
    order_rate: Annotated[list[MonitorCount], Field(max_length=MAX_RATES)] = []
    contract_rate: Annotated[list[MonitorCount], Field(max_length=MAX_RATES)] = []
    single_side: bool = False
    self_trade: bool = False
    protection_override: bool = False

    @model_validator(mode="before")
    @classmethod
    def _allow_no_password(cls, given: Any) -> Any:
        """MIAX's Logon has no field for one. In any other dialect, an absent or empty hash is a fault."""
        if not isinstance(given, dict):
            return given
        if given.get("dialect") == "miax" and given.get("password_hash") in ("", None):
            return given | {"password_hash": None}
        return given | {"password_hash": ""} if given.get("password_hash", "") is None else given


class Placed(Table):
    host: Name | None = None


class Matcher(Placed):
    classes: list[Underlying] = []
    cpu: Cpu | None = None
    pinned: bool = True
    standbys: list[Name] = []


class FeedChannel(Table):
    udp: dict[FeedName, Endpoint] = {}
    udp_b: dict[FeedName, Endpoint] = {}
    retransmission: dict[FeedName, Annotated[Any, _from_text(_listener)]] = {}


class Multicast(Table):
    interface: IpAddress = ""
    interface_b: IpAddress = ""
    ttl: Annotated[int, Field(ge=0, le=255)] = 1


class Feed(Placed, FeedChannel):
    channels: dict[Name, FeedChannel] = {}
    multicast: Multicast = Multicast()
    replay_bytes: Positive = 64 << 20


class Mei(Placed):
    port: Annotated[int, Field(ge=0, le=65535)] = 0  # 0 takes the ports after the exchange's others
    listen: IpAddress = spec.LOOPBACK
    client_ca: str | None = None


class Outage(Table):
    after: Duration
    lasts: Annotated[Duration, Field(gt=0)]
    every: Duration = 0


class AwayMarket(Table):
    address: Endpoint = None
    sender_comp_id: CompId | None = None
    target_comp_id: CompId | None = None
    password_file: str | None = None
    stale_after: Duration = 3 * NS_PER_SECOND
    latency: Duration = 0
    fill_rate: Rate = 1.0
    reject_rate: Rate = 0.0
    outages: list[Outage] = []
    seed: Annotated[int, Field(ge=0, lt=1 << 62)] = 0


class Host(Table):
    address: IpAddress


class Security(Table):
    keys: str | None = None
    curve: bool = False
    tls_certificate: str | None = None
    tls_key: str | None = None


class Replication(Table):
    servers: Annotated[
        list[Annotated[str, _matching(rf"(nats|tls)://{_HOST}(:[0-9]{{1,5}})?", "a nats:// or tls:// URL")]],
        Field(min_length=1),
    ]
    replicas: Annotated[int, Field(ge=1, le=5)] = 3
    lease: Annotated[Duration, Field(ge=NS_PER_SECOND // 2)] = 2 * NS_PER_SECOND
    prefix: Name = "strikebook"
    credentials: str | None = None
    ca_file: str | None = None


class ZeroMq(Table):
    fix: ZmqClients = None
    publish: ZmqClients = None
    recovery: ZmqClients = None
    quotes: ZmqClients = None


class Retention(Table):
    archive_days: Days | None = None
    sent_days: Days | None = None


class Watchdog(Table):
    enabled: bool = spec.Watchdog.enabled
    timeout: Annotated[Duration, Field(ge=2 * NS_PER_SECOND)] = spec.Watchdog.timeout_ns


class Calendar(Table):
    schedule: bool = False
    holidays: list[Date] = []


class Limits(Table):
    message_bytes: Annotated[int, Field(ge=1024, le=1_000_000)] = spec.Limits.message_bytes
    quotes_per_message: Positive = spec.Limits.quotes_per_message
    open_orders: Positive = spec.Limits.open_orders
    messages_per_second: Positive = spec.Limits.messages_per_second
    connections: Positive = spec.Limits.connections
    unsent_bytes: Annotated[Positive, Field(ge=1 << 16)] = spec.Limits.unsent_bytes


class Snapshots(Table):
    every_commands: Positive = spec.Snapshots.every_commands
    keep: Annotated[int, Field(ge=2, le=1000)] = spec.Snapshots.keep
    segment_bytes: Annotated[Positive, Field(ge=4096)] = spec.Snapshots.segment_bytes


class Monitoring(Table):
    prometheus: bool = True
    grafana: bool = True


class Web(Table):
    enabled: bool = True
    port: Annotated[int, Field(ge=0, le=65535)] = 0  # 0 takes the port after the exchange's others


class Exchange(Table):
    comp_id: CompId = "STRIKEBOOK"
    listen: IpAddress = spec.LOOPBACK
    base_port: Annotated[int, Field(ge=1, le=65535)] = DEFAULT_BASE_PORT
    clock: Literal["wall", "stepped"] = "wall"
    trading_date: Date | None = None
    durability: Literal["fsync", "os"] = "fsync"
    links: Literal["auto", "zmq"] = "auto"
    ring_bytes: Literal[65536, 262144, 1048576, 4194304, 16777216, 67108864] = 1048576
    spin: Annotated[Duration, Field(le=NS_PER_SECOND)] = 200_000  # about as long as an order takes
    test_controls: Annotated[Any, BeforeValidator(_switch)] = False  # "auto" is true on loopback alone
    settings: Settings = {}
    classes: dict[Underlying, OptionClass] = {}
    members: dict[MemberName, Member] = {}
    away: dict[Name, AwayMarket] = {}
    broker: AwayMarket | None = None
    hosts: dict[Name, Host] = {}
    gateways: Annotated[dict[Name, Placed], Field(max_length=32)] = {}
    matchers: dict[Name, Matcher] = {}
    router: Placed = Placed()
    feed: Feed = Feed()
    mei: Mei | None = None
    security: Security = Security()
    zeromq: ZeroMq = ZeroMq()
    replication: Replication | None = None
    limits: Limits = Limits()
    snapshots: Snapshots = Snapshots()
    monitoring: Monitoring = Monitoring()
    retention: Retention = Retention()
    watchdog: Watchdog = Watchdog()
    calendar: Calendar = Calendar()
    web: Web = Web()
