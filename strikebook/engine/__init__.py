"""The rules, as commands in and events out. The engine reads no clock, socket, file or random number.

Every rule is written once, for a buyer. See `order` for the ranks that make it serve a seller too.
"""

from strikebook.engine.engine import Engine

__all__ = ["Engine"]
