"""Reads the manual: its pages, and their code blocks, links and anchors."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
README = ROOT / "README.md"
DOCS = ROOT / "docs"
INDEX = DOCS / "README.md"
TUTORIALS = sorted(DOCS.glob("tutorials/*.md"))
PAGES = [README, *sorted(DOCS.rglob("*.md"))]

_FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
_CODE_SPAN = re.compile(r"`[^`\n]*`")
_LINK = re.compile(r"\]\(([^)\s]+)\)|<(?:img|a) [^>]*?(?:src|href)=\"([^\"]+)\"")
_HEADING = re.compile(r"^#+ +(.*)$", re.MULTILINE)
_NAMED_ANCHOR = re.compile(r"<a (?:id|name)=\"([^\"]+)\"")


class Block(NamedTuple):
    language: str
    code: str
    place: str  # the page and line


def blocks(page):
    text = page.read_text(encoding="utf-8")
    for found in _FENCE.finditer(text):
        line = text.count("\n", 0, found.start()) + 1
        yield Block(found[2], re.sub(f"(?m)^{found[1]}", "", found[3]), f"{page.name}:{line}")


def links(page):
    """The target of each link and image, apart from those on the web."""
    targets = (plain or tagged for plain, tagged in _LINK.findall(_CODE_SPAN.sub("", _prose(page))))
    return [target for target in targets if not re.match(r"[a-z]+:", target)]


def anchors(page):
    """What may follow `#` in a link to the page, by GitHub's rules."""
    text = _prose(page)
    titles = (re.sub(r"\]\([^)]*\)", "", title) for title in _HEADING.findall(text))
    slugs = Counter(re.sub(r"[^\w\- ]", "", title.strip().lower()).replace(" ", "-") for title in titles)
    repeats = {f"{slug}-{number}" for slug, count in slugs.items() for number in range(1, count)}
    return {*slugs, *repeats, *_NAMED_ANCHOR.findall(text)}


def _prose(page):
    return _FENCE.sub("", page.read_text(encoding="utf-8"))
