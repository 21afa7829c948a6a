"""Writes an export whole, or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from strikebook.errors import StrikebookError


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = "it is a file, not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise StrikebookError(f"cannot write into {folder}: {cause}") from None
    if not os.access(folder, os.W_OK):
        raise StrikebookError(f"cannot write into {folder}: Permission denied")


@contextmanager
def replacing(output: Path, mode: int = 0o666) -> Iterator[TextIO]:
    """A file is replaced only once all of the new one is written."""
    in_place = os.path.exists(output) and not os.path.isfile(output)  # a pipe or a device
    target = output if in_place else output.resolve()
    partial = target if in_place else target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with open(
            partial, "w", encoding="utf-8", newline="", opener=lambda path, flags: os.open(path, flags, mode)
        ) as file:
            yield file
        if not in_place:
            partial.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise StrikebookError(f"cannot write {output}: {error.strerror}") from None
    finally:
        if not in_place and os.path.exists(partial):
            partial.unlink()
