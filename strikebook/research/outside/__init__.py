"""The outside market: away markets' quotes and stocks' quotes through one day, recorded or generated."""

from strikebook.research.outside.market import OutsideMarket
from strikebook.research.outside.model import ModelParameters
from strikebook.research.outside.opening import open_market, open_recording
from strikebook.research.outside.stream import Batch, OptionTick, StockTick

__all__ = [
    "Batch",
    "ModelParameters",
    "OptionTick",
    "OutsideMarket",
    "StockTick",
    "open_market",
    "open_recording",
]
