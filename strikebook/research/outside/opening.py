"""Opens whatever a user gives as market data."""

from datetime import date
from pathlib import Path
from typing import Any

from strikebook.cluster.config import load_config
from strikebook.research.outside.generated import generated
from strikebook.research.outside.market import OutsideMarket
from strikebook.research.outside.model import ModelParameters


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
) -> OutsideMarket:
    """The model, starting from a chain or a config. Raises StrikebookError."""
    if data and Path(data).suffix.lower() == ".toml":
        config = data
    elif data:
        chain = data
    loaded = load_config(config, chain, trading_date, overrides, underlying)
    return generated(loaded, str(chain or config or "the bundled config"), model or ModelParameters(), seed)
