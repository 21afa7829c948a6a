"""20 makers requote runs of 50 series of the SPY chain, through Strikebook and through liquibook.

A quote has two sides, and replaces its maker's last in that series. Every maker quotes every series before the
clock starts. The runs are drawn evenly from the whole chain, and no quote trades.
"""

import random
from collections.abc import Callable
from statistics import median

from bench.measure import Results, in_turns, median_ratio, seconds
from bench.options_mix import MAKERS, priced_chain
from strikebook.engine import Engine
from strikebook.model.commands import MassQuote
from strikebook.model.system_commands import ConfigureClass, ListSeries

RUN_SERIES = 50
RUNS_A_ROUND = 2000

Quote = tuple[int, int, int, int]  # bid, bid size, ask, ask size
Run = tuple[int, int, list[Quote]]  # the maker, the first series, and a quote for each from there on


class Quoting:
    def __init__(self) -> None:
        self.symbols, self._mids = zip(*sorted(priced_chain()), strict=True)
        self._rng = random.Random(1)

    def opening(self) -> list[Run]:
        firsts = range(0, len(self.symbols), RUN_SERIES)
        return [self._run(maker, first) for maker in range(len(MAKERS)) for first in firsts]

    def round(self) -> list[Run]:
        pick = self._rng.randrange
        return [
            self._run(pick(len(MAKERS)), pick(len(self.symbols) - RUN_SERIES)) for _ in range(RUNS_A_ROUND)
        ]

    def _run(self, maker: int, first: int) -> Run:
        quotes = []
        for mid in self._mids[first : first + RUN_SERIES]:
            bits = self._rng.getrandbits(12)
            quotes.append(
                (mid - 1 - (bits & 3), 10 + (bits >> 2 & 15), mid + 1 + (bits >> 6 & 3), 10 + (bits >> 8))
            )
        return maker, first, quotes


def rate_of(work: Callable[[], object]) -> float:
    return RUNS_A_ROUND * RUN_SERIES / seconds(work)


class Liquibook:
    """A book for each series, with no listener. A new quote cancels two orders and adds two."""

    def __init__(self, quoting: Quoting) -> None:
        import liquibook

        self._new_order = liquibook.SimpleOrder
        self._books = [liquibook.liquibook_book_OrderBook() for _ in quoting.symbols]
        self._resting: list[list] = [[None] * len(quoting.symbols) for _ in MAKERS]
        self._play(quoting.opening())

    def rate(self, runs: list[Run]) -> float:
        return rate_of(lambda: self._play(runs))

    def _play(self, runs: list[Run]) -> None:
        new_order, books = self._new_order, self._books
        for maker, first, quotes in runs:
            resting = self._resting[maker]
            for at, (bid, bid_size, ask, ask_size) in enumerate(quotes, first):
                book, old = books[at], resting[at]
                if old:
                    book.cancel(old[0])
                    book.cancel(old[1])
                new = resting[at] = new_order(True, bid, bid_size), new_order(False, ask, ask_size)
                book.add(new[0])
                book.add(new[1])


class Strikebook:
    """Through `Engine.apply`, which builds an event for each top that changes."""

    def __init__(self, symbols: tuple[str, ...], underlyings: tuple[str, ...] = ("SPY",)) -> None:
        self._engine = Engine()
        self._symbols = {name: [name + symbol[3:] for symbol in symbols] for name in underlyings}
        for name, listed in self._symbols.items():
            self._engine.apply(ConfigureClass(name, {"plmm": MAKERS[0]}))
            self._engine.apply(ListSeries(tuple(listed)))

    def enter(self, runs: list[Run]) -> None:
        for name in self._symbols:
            for run in runs:
                if refused := self._engine.apply(MassQuote(*self._arguments(run, name)))[-1].rejects:
                    raise RuntimeError(f"a quote was refused: {refused[0]}")

    def rate(self, runs: list[Run]) -> float:
        apply, drawn = self._engine.apply, [self._arguments(run) for run in runs]

        def play() -> None:
            for maker, entries in drawn:
                apply(MassQuote(maker, entries))

        return rate_of(play)

    def _arguments(self, run: Run, underlying: str = "SPY") -> tuple[str, tuple]:
        maker, first, quotes = run
        symbols = self._symbols[underlying]
        return MAKERS[maker], tuple((symbols[at], *quote) for at, quote in enumerate(quotes, first))


def run(results: Results) -> None:
    quoting = Quoting()
    ours, theirs = Strikebook(quoting.symbols), Liquibook(quoting)
    ours.enter(quoting.opening())
    our_rates, their_rates = in_turns(
        lambda: ours.rate(quoting.round()), lambda: theirs.rate(quoting.round())
    )
    results.figure("engine_quotes_per_s", median(our_rates))
    results.figure("liquibook_quotes_per_s", median(their_rates))
    results.ratio("quotes_vs_liquibook", median_ratio(our_rates, their_rates), at_least=15)
