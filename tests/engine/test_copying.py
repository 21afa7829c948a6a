import copy
import gc

import pytest

from strikebook.engine import Engine
from tests.engine.flows import MIXES, Flow


@pytest.mark.parametrize("mix", MIXES)
@pytest.mark.parametrize("copied", [lambda engine: engine.copy(), copy.copy, copy.deepcopy])
def test_a_copy_is_independent_and_goes_on_as_the_first(copied, mix):
    flow, engine, untouched = Flow(1, mix), Engine(), Engine()

    def play(count):
        for _ in range(count):
            command = flow.next()
            happened = engine.apply(command)
            flow.observe(happened)
            assert happened == untouched.apply(command)
            yield command, happened

    list(play(100))
    assert engine.open_orders()
    branch = copied(engine)
    for command, happened in list(play(100)):
        assert branch.apply(command) == happened
    del branch
    gc.collect()
    list(play(100))
