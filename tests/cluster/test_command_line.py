import re
import shlex

import pytest

from strikebook.cli.examples import EXAMPLES
from strikebook.cli.help import examples_of
from strikebook.cli.loading import load_command
from strikebook.cli.root import SUBCOMMANDS
from tests import programs
from tests.programs import parsed

# The others are given files, or make a folder of their own.
WITHOUT_A_DATA_FOLDER = {"run", "member", "member add", "backtest", "experiment"}


def walk(command, path):
    yield path, command
    for name, inner in getattr(command, "commands", {}).items():
        if not inner.hidden:
            yield from walk(inner, f"{path} {name}")


@pytest.fixture(scope="module")
def commands():
    return {path: command for name in SUBCOMMANDS for path, command in walk(load_command(name), name)}


@pytest.fixture
def run(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setenv("COLUMNS", "80")
        status, *printed = programs.run(capsys, *arguments)
        return status, "".join(printed)

    return run


def test_every_help_gives_meanings_and_an_example(commands, run):
    for path, command in commands.items():
        status, text = run(*path.split(), "--help")
        assert (status, text.startswith(f"Usage: strikebook {path} ")) == (0, True), text
        described, heading, examples = text.partition("\nExample")
        assert heading, f"{path} has no example"
        assert f"  strikebook {path}" in examples
        assert not re.search(r"<(bool|str|int|float|path|list)|\[\[|None", text), text
        assert max(map(len, described.splitlines()[1:])) < 80, text
        assert command.help, path
        for each in command.params:
            assert each.hidden or each.help, f"{path}: {each.name} has no meaning"
            assert each.hidden or each.param_type_name == "argument" or each.opts[0] in described


def test_every_example_is_understood(commands):
    assert EXAMPLES.keys() <= commands.keys()
    for path, command in commands.items():
        for example in examples_of(command, path):
            program, name, *arguments = shlex.split(example)
            assert program == "strikebook"
            assert "--help" in arguments or parsed(commands[name], arguments)


def test_every_command_that_reads_a_data_folder_takes_dir(commands):
    lacking = {path for path, each in commands.items() if not any("--dir" in p.opts for p in each.params)}
    assert lacking <= WITHOUT_A_DATA_FOLDER


@pytest.mark.parametrize(
    ("name", "released", "with_dir"),
    [
        ("replay", "venue --verify", "--verify --dir venue"),
        ("report", "venue", "--dir=venue"),
        ("compare", "venue edition=original", "edition=original --dir venue"),
    ],
)
def test_dir_and_the_first_argument_mean_the_same(commands, name, released, with_dir):
    assert parsed(commands[name], with_dir.split()) == parsed(commands[name], released.split())


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("stauts", "did you mean `strikebook status`?"),
        ("stop", "did you mean `strikebook down`?"),
        ("--dir venue status", "options go after the command"),
        ("replay one --dir other", "unexpected extra argument"),
        ("backup", "Missing argument 'FOLDER'"),
    ],
)
def test_a_mistake_is_named(run, typed, hint):
    status, text = run(*typed.split())
    assert (status, hint in text) == (2, True), text


def test_the_list_of_commands_fits_a_terminal(run):
    lines = run("--help")[1].splitlines()
    assert SUBCOMMANDS.keys() <= {line.split()[0] for line in lines if line}
    assert max(map(len, lines)) < 80


def test_help_is_a_command_too(run):
    assert run("help", "member", "add") == run("member", "add", "--help")
    assert run("help") == run("--help")


def test_member_add_says_when_it_leaves_the_demo_members_out(run, tmp_path):
    first, second = (
        run("member", "add", name, "--generate", "--config", tmp_path / "new.toml")[1]
        for name in ("ann", "bob")
    )
    assert "with ann as its only member" in first
    assert "demo members" in first
    assert "demo members" not in second
