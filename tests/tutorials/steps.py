"""Turns a page into the steps that its reader takes.

- Each line of an `sh` block is a command. It must succeed, unless it ends with the comment `# fails`.
- A `text` block is part of what the `sh` block before it printed. In it, `...` stands for whatever varies.
- Any other block is a file to save, and its first line is a comment that names it.
"""

import re
from typing import NamedTuple

from tests.docs.markdown import blocks

_FILE_NAME = re.compile(r"# ([\w-]+\.\w+)\n")


class PageError(Exception):
    pass


class Save(NamedTuple):
    place: str
    name: str
    text: str


class Run(NamedTuple):
    place: str
    commands: list[str]


class See(NamedTuple):
    place: str
    shown: str


def steps(page):
    found = []
    for language, code, place in blocks(page):
        if language == "sh":
            found.append(Run(place, list(filter(None, code.replace("\\\n", " ").splitlines()))))
        elif language == "text":
            if not found or isinstance(found[-1], Save):
                raise PageError(f"{place}: this output follows no command")
            found.append(See(place, code))
        elif name := _FILE_NAME.match(code):
            found.append(Save(place, name[1], code))
        else:
            raise PageError(f"{place}: a file's first line must be a comment that names it")
    return found


def is_meant_to_fail(command):
    return command.endswith("# fails")


def shows(printed, shown):
    """Whether `printed` has the lines of `shown`, one after another. Spacing and blank lines do not count."""
    pattern = "".join(
        r"(?:.*\n)*?" if line == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\n"
        for line in _lines(shown)
    )
    return bool(re.search(f"(?m)^{pattern}", "".join(f"{line}\n" for line in _lines(printed))))


def _lines(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]
