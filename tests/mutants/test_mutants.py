"""The tool itself, on a module small enough to judge by eye."""

import subprocess
import sys
from pathlib import Path

from tests.mutants.changes import mutants_of, sample

ROOT = Path(__file__).parents[2]
SUBJECT = """
LEAST = 50

def is_small(size: int | None):
    return size < LEAST

def count_down(size):
    while size:
        size -= 1

def untested(book):
    book.touch()
"""


def run(folder, assertion, subject=SUBJECT):
    (folder / "subject.py").write_text(subject)
    (folder / "test_subject.py").write_text(f"from subject import *\ndef test():\n    assert {assertion}\n")
    arguments = ["--files", folder / "subject.py", "--tests", folder, "--jobs", "1", "--verbose"]
    done = subprocess.run(
        [sys.executable, "-m", "tests.mutants", *arguments], cwd=ROOT, capture_output=True, text=True
    )
    assert (folder / "subject.py").read_text() == subject
    return done


def test_survivors_are_listed_and_miss_the_target(tmp_path):
    done = run(tmp_path, "is_small(49) and not count_down(2)")
    lines = done.stdout.splitlines()
    assert [line.split("subject.py:")[1] for line in lines if line.startswith("survived")] == [
        "2 module: 50  ->  51",
        "5 is_small: size < LEAST  ->  size <= LEAST",
        "9 count_down: 1  ->  2",
        "12 untested: book.touch()  ->  pass",
    ]
    assert sum(line.endswith("[a hang]") for line in lines) == 2
    assert (done.returncode, lines[-1].split(" (")[0]) == (1, "4 of 8 killed")


def test_both_sides_of_a_boundary_kill_every_mutant(tmp_path):
    done = run(tmp_path, "is_small(49) and not is_small(50)", SUBJECT.split("def count_down")[0])
    assert (done.returncode, "4 of 4 killed" in done.stdout) == (0, True)


def test_functions_are_found_though_the_tests_hide_them_from_the_collector(tmp_path):
    (tmp_path / "conftest.py").write_text("import gc\ndef pytest_collection_finish(): gc.freeze()\n")
    assert "kill" in run(tmp_path, "True").stdout


def test_there_is_no_score_if_the_tests_fail_unmutated(tmp_path):
    done = run(tmp_path, "is_small(50)")
    assert (done.returncode, "fails with no mutant" in done.stderr, "killed" in done.stdout) == (
        2,
        True,
        False,
    )


def test_a_sample_stays_put_when_lines_move(tmp_path):
    path, samples = tmp_path / "subject.py", []
    for source, seed in ((SUBJECT, 1), (f"import os\n\n{SUBJECT}", 1), (SUBJECT, 2)):
        path.write_text(source)
        samples.append([mutant.change for mutant in sample(mutants_of(path), seed, 4)])
    assert samples[0] == samples[1] != samples[2]
