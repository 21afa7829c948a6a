"""The soak's judgement of memory."""

from tests.chaos.growth import Sample, judge

MB = 1 << 20


def samples(bytes_a_message, remembers=False):
    counts = range(0, 20_000, 200)
    return [Sample(50 * MB + bytes_a_message * count, count, count if remembers else 0) for count in counts]


def test_steady_memory_is_flat_despite_a_spike():
    steady = samples(0)
    steady[-1] = Sample(90 * MB, steady[-1].messages, 0)
    explained, line = judge("matcher", steady)
    assert explained
    assert line.endswith("flat")


def test_a_planted_leak_is_caught_and_its_size_stated():
    explained, line = judge("matcher", samples(200))
    assert not explained
    assert line.endswith("200 bytes a message, UNEXPLAINED")


def test_a_bounded_memory_explains_growth_only_while_it_fills_and_only_at_its_size():
    assert judge("gateway", samples(200, remembers=True))[0]
    assert not judge("gateway", samples(200, remembers=False))[0]
    assert not judge("gateway", samples(2000, remembers=True))[0]


def test_a_full_memorys_index_may_grow_in_a_step_but_not_steadily():
    counts = range(0, 20_000, 200)
    stepped = [Sample(50 * MB + 5 * MB * (count > 9000), count, 40_000) for count in counts]
    leaking = [Sample(50 * MB + 250 * count, count, 40_000) for count in counts]
    assert judge("gateway", stepped)[0]
    assert not judge("gateway", leaking)[0]
