"""A private exchange for users' own tests. Installing Strikebook gives pytest the `exchange` fixture."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from strikebook.testing.exchange import Exchange

__all__ = ["Exchange"]


def __getattr__(name: str) -> object:
    """pytest imports this package on every run, in every project, so the exchange loads only when named."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from strikebook.testing.exchange import Exchange

    return Exchange
