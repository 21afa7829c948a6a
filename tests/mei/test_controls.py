"""An operator's controls and a test's faults, on an MEI line."""

import pytest

from strikebook.errors import StrikebookError


def lines_of(venue):
    return [row for row in venue.sessions()["sessions"] if (row["member"], row["session"]) == ("mm1", "mei")]


def test_held_requests_are_answered_in_order_once_released(venue, maker):
    venue.hold("mm1", session="mei")
    venue.stop_heartbeats("mm1", session="mei")
    heard = len(maker.messages)
    ids = [maker.send("SS"), maker.send("SS")]
    assert venue.held("mm1", count=2, session="mei")["count"] == 2
    assert [row["faults"] for row in lines_of(venue)] == [
        ["holds requests (2 waiting)", "sends no heartbeats"]
    ]
    assert venue.release("mm1", count=1, session="mei")["released"] == 1
    assert maker.take("SR", heard).id == ids[0]
    assert venue.held("mm1", session="mei")["count"] == 1
    assert venue.clear_faults("mm1") == {"cleared": 2}
    assert maker.take("SR", heard).id == ids[1]


@pytest.mark.parametrize(
    ("control", "last_words"), [("drop", b"C"), ("logout", b"GAlogged out by the operator")]
)
def test_a_line_is_ended(venue, maker, control, last_words):
    assert [row["logged_on"] for row in lines_of(venue)] == [True]
    getattr(venue, control)("mm1", session="mei")
    maker.read_until(lambda: maker.ended)
    assert maker.packets[-1] == last_words
    assert [row["logged_on"] for row in lines_of(venue)] == [False]
    with pytest.raises(StrikebookError, match="mm1 is not logged in to MEI"):
        venue.hold("mm1", session="mei")
