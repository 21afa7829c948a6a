"""Every scenario passes when the processes are joined by ZeroMQ, as they are between hosts."""

import pytest

from strikebook.scenario.cluster import cluster_venue
from tests.scenario.played_twice import FILES, assert_same_as_in_process, has_reviews

pytestmark = pytest.mark.long


def test_the_scenarios_pass_with_the_links_forced_to_zeromq():
    cases = [case for name in sorted(FILES, key=lambda name: not has_reviews(name)) for case in FILES[name]]
    with cluster_venue(cases, links="zmq") as venue:
        assert_same_as_in_process(cases, venue)
