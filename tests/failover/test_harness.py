"""The parts of the failover run that need no namespaces."""

import os
import sys

import pytest

from tests.failover.__main__ import main
from tests.failover.leaders import Succession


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
    assert main() == 0
    assert capsys.readouterr().out == "skipped: making network namespaces needs root\n"
