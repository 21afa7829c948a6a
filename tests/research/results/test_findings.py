import multiprocessing
import os
import signal

import pytest

from strikebook.errors import StrikebookError
from strikebook.research.experiments.findings import Findings
from strikebook.research.experiments.intervals import critical_t
from strikebook.research.experiments.workers import run_all


@pytest.mark.parametrize(
    ("confidence", "degrees", "published"),
    [
        (0.95, 1, 12.706), (0.95, 2, 4.303), (0.95, 3, 3.182), (0.95, 9, 2.262), (0.95, 19, 2.093),
        (0.95, 100, 1.984), (0.95, 9999, 1.960), (0.99, 1, 63.657), (0.99, 30, 2.750), (0.90, 10, 1.812),
    ],
)  # fmt: skip
def test_t_is_that_of_the_published_tables(confidence, degrees, published):
    assert critical_t(confidence, degrees) == pytest.approx(published, abs=0.0005)


def test_the_paired_interval_is_the_known_one_for_students_sleep_data():
    sleep = {
        "a": [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0],
        "<b>": [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4],
    }
    runs = {name: {seed: {"hours": each} for seed, each in enumerate(hours)} for name, hours in sleep.items()}
    findings = Findings(runs, 0.95)
    [row] = findings.differences.itertuples()
    assert (row.difference, row.low, row.high) == pytest.approx((1.58, 0.7001142, 2.4598858))
    assert str(findings).splitlines()[1].split() == [
        "hours",
        "0.8",
        "2.3",
        "+1.6",
        "+0.7",
        "to",
        "+2.5",
        "10",
        "*",
    ]
    assert "<b>" not in findings.as_html()


def test_a_seed_counts_only_where_both_runs_have_the_figure():
    before = {1: {"x": 1, "y": 1, "z": None}, 2: {"x": 2, "y": None}, 3: {"x": None}}
    after = {1: {"x": 2, "y": 5}, 2: {"x": 3, "y": 9}, 3: {"x": 100}}
    findings = Findings({"a": before, "b": after}, 0.95)
    x, y, z = findings.differences.itertuples()
    assert (x.seeds, x.mean, x.low, x.high) == (2, 2.5, 1, 1)
    assert (y.seeds, y.difference, str(y.low), z.seeds, str(z.difference)) == (1, 4, "nan", 0, "nan")
    assert findings.as_html().count("<circle") == 1


def refuse():
    raise StrikebookError("no")


def die():
    os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.parametrize(
    ("task", "message"), [(refuse, "bad: no$"), (die, "bad: its process was ended by signal 9")]
)
def test_the_first_failure_stops_the_other_runs(task, message):
    before = set(multiprocessing.active_children())
    with pytest.raises(StrikebookError, match=message):
        list(run_all({"endless": signal.pause, "bad": task}, 2))
    assert set(multiprocessing.active_children()) <= before
