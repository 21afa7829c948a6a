"""The parts of the failover run that need no namespaces."""

import os
import sys

import pytest

from tests.chaos.verdict import DUPLICATED, LOST, Verdict
from tests.failover.__main__ import main
from tests.failover.leaders import Succession
from tests.failover.outcome import Outcome
from tests.skips import NO_SKIPS


def overlaps(*sightings):
    succession = Succession()
    for host, pid in sightings:
        succession.saw_leading(host, pid)
    return succession.overlaps


def test_leaders_that_take_turns_do_not_overlap():
    assert overlaps(("b", 10), ("b", 10), ("c", 20), ("b", 11), ("b", 11)) == []


def test_a_leader_that_still_leads_after_its_successor_is_caught():
    assert overlaps(("b", 10), ("c", 20), ("b", 10)) == ["b still led after c had taken over"]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere it skips for another reason")
def test_it_skips_with_a_reason_when_it_is_not_root(monkeypatch, capsys):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr(sys, "argv", ["failover"])
    monkeypatch.setenv(NO_SKIPS, "1")
    with pytest.raises(SystemExit, match="needs root"):
        main()
    monkeypatch.delenv(NO_SKIPS)
    assert main() == 0
    assert capsys.readouterr().out == "skipped: making network namespaces needs root\n"


def judged(pauses_s, findings=(), failures=()):
    outcome, verdict = Outcome(), Verdict(list(findings))
    outcome.faults, outcome.failures = 3, list(failures)
    lines = [outcome.note_pause("host b back", pause_s) for pause_s in pauses_s]
    return outcome.passed(verdict), [*lines, outcome.last_line(verdict)]


def test_a_pause_of_five_seconds_is_within_the_limit():
    assert judged([5.0]) == (
        True,
        ["host b back: trading paused for 5.00 s", "3 faults, 0 lost, 0 duplicated"],
    )


def test_a_longer_pause_is_a_miss_in_its_own_line_and_the_last_but_no_failure():
    passed, lines = judged([5.01, 2.6, 10.1])
    assert passed
    assert lines == [
        "host b back: trading paused for 5.01 s, MISSED the limit of 5 s",
        "host b back: trading paused for 2.60 s",
        "host b back: trading paused for 10.10 s, MISSED the limit of 5 s",
        "3 faults, 0 lost, 0 duplicated; 2 of 3 pauses MISSED the limit of 5 s, the longest 10.10 s",
    ]


def test_a_loss_a_duplicate_or_a_second_leader_fails_however_short_the_pauses():
    assert judged([], findings=[(LOST, "a fill")]) == (False, ["3 faults, 1 lost, 0 duplicated"])
    assert judged([], findings=[(DUPLICATED, "a fill")]) == (False, ["3 faults, 0 lost, 1 duplicated"])
    assert judged([], failures=["b still led"]) == (False, ["3 faults, 0 lost, 0 duplicated, 1 failed"])
