"""Opens whatever a user gives as market data."""

import os
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, tzinfo
from pathlib import Path
from typing import Any, Final

from strikebook.cluster.config import Config, load_config
from strikebook.cluster.config.schema import parse_date
from strikebook.errors import InputError, StrikebookError
from strikebook.research.outside import lean
from strikebook.research.outside.cleaning import AFTER_CLOSE, BEFORE_OPEN, stock_name
from strikebook.research.outside.day import NotTimedError, Reading
from strikebook.research.outside.generated import generated
from strikebook.research.outside.market import OutsideMarket
from strikebook.research.outside.model import ModelParameters
from strikebook.research.outside.recorded import OutOfHoursError, recorded
from strikebook.research.outside.sheets import SUFFIXES, sources_in
from strikebook.research.outside.timed import read_timed
from strikebook.research.outside.times import zone_named

MAX_FILES: Final = 250_000  # in a folder and those under it
_FITTING_ROWS: Final = 10  # in the trading day for each outside it, to be sure of a zone
_OTHER_ASSETS: Final = frozenset({"cfd", "crypto", "cryptofuture", "forex", "future", "futureoption"})


def open_market(
    data: Path | str | None = None,
    *,
    config: Path | str | None = None,
    chain: Path | str | None = None,
    underlying: str | None = None,
    trading_date: date | str | None = None,
    overrides: dict[str, Any] | None = None,
    seed: int = 0,
    model: ModelParameters | None = None,
    timezone: str | None = None,
) -> OutsideMarket:
    """One day of a recording; or the model, if `data` is a chain, a config or nothing. Raises StrikebookError."""
    if not isinstance(data, os.PathLike | str | None):
        raise StrikebookError(
            f"market data is a file or a folder, not a {type(data).__name__}; save it with to_parquet or to_csv"
        )
    if data and Path(data).suffix.lower() == ".toml":
        if config:
            raise StrikebookError(f"{data} and {config} are both configs; give one")
        config = data
    elif data:
        if chain:
            raise StrikebookError(f"{data} gives the series, so leave out the chain {chain}")
        try:
            market = open_recording(data, config, underlying, trading_date, overrides, timezone)
            return replace(market, seed=seed)
        except NotTimedError:
            chain = data
    loaded = load_config(config, chain, trading_date, overrides, underlying)
    return generated(loaded, str(chain or config or "the bundled config"), model or ModelParameters(), seed)


def open_recording(
    data: Path | str,
    config: Path | str | None = None,
    underlying: str | None = None,
    trading_date: date | str | None = None,
    overrides: dict[str, Any] | None = None,
    timezone: str | None = None,
) -> OutsideMarket:
    """Raises NotTimedError for a file that may be a chain."""
    path, wanted, chosen = Path(data), _date(trading_date), stock_name(underlying or "")
    try:
        zone = zone_named(timezone) if timezone else None
    except ValueError as error:
        raise StrikebookError(str(error)) from None

    def configure(chain: Path, day: date) -> Config:
        return load_config(config, chain, day, overrides)

    files = _files_in(path) if path.is_dir() else [path]
    bars = [each for each in files if lean.is_lean(each)]
    if not path.is_dir() and path.suffix.lower() == ".zip" and lean.holds_lean(path):
        bars = lean.with_stock(path)
    if bars:
        reading = Reading(f"Read Lean's quote bars in {path}, each as of its end")
        rows = lean.read_lean(bars, wanted, chosen, reading)
        return recorded(path, rows, reading, wanted, configure, may_be_chain=False)
    tables = [each for each in files if each == path or each.suffix.lower() in SUFFIXES]
    if not tables:
        raise InputError(path, 0, "holds neither Lean's quote bars nor CSV or Parquet files")
    sources = [source for each in tables for source in sources_in(each)]
    may_be_chain = tables == [path] and sources[0].is_plain

    def read(zone: tzinfo | None, reading: Reading) -> OutsideMarket:
        reading.source = f"Read timed quotes from {f'{len(sources):,} files in ' * (len(sources) > 1)}{path}"
        rows = read_timed(sources, wanted, chosen, zone, reading, may_be_chain)
        return recorded(path, rows, reading, wanted, configure, may_be_chain)

    try:
        return read(zone, first := Reading())
    except OutOfHoursError:
        if not first.zone_assumed:
            raise
        again = Reading(
            notes=["the times name no zone, and fit the trading day as UTC, so they were read so"]
        )
        with suppress(InputError):
            market = read(UTC, again)
            if (again.counts[AFTER_CLOSE] + again.counts[BEFORE_OPEN]) * _FITTING_ROWS <= market.rows:
                return market
        raise


def _files_in(folder: Path) -> list[Path]:
    found: list[Path] = []
    met = 0
    for parent, folders, names in os.walk(folder, followlinks=True):
        folders[:] = [name for name in folders if name[0] not in "._" and name not in _OTHER_ASSETS]
        found += [Path(parent, name) for name in names if name[0] not in "._"]
        if (met := met + len(folders) + len(names)) > MAX_FILES:
            raise InputError(
                folder, 0, f"has more than the limit of {MAX_FILES:,} files; name a folder within it"
            )
    return sorted(found)


def _date(given: date | str | None) -> date | None:
    try:
        return parse_date(str(given)) if given else None
    except ValueError as error:
        raise StrikebookError(f"the trading date {error}") from None
