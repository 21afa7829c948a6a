"""Writes every command's --help: what each value means in place of its Python type, and examples.

The commands are typer's. They are taken as `Any`, because their base classes differ between its releases.
"""

import inspect
import shutil
import textwrap
from collections.abc import Iterator
from typing import Any, Final

from strikebook.cli.examples import EXAMPLES

# The word for a value, by its flag or its argument's name. Any other is that name in capitals.
_WORDS: Final = {
    "affiliate": "MEMBER",
    "after": "OTHER_SETTINGS",
    "base-port": "PORT",
    "before": "SETTINGS",
    "chain": "FILE",
    "config": "FILE",
    "files": "FILE",
    "gateway": "NAME",
    "host": "NAME",
    "interval": "SECONDS",
    "makes": "CLASS",
    "order": "ID",
    "output": "PATH",
    "pattern-count": "N",
    "pattern-window": "DURATION",
    "rate": "N",
    "replay": "PATH",
    "seed": "N",
    "seeds": "N",
    "series": "SYMBOL",
    "target": "FOLDER",
    "timezone": "ZONE",
    "trading-date": "DATE",
    "underlying": "CLASS",
}
_WIDEST: Final = 100
_MAX_TERM_CHARS: Final = 24


def use_plain_help(command: Any, path: str) -> None:
    """Gives `command`, and those under it, this help. `path` is such as `admin halt`."""
    command.format_help = lambda _context, formatter: formatter.write(help_text(command, path))
    command.rich_markup_mode = None  # a mistake is told in a plain line too, and not in a box
    command.collect_usage_pieces = lambda _context: _usage(command)
    for each in _parameters(command, "argument"):
        each.metavar = _word(each)  # which errors then use
    for name, inner in getattr(command, "commands", {}).items():
        use_plain_help(inner, f"{path} {name}")


def examples_of(command: Any, path: str) -> list[str]:
    """A command may give its own, one on each line of its epilog."""
    own = [line.strip() for line in (command.epilog or "").splitlines() if line.strip()]
    return own or [f"strikebook {path} {arguments}".strip() for arguments in EXAMPLES.get(path, ())]


def help_text(command: Any, path: str) -> str:
    width = max(min(shutil.get_terminal_size().columns, _WIDEST) - 1, 2 * _MAX_TERM_CHARS)
    parts = [f"Usage: strikebook {path} {' '.join(_usage(command))}"]
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        parts.append("\n".join(_wrapped(paragraph, width)))
    sections: dict[str, list[tuple[str, str]]] = {}
    for name, inner in getattr(command, "commands", {}).items():
        if not inner.hidden:
            heading = inner.rich_help_panel if isinstance(inner.rich_help_panel, str) else "Commands"
            sections.setdefault(heading, []).append((name, (inner.help or "").partition("\n\n")[0]))
    sections["Arguments"] = [(_word(each), _meaning(each)) for each in _parameters(command, "argument")]
    sections["Options"] = [(_flags(each), _meaning(each)) for each in _parameters(command, "option")]
    sections["Options"].append(("-h, --help", "Show this help."))
    parts += ["\n".join([f"{heading}:", *table(rows, width)]) for heading, rows in sections.items() if rows]
    if examples := examples_of(command, path):
        parts.append("\n  ".join(["Examples:" if examples[1:] else "Example:", *examples]))
    return "\n\n".join(parts)


def table(rows: list[tuple[str, str]], width: int) -> Iterator[str]:
    """Terms and their meanings. A long term has a line to itself."""
    column = max((len(term) for term, _ in rows if len(term) <= _MAX_TERM_CHARS), default=0) + 4
    for term, meaning in rows:
        start = f"  {term}"
        if len(term) > _MAX_TERM_CHARS:
            yield start
            start = ""
        for line in _wrapped(meaning, width - column) or [""]:
            yield f"{start:<{column}}{line}".rstrip()
            start = ""


def _wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(" ".join(text.split()), width, break_on_hyphens=False, break_long_words=False)


def _parameters(command: Any, kind: str) -> list[Any]:
    return [each for each in command.params if each.param_type_name == kind and not each.hidden]


def _usage(command: Any) -> list[str]:
    pieces = ["[OPTIONS]"]
    for each in _parameters(command, "argument"):
        pieces.append((_word(each) if each.required else f"[{_word(each)}]") + "..." * (each.nargs < 0))
    return [*pieces, "COMMAND ..."] if hasattr(command, "commands") else pieces


def _word(parameter: Any) -> str:
    if parameter.metavar:
        word: str = parameter.metavar.removesuffix("...")
        return word[1:-1] if word.startswith("[") and word.endswith("]") else word
    name: str = max(parameter.opts, key=len).lstrip("-").replace("_", "-")
    return _WORDS.get(name, name.upper().replace("-", "_"))


def _flags(option: Any) -> str:
    flags = ", ".join([*sorted(option.opts, key=len), *option.secondary_opts])
    return flags if option.is_flag else f"{flags} {_word(option)}"


def _meaning(parameter: Any) -> str:
    sentences = [parameter.help or ""]
    least, most = (getattr(parameter, bound, None) for bound in ("min", "max"))
    if least is not None:
        sentences.append(f"At least {least}." if most is None else f"From {least} to {most}.")
    if parameter.multiple and "repeat" not in sentences[0].lower():
        sentences.append("Repeatable.")
    default = parameter.default
    if getattr(parameter, "is_flag", False):
        default = parameter.secondary_opts and (parameter.opts if default else parameter.secondary_opts)[0]
    if parameter.show_default and default not in (None, "", [], ()):
        sentences.append(f"Default: {default}")
    if parameter.envvar:
        sentences.append(f"Also read from ${parameter.envvar}.")
    return " ".join(sentences)
