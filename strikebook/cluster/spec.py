"""The resolved config: plain frozen values with every default, port and key filled in.

`up` validates the user's TOML once and writes a `Spec` into the data folder. Each process reads it back.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Final

from strikebook.cluster.names import DROP_COPY_SUFFIX, is_member_name

EVERY: Final = "*"  # as a class in `Member.makes`, and as the name of the member that stands for any other
BROKER: Final = "BROKER"
LOOPBACK: Final = "127.0.0.1"
LOCAL_HOST: Final = "local"  # the one host of a config that names none


@dataclass(frozen=True)
class Address:
    """A server binds `listen`; its clients connect to `host`."""

    host: str
    port: int
    listen: str = LOOPBACK

    @property
    def url(self) -> str:
        return f"tcp://{self.host}:{self.port}"

    @property
    def bind_url(self) -> str:
        return f"tcp://{self.listen}:{self.port}"

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"


@dataclass(frozen=True)
class Risk:
    """The aggregate risk manager's limit in each class that a member makes."""

    percent: int
    window_ns: int


@dataclass(frozen=True)
class MeiLogin:
    user: str
    computer: str
    mpid: str


@dataclass(frozen=True)
class Member:
    name: str
    password_hash: str
    gateway: str
    makes: tuple[str, ...] = ()
    solicitation_notice: bool = False
    affiliates: tuple[str, ...] = ()
    drop_copy: bool = True
    cancel_on_disconnect: bool = False
    publishes_away_quotes: bool = False
    risk: Risk | None = None
    drop_copy_password_hash: str = ""  # without one, the drop copy takes the trading password
    mei: MeiLogin | None = None
    dialect: str = "strikebook"  # of FIX. In "miax", `password_hash` may be empty
    mpids: tuple[str, ...] = ()  # those that tag 50 may name; with none, any
    # Those that are on, as a scenario would write them.
    settings: dict[str, str] = field(default_factory=dict)

    def makes_market_in(self, underlying: str) -> bool:
        return EVERY in self.makes or underlying in self.makes


@dataclass(frozen=True)
class Limits:
    message_bytes: int = 256 << 10
    quotes_per_message: int = 2_000
    open_orders: int = 2_000_000  # for each member
    messages_per_second: int = 500_000  # for each session
    connections: int = 1_000  # for each gateway
    unsent_bytes: int = 16 << 20  # held for a client that has stopped reading


@dataclass(frozen=True)
class OptionClass:
    """Its series are in the listing, which only the processes that need them read."""

    underlying: str
    matcher: str
    settings: dict[str, str]  # those that the config sets, as a scenario would write them
    series_count: int
    moving: bool = False  # exported and not yet imported, so its matcher must not list it afresh
    # New to an exchange that has run, so it is listed halted until it has the state of the other classes.
    joining: bool = False


@dataclass(frozen=True)
class Process:
    name: str
    kind: str  # gateway, matcher, router, feed, away or mei: the package under strikebook.services
    serves: str  # its own name, but a standby's matcher and an away process's market
    host: str
    cpu: int | None  # an index into the cores that the process may use, modulo their number
    metrics: Address
    link: Address  # where a matcher accepts ZeroMQ links

    @property
    def standby(self) -> bool:
        return self.kind == "matcher" and self.serves != self.name


@dataclass(frozen=True)
class Gateway:
    name: str
    index: int
    tcp: Address
    zmq: Address


@dataclass(frozen=True)
class FeedChannel:
    """One channel of MIAX's binary feeds. Each table is by `tom`, `ctom` and `ais`."""

    udp: dict[str, Address]
    udp_b: dict[str, Address]
    retransmission: dict[str, Address]  # SesM ports for gap fill and refresh


@dataclass(frozen=True)
class Multicast:
    """The addresses of the interfaces by which the A and B copies leave. Without one, the route decides."""

    interface: str = ""
    interface_b: str = ""
    ttl: int = 1


@dataclass(frozen=True)
class Feed:
    publish: Address
    recovery: Address  # snapshots and replay
    quotes: Address  # away quotes come in here
    udp: dict[str, Address]  # where MIAX's binary form goes, by `tom`, `ctom` and `ais`; empty when off
    replay_bytes: int
    udp_b: dict[str, Address] = field(default_factory=dict)
    retransmission: dict[str, Address] = field(default_factory=dict)
    channels: dict[str, FeedChannel] = field(default_factory=dict)  # by matcher, for those with their own
    multicast: Multicast = Multicast()

    @property
    def all_channels(self) -> dict[str, FeedChannel]:
        """Those that are on. The one that the other matchers share has an empty name."""
        channels = {"": FeedChannel(self.udp, self.udp_b, self.retransmission)} | self.channels
        return {
            name: each for name, each in channels.items() if each.udp or each.udp_b or each.retransmission
        }


@dataclass(frozen=True)
class Mei:
    ports: dict[str, Address]  # by matcher
    client_ca: str | None = None  # the path of the PEM authorities of makers' certificates; it turns TLS on


@dataclass(frozen=True)
class Outage:
    """Counted from the start of the simulated market's process. `every_ns` is 0 if it happens once."""

    after_ns: int
    lasts_ns: int
    every_ns: int


