import os
import pty
import select
import subprocess
import sys
from contextlib import closing

import pytest

from strikebook.scenario.cluster.console import Console
from strikebook.scenario.cluster.usage import USAGE, completions
from strikebook.scenario.parser import KEYWORDS
from strikebook.scenario.script import Names


@pytest.fixture
def console(market, name, call):
    with closing(Console(market.cluster, name, market.password)) as opened:
        yield opened


def command(market, name):
    return [sys.executable, "-m", "strikebook.cli", "console", "--dir", market.folder, "--member", name]


def test_help_covers_the_whole_language():
    assert {line.split()[0] for line in USAGE} == {*KEYWORDS, "book", "help", "quit"}


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("re", ["replace", "respond", "revive", "reset-risk", "review", "reset-monitor", "reset-side"]),
        ("order a ", ["buy", "sell"]),
        ("order a buy 1 c", ["C50"]),
        ("order a buy 1 C50 1.00 ioc cu", ["customer"]),
        ("cancel ", ["b1"]),
        ("kill ann ", []),
        ("halt ", ["XYZ"]),
    ],
)
def test_completion_offers_what_fits_the_place(typed, offered):
    names = Names({"XYZ": "XYZ"}, {"C50": "XYZ270115C00050000"}, {"b1": 1})
    before, _, begun = typed.rpartition(" ")
    assert completions(before.split(), begun, names) == offered


def test_a_fill_by_someone_else_is_news(market, member, name, call, console):
    console.handle(f"series C50 {name} 2027-01-15 call 50")
    assert console.handle(f"order a buy 5 {call} 1.20 member={name}") == ["a is open"]
    assert console.handle("book C50") == ["here 5@1.20 -   NBBO 1.20 -   open"]
    member("seller").sell(2, call, "1.20")
    market.settle()
    (line,) = console.news(everything=True)
    assert line.startswith("a buys 2 C50 at 1.20 from another member  [514")


def test_the_book_of_a_series_that_is_halted_on_its_own_says_so(name, call, console):
    console.handle(f"series C50 {name} 2027-01-15 call 50")
    console.handle("halt-series C50")
    assert console.handle("book C50")[-1].endswith("halted")
    console.handle("open-series C50")
    assert console.handle("book C50")[-1].endswith("open")


def test_a_typed_line_lists_something_new_only_when_told_to(market, name, call):
    with closing(Console(market.cluster, name, market.password, cautious=True)) as typed:
        assert typed.handle(f"series C50 {name} 2027-01-15 call 50") == []
        with pytest.raises(ValueError, match=f"C00050010 is not listed; the nearest is {call}. To list"):
            typed.handle(f"series C {name} 2027-01-15 call 50.01")
        with pytest.raises(ValueError, match="TYPO is not listed"):
            typed.handle("class TYPO")
        symbol = f"{name}270115C00050010"
        assert market.cluster.control.view(symbol) is None
        told = typed.handle(f"series C {name} 2027-01-15 call 50.01 new")
        assert told == [f"listed a new series, {symbol}"]
        assert market.cluster.control.view(symbol)


def test_a_piped_line_lists_a_series_and_says_so(name, console):
    told = console.handle(f"series P {name} 2027-01-15 put 7")
    assert told == [f"listed a new series, {name}270115P00007000"]
    console.handle(f"close {name} 2026-12-18")  # which gives the class a date
    assert "could not be listed" in console.handle(f"series OLD {name} 2020-01-17 put 7")[0]


def test_a_mistake_leaves_the_console_usable(call, console):
    with pytest.raises(ValueError, match="between pennies"):
        console.handle(f"order a buy 5 {call} 1.205")
    assert console.handle(f"order a buy 5 {call} 1.20 ioc")[0].startswith("a has 5 cancelled")


@pytest.mark.parametrize(
    ("last", "status"), [("expect status b filled", 0), ("expect status b open 1", 1), ("buy", 2)]
)
def test_piped_lines_set_the_exit_status(market, name, call, last, status):
    lines = f"\ufeffquote m{name} {call} - 5@1.25\r\norder b buy 1 {call} 1.25 member={name}\r\n{last}\r\n"
    done = subprocess.run(command(market, name), input=lines.encode(), capture_output=True, timeout=60)
    assert done.returncode == status, done.stderr
    assert f"b buys 1 {call} at 1.25 from m{name}".encode() in done.stdout


def test_a_terminal_shows_a_fill_at_the_prompt_and_keeps_history(market, member, name, call):
    ours, theirs = pty.openpty()
    environment = os.environ | {"PROMPT_TOOLKIT_NO_CPR": "1", "TERM": "xterm"}
    process = subprocess.Popen(
        command(market, name), stdin=theirs, stdout=theirs, stderr=theirs, env=environment
    )

    def read_until(text):
        shown = b""
        while text.encode() not in shown:
            assert select.select([ours], [], [], 30)[0], shown
            shown += os.read(ours, 4096)

    try:
        read_until(">")
        os.write(ours, f"order a buy 5 {call} 1.20 member={name}\r".encode())
        read_until("a is open")
        member("seller").sell(2, call, "1.20")
        read_until("a buys 2")
        os.write(ours, b"quit\r")
        assert process.wait(30) == 0
    finally:
        process.kill()
        os.close(ours)
        os.close(theirs)
    assert "order a buy 5" in (market.folder / "console.history").read_text()
