"""`python -m bench [SECTION]...`: prints every figure, and writes build/bench.json and build/latency.png."""

import argparse
import json
import multiprocessing
import os
import platform
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from importlib import import_module

from bench.exchange import BUILD
from bench.measure import Results
from strikebook.model import COMPILED

SECTIONS = (
    "order_flow", "options_mix", "quotes", "quote_memory", "independence", "leg_pricer", "links",
    "cluster_quotes", "trading", "throughput", "latency", "matcher", "replication", "backtest",
)  # fmt: skip
PARTS = ("latency.light_load", "latency.half_load", "throughput.peers_alone")  # to run a part of a section


def run_section(name: str, results: Results) -> Results:
    section, _, part = name.partition(".")
    getattr(import_module(f"bench.{section}"), part or "run")(results)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    names = (*SECTIONS, *PARTS)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(names)}")
    wanted = parser.parse_args().sections or SECTIONS
    if unknown := set(wanted) - set(names):
        parser.error(f"there is no section {unknown.pop()!r}")
    machine = {
        "build": "compiled" if COMPILED else "interpreted",
        "python": platform.python_version(),
        "cores": os.cpu_count(),
        "platform": f"{platform.system()} {platform.machine()}",
    }
    print(", ".join(f"{key}: {value}" for key, value in machine.items()))
    started = time.monotonic()
    results = Results()
    for name in wanted:
        print(f"\n{name.replace('_', ' ')}", flush=True)
        # A process of its own keeps one section's heap from slowing the next.
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as process:
            results = process.submit(run_section, name, results).result()
    BUILD.mkdir(exist_ok=True)
    (BUILD / "bench.json").write_text(json.dumps({"machine": machine, **asdict(results)}, indent=2) + "\n")
    if results.curves:
        import_module("bench.plot").draw(results.curves, BUILD / "latency.png")
    print(f"\n{time.monotonic() - started:.0f} s. Targets missed: {', '.join(results.missed) or 'none'}")


if __name__ == "__main__":
    main()
