"""What the engine cannot apply: a request is refused, and a fact is kept."""

import signal

import pytest

from strikebook.cluster import pulse
from strikebook.model.commands import Disconnect
from strikebook.model.events import Rejected
from strikebook.model.system_commands import Halt, RouteFill
from strikebook.model.terms import BUY
from strikebook.transport.control import ControlError, submit
from strikebook.transport.records import read_records
from tests.matcher.test_crashes import FAULTY_ENGINE, accepted


def journaled(rig, kind):
    records = read_records(rig.matcher.folder / "journal")
    return [each for record in records for each in record.commands() if isinstance(each, kind)]


def raising_at(kind):
    return FAULTY_ENGINE.format(fault=f"if type(command).__name__ == {kind.__name__!r}: raise KeyError")


@pytest.mark.parametrize("kind", [RouteFill, Disconnect])
def test_a_fact_stalls_the_matcher_and_a_mended_release_applies_it_once(make_rig, kind):
    rig = make_rig()
    fact = RouteFill(rig.series, 1, 7, 110) if kind is RouteFill else Disconnect("n", True)
    rig.matcher.start(raising_at(kind))
    rig.send(rig.order(BUY, 1, 100), fact, rig.order(BUY, 2, 100))
    assert f"a fact, {kind.__name__}, made the engine fail" in rig.until(rig.stream.refusal)
    assert (rig.until(lambda: accepted(rig)), journaled(rig, kind)) == ([1], [])
    rig.matcher.end(signal.SIGTERM)
    rig.matcher.start()
    rig.trade()
    assert (accepted(rig), journaled(rig, kind)) == ([1, 2], [fact])


def test_an_operators_halt_outlasts_the_release_that_could_not_apply_it(make_rig):
    rig = make_rig()
    rig.matcher.start(raising_at(Halt))
    with pytest.raises(ControlError, match="a fact, Halt,"):
        submit(rig.matcher.control, [Halt("XYZ")])
    for _ in range(2):
        rig.matcher.end()
        rig.matcher.start()
        assert journaled(rig, Halt) == [Halt("XYZ")]


def test_a_request_that_hangs_the_engine_is_refused_after_two_restarts(make_rig, tmp_path):
    rig, hanging = make_rig(), tmp_path / "hanging"
    hang = f"open({str(hanging)!r}, 'w').close(); __import__('time').sleep(600)"
    patch = FAULTY_ENGINE.format(fault=f"if getattr(command, 'quantity', 0) == 13: {hang}")
    rig.matcher.start(patch)
    rig.send(*(rig.order(BUY, quantity, 100) for quantity in (1, 13, 2)))
    for _ in range(2):
        rig.until(hanging.exists)
        hanging.unlink()
        assert pulse.mark_hung(rig.matcher.layout.pulse_file(rig.matcher.name))  # as the watchdog does
        rig.matcher.end()
        rig.matcher.spawn(patch)
    rig.trade()
    assert (accepted(rig), [event.order_id for event in rig.events(Rejected)]) == ([1, 3], [2])
