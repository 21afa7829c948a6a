"""How much faster than real time `strikebook backtest` runs a day: reading, crowd, tables and report included."""

import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from bench.measure import Results
from bench.order_flow import DATA
from strikebook.model.prices import NS_PER_SECOND
from strikebook.research.outside import open_market

RECORDED_DAY = DATA / "lean"  # GOOG on 2015-12-24, in Lean's minute files
STAND_IN_NS = 3600 * NS_PER_SECOND  # of the bundled config's generated market


def backtest(*arguments: str) -> tuple[float, float, float, int]:
    """Runs the command as a user would. Returns its seconds, CPU seconds, peak megabytes and fills."""
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-P",
            "-m",
            "strikebook.cli",
            "backtest",
            *arguments,
            "--seed",
            "1",
            "-o",
            folder,
        ]
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        elapsed = time.perf_counter() - started
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        with Path(folder, "fills.csv").open(newline="", encoding="utf-8") as fills:
            count = sum(1 for _ in csv.DictReader(fills))
    return elapsed, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, count


def run(results: Results) -> None:
    if RECORDED_DAY.exists():
        market, data = open_market(RECORDED_DAY), [str(RECORDED_DAY)]
    else:
        print(f"  {RECORDED_DAY} is absent, so this is an hour of the bundled config's market")
        market, data = open_market().lasting(STAND_IN_NS), []
    day_s = (market.close_ns - market.open_ns) // NS_PER_SECOND
    elapsed, cpu, megabytes, fills = backtest(*data, "--duration", f"{day_s}s")
    results.figure("backtest_series", market.listing.series_count)
    results.figure("backtest_fills", fills)
    results.figure("backtest_s", elapsed)
    results.figure("backtest_cpu_s", cpu)
    results.figure("backtest_peak_mb", megabytes)
    results.ratio("backtest_vs_real_time", day_s / elapsed, at_least=200)
