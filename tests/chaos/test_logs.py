"""A process that fails by itself fails the run, even if supervisord hides it from members."""

import logging

from strikebook.services.runtime.logs import JsonFormatter

from tests.chaos.logs import note_logged_faults
from tests.chaos.verdict import Verdict


def test_only_a_fault_in_a_log_is_a_finding(tmp_path):
    def line(level, text, error=None):
        raised = (type(error), error, error.__traceback__) if error else None
        return JsonFormatter("router").format(logging.LogRecord("", level, "", 0, text, (), raised)) + "\n"

    try:
        raise KeyError("route")
    except KeyError as error:
        caught = line(logging.ERROR, "the engine raised", error)
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs/router.log").write_text(line(logging.ERROR, "a route's fate is unknown"))
    (tmp_path / "logs/matcher.log").write_text(caught + line(logging.CRITICAL, "the journal is damaged"))
    verdict = Verdict()
    note_logged_faults(verdict, tmp_path)
    assert [text.split()[0] for _, text in verdict.findings] == ["logs/matcher.log"] * 2
