"""What 20 makers' quotes in every series of the SPY chain cost in memory."""

import tracemalloc

from bench.measure import Results
from bench.options_mix import MAKERS
from bench.quotes import Quoting, Run, Strikebook


def memory_bytes(quoting: Quoting, opening: list[Run], copies: int) -> tuple[int, int]:
    """What an engine holds with the chain listed so many times, and then with all of it quoted."""
    tracemalloc.start()
    engine = Strikebook(quoting.symbols, tuple(f"SP{chr(ord('A') + copy)}" for copy in range(copies)))
    listed = tracemalloc.get_traced_memory()[0]
    engine.enter(opening)
    quoted = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return listed, quoted


def run(results: Results) -> None:
    quoting = Quoting()
    opening = quoting.opening()
    listed, quoted = memory_bytes(quoting, opening, 1)
    sides = 2 * len(MAKERS) * len(quoting.symbols)
    results.figure("listed_series_bytes", listed / len(quoting.symbols))
    results.figure("resting_quote_side_bytes", (quoted - listed) / sides, at_most=40)
    results.ratio("memory_ten_times_the_series", memory_bytes(quoting, opening, 10)[1] / quoted, at_most=10)
