"""The console without its terminal: a line goes in, and the lines to show come out."""

from collections.abc import Iterable
from contextlib import ExitStack
from difflib import get_close_matches
from typing import Final

from strikebook.client.blocking import Client
from strikebook.client.feed_messages import Top
from strikebook.cluster import changes
from strikebook.cluster.running import Cluster
from strikebook.model import events, market_events
from strikebook.model.instruments import is_strategy, parse_series
from strikebook.model.message import Event
from strikebook.model.prices import format_price
from strikebook.model.system_commands import ConfigureClass, ListSeries
from strikebook.scenario.cluster.live import LiveVenue, subscribe
from strikebook.scenario.cluster.usage import USAGE
from strikebook.scenario.ledger import Ledger
from strikebook.scenario.parser import LineParser
from strikebook.scenario.runner import play_step
from strikebook.scenario.script import Action, Expect, Names, NextDay, Step
from strikebook.scenario.timeline import story
from strikebook.scenario.words import Words, looked_up

LEAVING: Final = ("quit", "exit")
_NOTICES: Final = (
    market_events.AuctionStarted,
    market_events.AuctionEnded,
    market_events.RouteNotice,
    market_events.LiquidityNotice,
)


class Console:
    """A line that names a configured member uses that member's session. Any other uses `member`'s.

    If `cautious`, a line lists a new series or class only when it ends in `new`, since it may be a typo.
    """

    def __init__(self, cluster: Cluster, member: str, password: str, cautious: bool = False) -> None:
        self._cautious = cautious
        self._cluster = cluster
        self._member = member
        self._password = password
        self._sessions: dict[str, Client] = {}
        self._watched: set[str] = set()  # the series that lines have named, alone or in strategies
        self.failures = 0
        self.names = Names()
        self._ledger = Ledger(self.names)
        self._parser = LineParser(self.names)
        self._held = held = ExitStack()
        with held:
            self._session_of(member)
            self._feed = self._held.enter_context(subscribe(cluster))
            self._venue = LiveVenue(cluster, self._feed, self._session_of)
            self._held = held.pop_all()
        self._learn_listings()

    def greeting(self) -> str:
        example = next(iter(self.names.instruments), "SERIES")
        return (
            f"Logged on as {self._member}. Tab completes, `help` lists the lines, and `quit` leaves. Try:\n"
            f"  book {example}\n  order c1 buy 1 {example} market customer"
        )

    def handle(self, line: str) -> list[str]:
        """Raises ValueError for a line that is not understood."""
        shown = self.news()
        self._learn_listings()
        written = line.partition("#")[0].split()
        for word in written:
            self._watched.update(
                leg for leg in self.names.instruments.get(word, "").split() if leg[0].isalpha()
            )
        words = Words(written)
        if words.take_if("help"):
            return shown + list(USAGE)
        if words.take_if("book"):
            return [*shown, *self.news(everything=True), self._book(words)]
        action, listed = self._parse(line, written)
        if isinstance(action, NextDay):
            raise ValueError("a running exchange follows its calendar; use `strikebook admin next-day`")
        if isinstance(action, ConfigureClass) and action.underlying not in self._feed.book.settings:
            changes.list_class(self._cluster.control, action.underlying, {})
        if isinstance(action, Expect):
            shown += self.news(everything=True)
        played = play_step(Step(0, line, action), self._venue, self._ledger)
        if isinstance(action, Expect):
            self.failures += played.failure is not None
            return [*shown, "ok" if played.failure is None else f"FAILED: {played.failure}"]
        if listed and isinstance(action, ListSeries) and self._venue.view(action.symbols[0]) is None:
            listed = [f"{action.symbols[0]} could not be listed; has it expired?"]
        return shown + listed + self._told(played.events)

    def news(self, everything: bool = False) -> list[str]:
        """What has happened since the last line. Unless `everything` is wanted, it never waits."""
        happened = self._venue.arrived(sync=everything)
        self._ledger.record(happened)
        return self._told(happened)

    def close(self) -> None:
        self._held.close()

    def _parse(self, line: str, written: list[str]) -> tuple[Action | None, list[str]]:
        """What the line does, and what to say if that lists something new."""
        lowered = [word.lower() for word in written]
        meant = len(written) > 2 and lowered[0] in ("series", "class") and lowered[-1] == "new"
        instruments, classes = dict(self.names.instruments), dict(self.names.classes)
        action = self._parser.parse(" ".join(written[:-1]) if meant else line)
        book = self._feed.book
        if isinstance(action, ListSeries) and (symbol := action.symbols[0]) not in book.series:
            kind, near = "series", _nearest_series(symbol, book.series)
        elif isinstance(action, ConfigureClass) and (symbol := action.underlying) not in book.settings:
            kind, near = "class", next(iter(get_close_matches(symbol, book.settings, 1)), "")
        else:
            return action, []
        if self._cautious and not meant:
            self.names.instruments, self.names.classes = instruments, classes
            nearest = f"; the nearest is {near}" if near else ""
            raise ValueError(f"{symbol} is not listed{nearest}. To list it, end the line with `new`")
        return action, [f"listed a new {kind}, {symbol}"]

    def _session_of(self, member: str) -> Client:
        name = member if self._cluster.spec.member(member) else self._member
        if name not in self._sessions:
            client = Client.at(name, self._password, self._cluster.layout.root)
            self._sessions[name] = self._held.enter_context(client)
        return self._sessions[name]

    def _learn_listings(self) -> None:
        """Symbols go after the user's own names, which are then the ones that outcomes are told in."""
        names, book = self.names, self._feed.book
        names.classes.update((underlying, underlying) for underlying in book.settings)
        own = {name: symbol for name, symbol in names.instruments.items() if name != symbol}
        names.instruments = own | {symbol: symbol for symbol in sorted(book.series)}

    def _told(self, happened: list[Event]) -> list[str]:
        """A busy market's auctions would drown the prompt, so only those in named instruments are told."""
        wanted = [e for e in happened if not isinstance(e, _NOTICES) or self._is_watched(e.instrument)]
        lines = list(story(wanted, self._ledger))
        return lines or [
            f"{self._ledger.name_of(e.order_id)} is open" for e in wanted if isinstance(e, events.Accepted)
        ]

    def _is_watched(self, instrument: str) -> bool:
        return not self._watched.isdisjoint(instrument.split())

    def _book(self, words: Words) -> str:
        instrument = looked_up(words.take("the instrument"), "instrument", self.names.instruments)
        words.end()
        view = self._venue.view(instrument)
        if view is None:
            return "it has no book"
        national = " ".join(_price(view[side]["national"]) for side in ("bid", "ask"))
        kind = "cNBBO" if is_strategy(instrument) else "NBBO"
        return f"here {_sides(self._feed.top(instrument))}   {kind} {national}   {view['status']}"


def _nearest_series(symbol: str, listed: Iterable[str]) -> str:
    wanted = parse_series(symbol)
    alike = [
        each
        for each in map(parse_series, listed)
        if (each.root, each.is_call) == (wanted.root, wanted.is_call)
    ]
    alike.sort(
        key=lambda each: (abs(each.expiry - wanted.expiry), abs(each.strike_mills - wanted.strike_mills))
    )
    return alike[0].symbol if alike else ""


def _sides(top: Top) -> str:
    sides = ((top.bid_size, top.bid), (top.ask_size, top.ask))
    return " ".join("-" if price is None else f"{size}@{price}" for size, price in sides)


def _price(cents: int | None) -> str:
    return "-" if cents is None else format_price(cents)
