"""A skip is a failure where the environment says so, and nowhere else."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from strikebook.model import COMPILED
from tests import skips

SKIPPING = """
import pytest

@pytest.fixture
def tool():
    pytest.skip("no tool")

@pytest.mark.skipif(True, reason="no data")
def test_marked(): ...

def test_in_a_fixture(tool): ...

def test_in_its_body():
    pytest.importorskip("absent_library")
"""


def run_pytest(folder, no_skips, *options):
    (folder / "test_skipping.py").write_text(SKIPPING)
    (folder / "test_whole_file.py").write_text("import pytest\npytest.importorskip('absent_library')")
    return run_in(folder, no_skips, "--continue-on-collection-errors", *options)


def run_in(folder, no_skips, *options):
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", *options],
        cwd=folder,
        env=os.environ
        | {skips.NO_SKIPS: no_skips, "CI": "true", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        | {"PYTHONPATH": str(folder / "path")},
        capture_output=True,
        text=True,
    )
    return done.returncode, done.stdout.splitlines()[-1].rpartition(" in ")[0]


@pytest.fixture
def project(tmp_path):
    """A folder from which `tests` can be imported without the checkout's `strikebook` hiding a compiled one."""
    (tmp_path / "path").mkdir()
    (tmp_path / "path/tests").symlink_to(Path(__file__).parent)
    (tmp_path / "pytest.ini").write_text("[pytest]\nnorecursedirs = path")
    return tmp_path


def test_every_kind_of_skip_fails(project):
    assert run_pytest(project, "1", "-p", "tests.conftest") == (1, "1 failed, 3 errors")


def test_skips_are_allowed_in_someone_elses_ci(project):
    assert run_pytest(project, "", "-p", "tests.conftest") == (0, "4 skipped")


def test_the_plugin_leaves_a_users_skips_alone(project):
    assert run_pytest(project, "1", "-p", "strikebook.testing.plugin") == (0, "4 skipped")


def test_a_test_for_the_interpreted_build_is_deselected_on_the_other(project):
    (project / "test_builds.py").write_text(
        "import pytest\ndef test_both(): ...\n@pytest.mark.interpreted\ndef test_patching(): ..."
    )
    outcome = "1 passed, 1 deselected" if COMPILED else "2 passed"
    assert run_in(project, "1", "-p", "tests.conftest") == (0, outcome)


def test_a_program_that_skips_says_so_or_fails(monkeypatch, capsys):
    monkeypatch.delenv(skips.NO_SKIPS, raising=False)
    skips.skip("no data")
    assert capsys.readouterr().out == "skipped: no data\n"
    monkeypatch.setenv(skips.NO_SKIPS, "1")
    with pytest.raises(SystemExit, match=r"^failed: .*no data$"):
        skips.skip("no data")
