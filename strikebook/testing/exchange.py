"""A private exchange on a stepped clock, with the controls that a test needs."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final, Self, Unpack

from strikebook.client.aio import AsyncClient
from strikebook.client.blocking import Client
from strikebook.client.errors import NoAnswerError, NotConnectedError
from strikebook.client.feed import Feed
from strikebook.client.line import ConnectOptions
from strikebook.client.mei import MeiClient
from strikebook.client.values import Duration, Price, instrument_name, to_cents, to_ns, whole
from strikebook.cluster import changes
from strikebook.cluster.config import build_config
from strikebook.cluster.config.schema import setting_text
from strikebook.cluster.launch import start
from strikebook.cluster.passwords import DEMO_PASSWORD, THROWAWAY, hash_password
from strikebook.cluster.reload import reload
from strikebook.cluster.spec import EVERY
from strikebook.cluster.trade_requests import OWN_SERIES, Bust, Correct, Review, TradeRequest
from strikebook.errors import StrikebookError
from strikebook.model.instruments import underlying_of
from strikebook.model.rulings import TradeRuled
from strikebook.scenario.cluster.live import subscribe
from strikebook.testing.controls import with_controls

_AWAY_MARKET: Final = "CBOE"


@with_controls
class Exchange:
    """Real processes, with nothing listed yet. Any name is a member, and a Market Maker in every class.

    `config` has a config file's keys. Each replaces the fixture's own: a stepped clock, `os` durability,
    the member `*`, and one simulated away market, CBOE. `{"mei": {}}` turns MEI on.

    Every control of `strikebook admin` is a method, which settles before and after. `close` stops the exchange,
    so the control of that name is `close_day`.
    """

    password: Final = DEMO_PASSWORD

    def __init__(self, folder: Path | str, config: Mapping[str, Any] | None = None) -> None:
        anyone = {
            "password_hash": hash_password(self.password, THROWAWAY),
            "makes": [EVERY],
            "solicitation_notice": True,
            "publishes_away_quotes": True,
        }
        own = {
            "clock": "stepped",
            "durability": "os",
            "test_controls": "auto",
            "members": {EVERY: anyone},
            "away": {_AWAY_MARKET: {}},
        }
        self._held = ExitStack()
        self._config: dict[str, Any] = {**own, **(config or {})}
        self.cluster = self._held.enter_context(start(build_config(self._config), folder))
        self.control = self.cluster.control
        self.folder = self.cluster.layout.root
        self.fix_address = str(self.cluster.spec.gateway.tcp)
        self.zmq_address = self.cluster.spec.gateway.zmq.url
        self.feed_address = self.cluster.spec.feed.recovery.url
        self.quotes_address = self.cluster.spec.feed.quotes.url
        self._clients: dict[str, Client] = {}
        self._mei_clients: dict[tuple[str, str], MeiClient] = {}

    def list_series(self, *series: str, settings: Mapping[str, object] | None = None) -> None:
        """Lists series, and their classes with `settings` as a config has them. They are open at once."""
        symbols = [instrument_name(symbol) for symbol in series]
        texts = {name: setting_text(value) for name, value in (settings or {}).items()}
        for underlying in dict.fromkeys(map(underlying_of, symbols)):
            changes.list_class(self.control, underlying, texts)
        self.control.list_series(symbols)
        self.settle()

    def client(self, member: str, **options: Unpack[ConnectOptions]) -> Client:
        """The member's client, logged on at the first call. `settle` keeps its orders up to date."""
        if member not in self._clients or self._clients[member].closed:
            client = Client.at(member, self.password, self.folder, **options)
            self._clients[member] = self._held.enter_context(client)
        return self._clients[member]

    def async_client(self, member: str, **options: Unpack[ConnectOptions]) -> AsyncClient:
        """For `async with`. Call its own `flush` before `settle` or `advance`, and its `sync` after."""
        return AsyncClient.at(member, self.password, self.folder, **options)

    def mei(self, member: str, underlying: str = "") -> MeiClient:
        """The member's MEI client, at the matcher of `underlying`. A member with no MEI login is given one."""
        spec, members = self.control.spec, self._config["members"]
        if not spec.mei:
            raise StrikebookError('MEI is off; put `"mei": {}` in exchange_config')
        if (known := spec.member(member)) and not known.mei:
            number = f"{len(self._mei_clients) + 1:03d}"
            login = {"user": f"MM{number}", "computer": "FIXTURE", "mpid": f"M{number}"}
            self._config["members"] = {
                **members,
                member: {**members.get(member, members.get(EVERY)), "mei": login},
            }
            reload(self.control, build_config(self._config))
        key = member, spec.matcher_of(underlying)
        if key not in self._mei_clients or self._mei_clients[key].closed:
            self._mei_clients[key] = self._held.enter_context(MeiClient.at(member, self.folder, underlying))
        return self._mei_clients[key]

    def feed(self) -> Feed:
        """A new subscriber to every feed. After `settle`, its `sync()` returns all that is new."""
        return self._held.enter_context(subscribe(self.cluster))

    def away(
        self,
        series: str,
        bid: Price | None,
        bid_size: int,
        ask: Price | None,
        ask_size: int,
        *,
        market: str = _AWAY_MARKET,
        fills: int | None = None,
    ) -> None:
        """Has an away market quote. It fills routed orders up to its size, or `fills` contracts in all."""
        if market not in self.cluster.spec.away_markets:
            raise StrikebookError(f"there is no away market {market}; add it under `away` in exchange_config")
        symbol = instrument_name(series)
        if self.control.view(symbol) is None:
            raise StrikebookError(f"{symbol} is not listed; call list_series first")
        self.settle()
        self.control.request(
            f"away-{market}",
            "quote",
            series=symbol,
            bid=0 if bid is None else to_cents(bid),
            bid_size=0 if bid is None else whole("bid_size", bid_size),
            ask=0 if ask is None else to_cents(ask),
            ask_size=0 if ask is None else whole("ask_size", ask_size),
            fills=fills,
        )
        self.settle()

    def settle(self) -> None:
        """Returns once all that was sent has had its full effect, and `client`'s clients have heard of it."""
        self._sync_clients()
        self.control.settle()
        self._sync_clients()

    def advance(self, by: Duration) -> None:
        """Moves the clock, by `"500ms"` or by nanoseconds. Each timer on the way fires, and all settles."""
        self._sync_clients()
        self.control.advance(to_ns(by))
        self._sync_clients()

    def next_day(self) -> None:
        """Closes, expires, and opens at 09:30 on the next trading date."""
        self._sync_clients()
        self.control.next_day()
        self.settle()

    def review(
        self,
        underlying: str,
        trade_id: int,
        theoretical_price: Price | Mapping[str, Price] | None = None,
        *,
        catastrophic: bool = False,
        halted: bool = False,
    ) -> str:
        """Reviews a trade for an error. Returns `adjusted`, `nullified` or `stands`."""
        supplied = {} if theoretical_price is None else _in_cents(theoretical_price)
        return self._rule(Review(underlying, trade_id, supplied, catastrophic, halted))

    def bust(self, underlying: str, trade_id: int, reason: str = "a test", *, agreed: bool = False) -> None:
        self._rule(Bust(underlying, trade_id, reason, agreed))

    def correct(
        self,
        underlying: str,
        trade_id: int,
        price: Price | Mapping[str, Price],
        reason: str = "a test",
        *,
        agreed: bool = False,
    ) -> None:
        """Adjusts a trade's price, or those of a strategy's legs, by series."""
        self._rule(Correct(underlying, trade_id, _in_cents(price), reason, agreed))

    @property
    def now_ns(self) -> int:
        return self.control.now_ns()

    def close(self) -> None:
        self._held.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    if TYPE_CHECKING:

        def __getattr__(self, control: str) -> Callable[..., Any]: ...

    def _rule(self, request: TradeRequest) -> str:
        self.settle()
        events = self.control.rule(request)
        self.settle()
        return next(event.outcome for event in events if isinstance(event, TradeRuled))

    def _sync_clients(self) -> None:
        for client in self._clients.values():
            if not client.closed:
                self._sync(client)
        for maker in self._mei_clients.values():
            with suppress(NotConnectedError):  # its session may just have ended
                maker.sync()

    def _sync(self, client: Client) -> None:
        try:
            client.sync()
        except NoAnswerError as error:
            rows = self.control.faults()["faults"]
            if not (faults := [each["fault"] for each in rows if each["member"] == client.member]):
                raise
            raise NoAnswerError(
                f"{client.member}'s client cannot be brought up to date while its session {' and '.join(faults)}; "
                "call `exchange.control.clear_faults()`, and keep that fault for a program of your own"
            ) from error


def _in_cents(prices: Price | Mapping[str, Price]) -> dict[str, int]:
    if isinstance(prices, Mapping):
        return {instrument_name(series): to_cents(price) for series, price in prices.items()}
    return {OWN_SERIES: to_cents(prices)}
