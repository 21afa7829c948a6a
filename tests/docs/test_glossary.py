"""docs/glossary.md has every market abbreviation that the manual, the live page and --help use."""

import re
from functools import cache
from pathlib import Path

from strikebook.cli.loading import load_command
from strikebook.cli.root import SUBCOMMANDS
from strikebook.engine.rule_sentences import SENTENCES

ROOT = Path(__file__).parents[2]
GLOSSARY = (ROOT / "docs/glossary.md").read_text()
# Such as NBBO, icMBBO, cC2C, ToM and SesM, with any plural. Longer words in capitals are names.
ABBREVIATION = re.compile(
    r"(?<![\w$./-])([a-z]{0,2}[A-Z][A-Z2]{1,4}[A-Z]|c?[A-Z][a-z]{1,2}[A-Z])s?(?![\w/=])"
)
# What any programmer knows, and tickers. A word that is not the market's goes here.
NOT_MARKET_TERMS = """
    API ASCII BOM CLI CPU CRC CRLF CSS CSV CURVE DNS DOM GET GiB GIL HTML HTTP HTTPS IPC JSON KiB MiB NATS NTP PATH
    PEM PID PNG POST PUB RAM README REQ SDK SIGHUP SIGINT SQL SSD SSH SUB SVG TCP TLS TOML TSV UDP URL UTC UTF
    YAML YYYY ZIP AMD EPYC AAPL ABCD ACME BRK BRKB GOOG IWM QQQ SPX SPXW SPY VIX XYZ
"""


def without_code(markdown):
    return re.sub(r"(?s)```.*?```|`[^`]*`|\]\([^)]*\)", " ", markdown)


def helps(command):
    yield command.help or ""
    yield from (parameter.help or "" for parameter in command.params)
    for inner in getattr(command, "commands", {}).values():
        yield from helps(inner)


@cache
def prose():
    """What a user reads, by where it is."""
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    found = {str(page.relative_to(ROOT)): without_code(page.read_text()) for page in pages}
    found |= {f"{name} --help": without_code(" ".join(helps(load_command(name)))) for name in SUBCOMMANDS}
    page = ROOT / "services/web/page"
    scripts = "\n".join(script.read_text() for script in page.rglob("*.js"))
    labels = [label for label in re.findall(r'"([^"\n]*)"', scripts) if " " in label]
    html = re.sub("<[^>]*>", " ", (page / "index.html").read_text())
    return found | {"the live page": " ".join([html, *labels, *SENTENCES.values()])}


@cache
def known():
    # A placeholder such as FILE is an ordinary word in capitals.
    ordinary = {word.upper() for word in re.findall(r"\b[a-z]+\b", " ".join(prose().values()))}
    # A term is defined in a row's first cell, or just before its expansion in brackets.
    terms = " ".join(re.findall(r"(?m)^\| (.+?) \|", GLOSSARY) + re.findall(r"(\w+) \([A-Z]", GLOSSARY))
    return ordinary | set(NOT_MARKET_TERMS.split()) | set(re.findall(r"\w+", terms))


def undefined(text):
    return set(ABBREVIATION.findall(text)) - known()


def test_every_market_abbreviation_is_in_the_glossary():
    missing = {word: place for place, text in prose().items() for word in undefined(text)}
    assert not missing, "add each to docs/glossary.md, or to NOT_MARKET_TERMS"


def test_an_undefined_abbreviation_is_noticed():
    sample = "Two QRXs and a zcQBBO, but not the NBBO, a FILE, JSON or `QRY`."
    assert undefined(without_code(sample)) == {"QRX", "zcQBBO"}


def test_each_definition_is_one_sentence():
    meanings = re.findall(r"(?m)^\| (?!Term \|).+? \| (.+) \|$", GLOSSARY)
    assert meanings
    assert [each for each in meanings if not each.endswith(".") or ". " in each] == []
