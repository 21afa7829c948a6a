"""Commands of an earlier revision of the rules replay under it, and the engine goes on from there."""

from pathlib import Path

import msgpack
import pytest

from strikebook.engine import Close, ConfigureClass, Engine, ExportClass, ListSeries, Tick, snapshot
from strikebook.model.revisions import FIRST_REVISION, REVISION
from strikebook.scenario.local import LocalVenue
from strikebook.scenario.parser import parse_file
from strikebook.scenario.runner import play
from tests.engine.flows import MIXES, Flow
from tests.engine.market import C50

CORNERS = parse_file(Path(__file__).parents[1] / "scenarios/corners.scn").cases


@pytest.mark.parametrize("case", CORNERS, ids=lambda case: case.title)
def test_the_first_revision_keeps_its_own_reading(case):
    venue = LocalVenue()
    venue.revision = FIRST_REVISION
    assert play(case, venue).failures
    assert venue.engine.state.revision == REVISION
    # Restoring what it left, under the corrected rules, trades nothing and ends nothing.
    assert list(snapshot.dump(venue.engine.copy())) == list(snapshot.dump(venue.engine))


@pytest.mark.parametrize("mix", MIXES)
def test_a_snapshot_may_fall_on_either_side_of_an_upgrade(mix):
    for seed in range(10):
        flow, engine = Flow(seed, mix), Engine()
        for number in range(160):
            if number % 7 == 0:
                restored = snapshot.load(snapshot.dump(engine))
            command, revision = flow.next(), FIRST_REVISION if number < 80 else REVISION
            happened = engine.replay(command, revision)
            flow.observe(happened)
            assert restored.replay(command, revision) == happened, (seed, number)


def test_the_first_revision_knows_nothing_of_trading_days():
    engine = Engine()

    def first(command):
        return engine.replay(command, FIRST_REVISION)[0]

    assert first(ConfigureClass("XYZ", {"style": "european"})).text.endswith("complex-period, urip, mpc")
    assert "style" not in first(ConfigureClass("XYZ", {})).settings
    first(Close("XYZ", "2027-01-15"))
    assert first(ListSeries((C50,))).instruments == (C50,)
    version, head, _ = msgpack.unpackb(first(ExportClass("XYZ")).state)
    assert (version, "style" in head["settings"], "expired_through" in head) == (1, False, False)


def test_a_later_revision_is_not_guessed_at():
    with pytest.raises(ValueError, match=f"revisions 1 to {REVISION}"):
        Engine().replay(Tick(0), REVISION + 1)
