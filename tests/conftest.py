"""What holds for this project's own tests. Users' projects get `strikebook.testing.plugin`, and none of this."""

import gc

import pytest

from strikebook.model import COMPILED
from tests import skips

_SHARING = ("docs", "web")  # each of these folders shares an exchange, so one worker takes it all
_QUICK = ("engine", "fix", "model")


def pytest_configure(config):
    config.addinivalue_line(
        "markers", "interpreted: patches a compiled module, so a compiled build deselects it"
    )
    config.addinivalue_line("markers", "long: a file that takes long, and so is started first")


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """The modules and the tests last to the end, so the garbage collector need never look at them."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(20_000)
        gc.enable()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    items.sort(key=_place)
    for item in items if hasattr(config, "workerinput") else ():
        together = item.path.parent if item.path.parent.name in _SHARING else item.path
        item.add_marker(pytest.mark.xdist_group(f"{together.parent.name}/{together.name}"))
    if COMPILED:
        config.hook.pytest_deselected(
            items=[item for item in items if item.get_closest_marker("interpreted")]
        )
        items[:] = [item for item in items if not item.get_closest_marker("interpreted")]


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))


def _place(item):
    """Long work starts first, and short work that never waits comes last, so that the workers end together."""
    folder = item.path.parent.name
    return 0 if item.get_closest_marker("long") or folder in _SHARING else 2 if folder in _QUICK else 1


def _fail_if_skipped(report):
    """pytest also reports an expected failure as skipped, but that test has run."""
    if report.skipped and not hasattr(report, "wasxfail"):
        _, _, reason = report.longrepr
        if refused := skips.refusal(reason.removeprefix("Skipped: ")):
            report.outcome, report.longrepr = "failed", refused
    return report
