"""Runs one target under atheris. Its corpus, and any input that crashes or hangs, go in build/fuzz/."""

import argparse
import importlib
import sys
from pathlib import Path

import atheris

from fuzz import TARGETS

HANG_S = 10
MAX_INPUT_BYTES = 4096


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
    parser.add_argument("target", choices=TARGETS)
    parser.add_argument("seconds", type=int, nargs="?", default=600)
    arguments = parser.parse_args()
    with atheris.instrument_imports(include=["strikebook"]):
        target = importlib.import_module(f"fuzz.{arguments.target}")
    folder = Path(__file__).resolve().parents[1] / "build" / "fuzz"
    corpus = folder / arguments.target
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds()):
        (corpus / f"seed-{number}").write_bytes(seed)
    options = [
        f"-max_total_time={arguments.seconds}",
        f"-timeout={HANG_S}",
        f"-max_len={MAX_INPUT_BYTES}",
        f"-artifact_prefix={folder}/{arguments.target}-",
    ]
    atheris.Setup([sys.argv[0], *options, str(corpus)], target.check)
    atheris.Fuzz()


main()
