"""The errors that a user can act on. The command line prints them with no traceback."""

from pathlib import Path


class StrikebookError(Exception):
    """Something that the user can put right. The message names the cause."""


class InputError(StrikebookError):
    """A file that cannot be understood. `line` counts from 1; 0 means the file as a whole."""

    def __init__(self, path: Path | str, line: int, cause: str) -> None:
        super().__init__(f"{path}:{line}: {cause}" if line else f"{path}: {cause}")
        self.path = path
        self.line = line
        self.cause = cause
