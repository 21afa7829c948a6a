"""Turns a scenario file into cases. docs/scenarios.md defines the language."""

from collections.abc import Callable
from pathlib import Path

from strikebook.errors import InputError
from strikebook.scenario import market_lines, member_lines, order_lines, trade_lines
from strikebook.scenario.expectations import parse_expectation
from strikebook.scenario.script import Action, Case, Names, Scenario, Step
from strikebook.scenario.words import Words, quoted, suggestion
from strikebook.textfile import read_text

MAX_FILE_BYTES = 16_000_000
MAX_LINE_CHARS = 20_000
MAX_STEPS = 1_000_000  # over all cases, each with its copy of the set-up

KEYWORDS: dict[str, Callable[[Words, Names], Action | None]] = {
    "class": market_lines.option_class,
    "series": market_lines.series,
    "strategy": market_lines.strategy,
    "away": market_lines.away,
    "stock": market_lines.stock,
    "quote": market_lines.quote,
    "order": order_lines.order,
    "replace": order_lines.replace,
    "cancel": order_lines.cancel,
    "prime": order_lines.prime,
    "solicit": order_lines.solicit,
    "cross": order_lines.cross,
    "respond": order_lines.respond,
    "halt": market_lines.halt,
    "open": market_lines.open_class,
    "close": market_lines.close,
    "delist": market_lines.delist,
    "halt-series": market_lines.halt_series,
    "open-series": market_lines.open_series,
    "delist-series": market_lines.delist_series,
    "withdraw": market_lines.withdraw,
    "next-day": market_lines.next_day,
    "wait": market_lines.wait,
    "broker": market_lines.broker,
    "kill": market_lines.kill,
    "revive": market_lines.revive,
    "disconnect": market_lines.disconnect,
    "mass-cancel": market_lines.mass_cancel,
    "pull": market_lines.pull,
    "risk": market_lines.risk,
    "reset-risk": market_lines.reset_risk,
    "review": trade_lines.review,
    "bust": trade_lines.bust,
    "correct": trade_lines.correct,
    "member": member_lines.member,
    "reset-monitor": member_lines.reset_monitor,
    "reset-side": member_lines.reset_side,
    "expect": parse_expectation,
}


class LineParser:
    """Reads lines one at a time, adding what they name to `names`."""

    def __init__(self, names: Names) -> None:
        self.names = names

    def parse(self, text: str) -> Action | None:
        """None for a blank line, or one that only names something. Raises ValueError."""
        if len(text) > MAX_LINE_CHARS:
            raise ValueError(f"a line may have {MAX_LINE_CHARS:,} characters at most")
        words = Words(_without_comment(text).split())
        if not words:
            return None
        keyword = words.take("a command")
        if keyword.lower() not in KEYWORDS:
            raise ValueError(f"{quoted(keyword)} is not a command{suggestion(keyword.lower(), KEYWORDS)}")
        action = KEYWORDS[keyword.lower()](words, self.names)
        words.end()
        return action


def parse_file(path: Path | str) -> Scenario:
    return parse_text(read_text(Path(path), MAX_FILE_BYTES), str(path))


def parse_text(text: str, path: str = "<text>") -> Scenario:
    """A file with no `case` line is one case. Raises InputError."""
    setup = current = Case(Path(path).name, 1, [], 0, Names())
    cases: list[Case] = []
    steps = 0
    for number, raw in enumerate(text.split("\n"), 1):
        line = " ".join(_without_comment(raw).split())
        keyword, _, title = line.partition(" ")
        if keyword.lower() == "case":
            current = Case(_printable(title), number, list(setup.steps), len(setup.steps), setup.names.copy())
            cases.append(current)
            steps += len(setup.steps)
        elif line:
            try:
                current.steps.append(Step(number, _printable(line), LineParser(current.names).parse(line)))
            except ValueError as error:
                raise InputError(path, number, str(error)) from None
        steps += 1
        if steps > MAX_STEPS:
            raise InputError(
                path, number, f"the cases come to more than {MAX_STEPS:,} lines, set-up included"
            )
    if not cases and not setup.steps:
        raise InputError(path, 0, "has no scenario lines")
    return Scenario(path, cases or [setup])


def _without_comment(line: str) -> str:
    return line.partition("#")[0]


def _printable(text: str) -> str:
    """Keeps a file from sending control codes to the terminal."""
    return text if text.isprintable() else "".join(char if char.isprintable() else "?" for char in text)
