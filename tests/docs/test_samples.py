"""Runs the code samples in docs/, each on its own. What is not meant to run goes in a `text` block.

The README and the tutorials are followed from top to bottom instead, by `make tutorials`.
"""

import re
import shlex
import shutil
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
from tests.docs.markdown import DOCS, PAGES, README, ROOT, TUTORIALS, blocks
from tests.programs import parsed

EVERY_BLOCK = [block for page in PAGES for block in blocks(page)]
SAMPLES = [block for page in PAGES if page not in (README, *TUTORIALS) for block in blocks(page)]
NOT_RUN = {"text", "json", "yaml", "ini", "csv", "mermaid"}
# These start or stop an exchange, or hold the terminal. Their own tests run them.
ONLY_PARSED = {"up", "down", "demo", "top", "member"}
BRIEFLY = {"simulate": "1s", "backtest": "10s", "experiment": "10s"}
SHELL_OPERATORS = {"|", ">", ">>", "<", "&", "&&", "||", ";"}


def samples(language):
    return [pytest.param(code, id=place) for kind, code, place in SAMPLES if kind == language]


def make_targets(code):
    return {word for arguments in commands(code, "make") for word in arguments if "=" not in word}


def commands(code, program):
    """The arguments of each line that runs `program`, up to any pipe or redirection."""
    for line in code.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words and Path(words[0]).name == program:
            yield list(takewhile(lambda word: word not in SHELL_OPERATORS, words[1:]))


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
    assert [place for kind, _, place in EVERY_BLOCK if kind not in known] == []


def test_no_sample_needs_a_checkout():
    """A wheel has no tests/ or examples/, and keeps config/ and deploy/ inside the package."""

    def folders(kind):
        return "tests" if kind in NOT_RUN else "tests|examples|config|deploy"

    assert [at for kind, code, at in EVERY_BLOCK if re.search(rf"(?<![\w/.-])({folders(kind)})/", code)] == []


def test_every_make_target_exists():
    named = {target for kind, code, _ in EVERY_BLOCK if kind == "sh" for target in make_targets(code)}
    assert "demo" in named
    assert named <= set(re.findall(r"(?m)^([\w-]+):(?!=)", (ROOT / "Makefile").read_text()))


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
    save_the_readers_files(folder)
    for name, *written in commands(code, "strikebook"):
        arguments = [each for word in written for each in expanded(word, folder)]
        if name in SUBCOMMANDS and "--help" not in arguments:
            parsed(load_command(name), arguments)
        if name not in ONLY_PARSED and not needs_the_readers_own_file(arguments, folder):
            briefly = ["--duration", BRIEFLY[name]] if name in BRIEFLY else []
            command = ["strikebook", name, *arguments, *briefly]
            done = subprocess.run(command, input="", capture_output=True, timeout=120, **as_a_reader)
            assert done.returncode == 0, f"{shlex.join(command)}\n{done.stdout}{done.stderr}"


def save_the_readers_files(folder):
    """Those that a page shows or links to, and tells its reader to save."""
    scenario = next(code for kind, code, _ in blocks(DOCS / "scenarios.md") if kind == "scn")
    (folder / "auction.scn").write_text(scenario)
    shutil.copy(ROOT / "examples/responder.py", folder)


def expanded(word, folder):
    matches = sorted(folder.glob(word)) if "*" in word and not word.startswith("/") else []
    return [str(path.relative_to(folder)) for path in matches] or [word]
