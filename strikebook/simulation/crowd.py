"""Puts the research crowd on a running exchange, moves the outside market, and sets a steady pace."""

import random
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from itertools import chain
from typing import Final, Self

from strikebook.client.blocking import Client
from strikebook.client.errors import ClientError, NoAnswerError, NotConnectedError
from strikebook.client.feed_messages import Delisted, Message, SeriesListed
from strikebook.cluster.running import Cluster
from strikebook.cluster.spec import EVERY, Member, Spec
from strikebook.errors import StrikebookError
from strikebook.model.prices import NS_PER_SECOND
from strikebook.research.crowd import CrowdParameters
from strikebook.research.live import exchange_time
from strikebook.research.outside.player import Player
from strikebook.scenario.cluster.live import subscribe
from strikebook.simulation.brokers import Broker
from strikebook.simulation.counters import Counters
from strikebook.simulation.makers import Maker
from strikebook.simulation.market import Market

RESERVED_MEMBER: Final = "demo"  # left free for the user's own client, unless it is the only one
_EACH_ROLE: Final = 3
_MOST_RESPONDERS: Final = 50
_ROUND_S: Final = 0.02
_LONGEST_MOVE_NS: Final = NS_PER_SECOND // 2
_QUOTE_SHARE: Final = 0.3
_QUOTES_A_MESSAGE: Final = 500
_LONGEST_TIMER_S: Final = 1.0


def cast(spec: Spec, names: Sequence[str] = ()) -> tuple[list[Member], list[Member]]:
    """The makers and the brokers. Makers bring the orders too if there is nobody else."""
    if names:
        members = [_member(spec, name) for name in dict.fromkeys(names)]
    elif EVERY in spec.members:
        roles = [
            [_member(spec, f"sim-{role}{n + 1}") for n in range(_EACH_ROLE)] for role in ("mm", "broker")
        ]
        return roles[0], roles[1]
    else:
        everyone = list(spec.members.values())
        others = [each for each in everyone if each.name != RESERVED_MEMBER] or everyone
        members = [each for each in others if each.makes][:_EACH_ROLE]
        members += [each for each in others if not each.makes][:_EACH_ROLE]
    if not members:
        raise StrikebookError("this exchange has no members; add one with `strikebook member add`")
    return [each for each in members if each.makes], [each for each in members if not each.makes] or members


def _member(spec: Spec, name: str) -> Member:
    member = spec.member(name)
    if member is None:
        raise StrikebookError(f"{name} is not a member; the members are {', '.join(spec.members)}")
    return member


