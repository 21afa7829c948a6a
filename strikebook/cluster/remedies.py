"""Commands for a message to suggest, written so that they work when pasted."""

import shlex

from strikebook.cluster.layout import DEFAULT_DIR, Layout


def remedy(layout: Layout, command: str) -> str:
    where = "" if layout.root == DEFAULT_DIR.resolve() else f" --dir {shlex.quote(str(layout.root))}"
    return f"`strikebook {command}{where}`"
