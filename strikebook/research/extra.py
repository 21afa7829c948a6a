"""Says what to install when the research extra is missing, without importing any of it."""

from importlib.util import find_spec
from typing import Final

from strikebook.errors import StrikebookError

_EXTRA: Final = ("numpy", "pandas")


def require_extra() -> None:
    if missing := [name for name in _EXTRA if not _is_installed(name)]:
        raise StrikebookError(
            f"this needs {' and '.join(missing)}; install the research extra with "
            "`pip install 'strikebook[research]'`, or `pip install '.[research]'` in a checkout"
        )


def _is_installed(name: str) -> bool:
    try:
        return find_spec(name) is not None
    except ImportError:
        return False