class Crowd:
    """The seed fixes every choice. On a stepped clock, which the crowd moves, it fixes every outcome too.

    It moves the away markets and the stocks, unless `moves` is off. A day that is being replayed is followed.
    """

    def __init__(
        self,
        cluster: Cluster,
        password: str,
        seed: int = 0,
        members: Sequence[str] = (),
        underlyings: Sequence[str] = (),
        moves: bool = True,
    ) -> None:
        self._cluster = cluster
        self._seed = seed
        self._stepped = cluster.spec.clock == "stepped"
        self._rng = random.Random(f"{seed}")
        self.counters = Counters()
        self.stopping = False  # set it to end `trade` early
        makers, brokers = cast(cluster.spec, members)
        player = Player(cluster.control, seed, classes=underlyings)
        self.player = player if moves or player.follows else None
        with ExitStack() as held:
            self._feed = held.enter_context(subscribe(cluster, list(underlyings) or None))
            self.market = Market(
                self._feed,
                cluster.listing,
                underlyings,
                now=exchange_time(cluster),
                parameters=CrowdParameters(responders=min(len(makers), _MOST_RESPONDERS)),
                prices_listing=not player.follows,
            )
            self.clients = {
                name: held.enter_context(Client.at(name, password, cluster.layout.root))
                for name in dict.fromkeys(each.name for each in (*makers, *brokers))
            }
            self._held = held.pop_all()
        self._relisted = self._has_quoted = False
        self._live = self.market.live
        self._moved_ns, self._skipped_ns = self._live.clock.now_ns, 0
        self._live.after_sending = self._keep_order
        self.makers = [
            Maker(self.clients[m.name], m, self.market, self._own_rng("mm", m), place)
            for place, m in enumerate(makers)
        ]
        self.brokers = [
            Broker(self.clients[m.name], m, self.market, self._own_rng("broker", m)) for m in brokers
        ]

    @property
    def tally(self) -> Counters:
        """The name under which `counters` was first released."""
        return self.counters

    def forget_the_past(self) -> None:
        """Leaves out of the counters whatever has happened so far."""
        self._listen(self._catch_up())
        self.counters = Counters()

    def quote_everything(self, progress: Callable[[int], None] = lambda count: None) -> int:
        """Returns how many series now have a quote."""
        batch = min(_QUOTES_A_MESSAGE, self._cluster.spec.limits.quotes_per_message)
        if not self._has_quoted:
            self._has_quoted = True
            self._pull_old_quotes()
            self._move_market(quietly=True)
        quoted = set[str]().union(*(maker.quote_everything(batch, progress) for maker in self.makers))
        self._listen(self._catch_up())
        return len(quoted)

    def trade(self, seconds: float, rate: float, progress: Callable[[float], None] = lambda s: None) -> None:
        """Takes `rate` turns a second. Those that a slow machine or an outage costs are not made up."""
        began_s, elapsed_s, owed, rounds = time.monotonic(), 0.0, 0.0, 0
        while elapsed_s < seconds and not self.stopping:
            owed += rate * _ROUND_S
            turns, owed = int(owed), owed % 1
            # The clients reconnect by themselves, so a gateway's restart only makes the market pause.
            with suppress(NotConnectedError, NoAnswerError):
                self._follow_the_day()
                self._move_market()
                for _ in range(turns):
                    self._take_turn()
                self._pass_time(_ROUND_S, max(began_s + (rounds + 1) * _ROUND_S, time.monotonic()))
            rounds = rounds + 1 if self._stepped else int((time.monotonic() - began_s) / _ROUND_S)
            elapsed_s = rounds * _ROUND_S
            progress(min(elapsed_s, seconds))

    def wind_down(self) -> None:
        """Lets the auctions and Route Timers finish, then takes the brokers' orders off the books."""
        deadline_s = time.monotonic() + _LONGEST_TIMER_S
        if self._stepped:
            self._pass_time(_LONGEST_TIMER_S, 0.0)
        while not self._stepped and self._feed.book.auctions and time.monotonic() < deadline_s:
            self._pass_time(_ROUND_S, time.monotonic() + _ROUND_S)
        for broker in self.brokers:
            broker.withdraw()
        self._listen(self._catch_up())
        self.market.read_listings()

    def close(self) -> None:
        """Quotes stay, so that the market is still there to trade with."""
        with suppress(ClientError):
            self._held.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _own_rng(self, role: str, member: Member) -> random.Random:
        return random.Random(f"{self._seed} {role} {member.name}")

    def _follow_the_day(self) -> None:
        """Series come and go with the date."""
        if self._relisted:
            self._relisted = False
            self.market.read_listings()

    def _pull_old_quotes(self) -> None:
        """An earlier run left them at the prices that its own market had reached."""
        for maker in self.makers:
            for underlying in sorted(self._feed.book.settings):
                maker.client.send.cancel_quotes(underlying)
            maker.client.flush()

    def _move_market(self, quietly: bool = False) -> None:
        """The model stands still through a night that the clock skips, or a stall of this process."""
        self._live.keep_time()
        if self.player is None:
            return
        now_ns = self._live.clock.now_ns
        if not self.player.follows:
            self._skipped_ns += max(now_ns - self._moved_ns - _LONGEST_MOVE_NS, 0)
        self._moved_ns = now_ns
        quotes, stocks = self.player.take(now_ns - self._skipped_ns)
        if self._stepped:
            self.player.send()
            if quotes or stocks:
                self._cluster.control.settle()
            self.market.move(quotes, stocks, quietly)
            return
        # Pulling thousands of quotes takes real time, for which they would cross the away markets' new ones.
        self.market.move(quotes, stocks, quietly)
        for maker in self.makers if quotes and not self.player.follows else ():
            maker.client.flush()
        self.player.send()

    def _take_turn(self) -> None:
        participant: Maker | Broker
        if self.makers and self._rng.random() < _QUOTE_SHARE:
            participant = self._rng.choice(self.makers)
            participant.refresh()
        else:
            participant = self._rng.choice(self.brokers)
            participant.act()
        self._keep_order(participant.client)

    def _keep_order(self, client: Client) -> None:
        """Sessions race each other, so a repeatable run waits for each answer."""
        if self._stepped:
            client.flush()
            self._cluster.control.settle()

    def _pass_time(self, seconds: float, until_s: float) -> None:
        if self._stepped:
            self._listen(self._catch_up())
            self._cluster.control.advance(round(seconds * NS_PER_SECOND))
            self._listen(self._catch_up())
        else:
            time.sleep(max(0.0, until_s - time.monotonic()))
            self._listen(self._feed.drain())

    def _catch_up(self) -> list[Message]:
        for client in self.clients.values():
            client.flush()
            client.sync()
        return sorted(self._feed.sync(), key=lambda message: (message.underlying, message.feed))

    def _listen(self, messages: Sequence[Message]) -> None:
        told = {client: client.poll() for client in self.clients.values()}
        for report in chain.from_iterable(told.values()):
            self.counters.note_report(report)
        for message in messages:
            self.counters.note_message(message)
            self._relisted |= isinstance(message, SeriesListed | Delisted)
        self._live.keep_time()
        for client, reports in told.items():
            self._live.tell_reports(client, reports)
        self._live.tell_messages(messages)