@dataclass(frozen=True)
class AwayMarket:
    """A FIX acceptor that the router connects to. The stock broker is one too."""

    name: str
    address: Address
    simulated: bool
    sender_comp_id: str  # the router's
    target_comp_id: str
    password: str  # what the router logs on with
    stale_after_ns: int  # silence on the quote port for this long drops it from the ABBO; 0 is never
    latency_ns: int
    fill_rate: float
    reject_rate: float
    outages: tuple[Outage, ...]
    seed: int


@dataclass(frozen=True)
class CurveKeys:
    """In Z85."""

    public: str
    secret: str


@dataclass(frozen=True)
class Tls:
    """Paths of PEM files."""

    certificate: str
    key: str


@dataclass(frozen=True)
class Snapshots:
    every_commands: int = 500_000
    keep: int = 2
    segment_bytes: int = 32 << 20


@dataclass(frozen=True)
class Replication:
    servers: tuple[str, ...]  # nats:// or tls:// URLs
    replicas: int
    lease_ns: int
    prefix: str  # of stream and bucket names, so that exchanges can share servers
    credentials: str | None  # the path of a NATS .creds file
    ca_file: str | None = None  # the path of the PEM authorities that a tls:// server is checked against


@dataclass(frozen=True)
class Retention:
    """How long history is kept. 0 is for ever."""

    archive_ns: int = 0  # journal segments in `archive/`
    sent_ns: int = 0  # the messages that a gateway keeps for resending


@dataclass(frozen=True)
class Watchdog:
    enabled: bool = True
    timeout_ns: int = 10_000_000_000  # a process that makes no progress for this long is restarted


@dataclass(frozen=True)
class Calendar:
    schedule: bool = False  # open, close and move the date by the clock
    holidays: tuple[str, ...] = ()  # YYYY-MM-DD, besides the published ones


@dataclass(frozen=True)
class Web:
    enabled: bool = True
    port: int = 0  # 0 is the one after the exchange's others


@dataclass(frozen=True)
class Spec:
    comp_id: str
    clock: str  # wall or stepped
    trading_date: str  # YYYY-MM-DD
    start_ns: int  # where a new stepped clock starts: 09:30 in New York on the trading date
    durability: str  # fsync or os
    links: str  # auto or zmq
    ring_bytes: int
    spin_us: int  # how long a reader spins before it sleeps
    base_port: int
    host: str  # the host that this data folder belongs to
    hosts: dict[str, str]  # name to address
    processes: tuple[Process, ...]
    gateways: dict[str, Gateway]
    feed: Feed
    settings: dict[str, str]  # for every class, and so for one that is listed later
    classes: dict[str, OptionClass]
    members: dict[str, Member]
    away_markets: dict[str, AwayMarket]
    broker: AwayMarket | None
    limits: Limits
    snapshots: Snapshots
    replication: Replication | None
    curve: CurveKeys | None  # the server key of the ZeroMQ ports that clients use
    tls: Tls | None
    link_keys: CurveKeys  # both ends of a ZeroMQ link hold this pair and accept no other
    token: str  # the password with which a simulated market publishes its quotes
    prometheus: Address | None
    grafana: Address | None
    retention: Retention = Retention()
    watchdog: Watchdog = Watchdog()
    calendar: Calendar = Calendar()
    # By ZeroMQ port (fix, publish, recovery or quotes), the CURVE keys admitted: absent is any, and empty is off.
    zmq_clients: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # What earlier configs of this data folder had, and this one lacks.
    leaving: dict[str, str] = field(default_factory=dict)  # classes yet to be emptied, and their matchers
    former_members: tuple[str, ...] = ()
    former_markets: tuple[str, ...] = ()
    mei: Mei | None = None
    test_controls: bool = False  # whether the operator may give a member's session faults
    web: Web = Web()

    @cached_property
    def matchers(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.processes if each.kind == "matcher" and not each.standby)

    @property
    def local_processes(self) -> tuple[Process, ...]:
        return tuple(each for each in self.processes if each.host == self.host)

    @property
    def gateway(self) -> Gateway:
        """The first, and usually the only one."""
        return next(iter(self.gateways.values()))

    def process(self, name: str) -> Process:
        return {each.name: each for each in self.processes}[name]

    def serving(self, name: str) -> tuple[Process, ...]:
        """A matcher's first leader, and then its standbys."""
        return tuple(each for each in self.processes if each.serves == name)

    def matcher_of(self, underlying: str) -> str:
        """A class that the config does not name belongs to the first matcher, which may list it later."""
        known = self.classes.get(underlying)
        return known.matcher if known else self.leaving.get(underlying, self.matchers[0])

    def leads_here(self, matcher: str) -> bool:
        """Whether this host has the matcher's first leader."""
        return self.process(matcher).host == self.host

    def classes_of(self, matcher: str) -> list[OptionClass]:
        """The classes that a matcher lists when it starts."""
        return [each for each in self.classes.values() if each.matcher == matcher and not each.moving]

    def member(self, name: str) -> Member | None:
        """The member that may log on under a name, if any."""
        if not is_member_name(name):
            return None
        if name in self.members:
            return self.members[name]
        if EVERY not in self.members or name.upper().endswith(DROP_COPY_SUFFIX):
            return None
        return replace(self.members[EVERY], name=name)

    def market(self, name: str) -> AwayMarket:
        """An away market or the broker."""
        return self.broker if self.broker and name == BROKER else self.away_markets[name]

    def link_kind(self, one: str, other: str) -> str:
        """`ring` or `zmq`, for the link between two processes."""
        same_host = self.process(one).host == self.process(other).host
        return "ring" if same_host and self.links == "auto" else "zmq"
