"""Runs every code sample in the README and docs/. What is not meant to run goes in a `text` block."""

import re
import shlex
import subprocess
import sys
import tomllib
from itertools import pairwise, takewhile
from pathlib import Path

import pytest

from strikebook.cli.loading import load_command
from strikebook.cli.root import SUBCOMMANDS
from strikebook.client.defaults import BASE_PORT
from strikebook.cluster.config import load_config
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.parser import parse_text
from strikebook.scenario.runner import play

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
NOT_RUN = {"text", "json", "yaml", "ini", "csv", "mermaid"}
# These start or stop an exchange, or hold the terminal. Their own tests run them.
ONLY_PARSED = {"up", "down", "demo", "top", "member"}
SHELL_OPERATORS = {"|", ">", ">>", "<", "&", "&&", "||", ";"}


def blocks():
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        for found in FENCE.finditer(text):
            line = text.count("\n", 0, found.start()) + 1
            yield found[2], re.sub(f"(?m)^{found[1]}", "", found[3]), f"{page.name}:{line}"


def samples(language):
    return [pytest.param(code, id=place) for kind, code, place in blocks() if kind == language]


def commands(code, program):
    """The arguments of each line that runs `program`, up to any pipe or redirection."""
    for line in code.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words and Path(words[0]).name == program:
            yield list(takewhile(lambda word: word not in SHELL_OPERATORS, words[1:]))


def parse_arguments(command, name, arguments):
    """Raises if the command would not take them. It is not run."""
    if hasattr(command, "commands"):
        at = next(at for at, word in enumerate(arguments) if word in command.commands)
        parse_arguments(command.commands[arguments[at]], arguments[at], arguments[at + 1 :])
    else:
        command.make_context(name, list(arguments))


def needs_the_readers_own_file(arguments, folder):
    paths = [word for word in arguments if re.fullmatch(r"[\w./~*-]*(/[\w.*-]*|\.(toml|scn))", word)]
    paths += [value for flag, value in pairwise(arguments) if flag == "--dir"]
    return any(not (folder / path).exists() for path in paths)


@pytest.fixture
def restored(default_cluster):
    """Undoes an operator's sample, so that the next one finds the exchange open."""
    control = default_cluster.control
    settings = control.classes()
    yield
    for member in default_cluster.spec.members:
        control.unblock(member)
    for underlying, before in settings.items():
        control.list_class(underlying, before)
    control.open()


def test_every_block_says_what_it_is():
    known = NOT_RUN | {"python", "scn", "toml", "sh"}
    assert [place for kind, _, place in blocks() if kind not in known] == []


@pytest.mark.parametrize("code", samples("python"))
def test_python(code, default_cluster, as_a_reader, restored):
    moved = default_cluster.spec.base_port - BASE_PORT
    sample = as_a_reader["cwd"] / "test_sample.py"
    sample.write_text(re.sub(r"\b740[0-4]\b", lambda port: str(int(port[0]) + moved), code))
    runner = ["-m", "pytest", "-q"] if re.search(r"(?m)^def test_", code) else []
    done = subprocess.run([sys.executable, *runner, sample], capture_output=True, timeout=90, **as_a_reader)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("code", samples("scn"))
def test_scenario(code):
    cases = parse_text(code).cases
    assert cases
    assert [failure for case in cases for failure in play(case, LocalVenue()).failures] == []


@pytest.mark.parametrize("code", samples("toml"))
def test_toml(code, tmp_path):
    def supplied(name):
        (tmp_path / name[1]).touch()
        return f'"{tmp_path / name[1]}"'

    values = tomllib.loads(re.sub(r'"([\w-]+\.(pem|creds))"', supplied, code))
    assert values
    if not code.startswith("# pyproject.toml"):
        assert load_config(overrides=values).listing.series_count


@pytest.mark.parametrize("code", samples("sh"))
def test_shell(code, as_a_reader, restored):
    folder = as_a_reader["cwd"]
    for name in ("config", "deploy", "examples", "tests"):
        (folder / name).symlink_to(ROOT / name)
    targets = re.findall(r"(?m)^([\w-]+):(?!=)", (ROOT / "Makefile").read_text())
    for arguments in commands(code, "make"):
        assert {word for word in arguments if "=" not in word} <= set(targets)
    for name, *written in commands(code, "strikebook"):
        arguments = [each for word in written for each in expanded(word, folder)]
        if name in SUBCOMMANDS and "--help" not in arguments:
            parse_arguments(load_command(name), name, arguments)
        if name not in ONLY_PARSED and not needs_the_readers_own_file(arguments, folder):
            briefly = ["--duration", "1s"] if name == "simulate" else []
            command = ["strikebook", name, *arguments, *briefly]
            done = subprocess.run(command, input="", capture_output=True, timeout=120, **as_a_reader)
            assert done.returncode == 0, f"{shlex.join(command)}\n{done.stdout}{done.stderr}"


def expanded(word, folder):
    matches = sorted(folder.glob(word)) if "*" in word and not word.startswith("/") else []
    return [str(path.relative_to(folder)) for path in matches] or [word]
