"""An operator's controls and a test's faults, on an MEI line."""

import pytest

from strikebook.cluster.controls.mei_shown import MESSAGES, name_packet
from strikebook.cluster.controls.sessions_shown import traffic_text
from strikebook.errors import StrikebookError
from strikebook.sesm import packets
from strikebook.sesm.traffic import KEPT_BYTES, Traffic


def lines_of(venue):
    return [row for row in venue.sessions()["sessions"] if (row["member"], row["session"]) == ("mm1", "mei")]


def test_held_requests_are_answered_in_order_once_released(venue, maker):
    venue.hold("mm1", session="mei")
    venue.stop_heartbeats("mm1", session="mei")
    heard = len(maker.messages)
    ids = [maker.send("SS"), maker.send("SS")]
    held = venue.held("mm1", count=2, session="mei")
    assert (held["count"], [each["name"] for each in held["requests"]]) == (2, ["SingleSideReset"] * 2)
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


def test_messages_name_each_field_and_leave_out_the_login(venue, call):
    seen = max((each["id"] for each in venue.messages("mm1", "mei")["messages"]), default=0)
    with venue.mei("mm1") as maker:
        maker.reset()
        maker.quote(call, "1.10", 20, "1.30", 20)
        venue.client("broker1").sell(3, call, "1.10")
        answer = venue.messages("mm1", "mei", limit=1000, after=seen)
    latest = {each["name"]: each for each in answer["messages"]}
    quote, fill = (
        [(each["name"], each["value"]) for each in latest[name]["fields"]] for name in ("BulkQuote", "Fill")
    )
    assert [value for name, value in quote if name in ("Price", "Size")] == ["1.1000", "20", "1.3000", "20"]
    assert fill[-3:] == [("Price", "1.1000"), ("Side", "B"), ("Size", "3")]
    assert (latest["BulkQuote"]["direction"], latest["Fill"]["direction"]) == ("in", "out")
    text = traffic_text(answer)
    assert f"<- #{latest['Fill']['seq']} Fill Type=EN" in text and "(logged in to " in text
    assert "HOST0001" not in text and b"HOST0001".hex() not in str(answer)
    assert all(each["name"] for each in answer["messages"] if each["direction"] != "note")


@pytest.mark.parametrize("code", MESSAGES)
def test_every_layout_has_a_name_for_each_field_and_a_short_message_is_shown_in_hex(code):
    name, layout, names = MESSAGES[code]
    whole = name_packet(packets.UNSEQUENCED, code.ljust(layout.size, b"\0"))
    assert (whole["name"], [each["name"] for each in whole["fields"]]) == (name, names.split())
    assert [each["value"] for each in name_packet(packets.UNSEQUENCED, code)["fields"]] == [code.hex()]


def test_traffic_is_bounded_and_can_be_polled():
    traffic = Traffic()
    for number in range(1000):
        traffic.received(packets.UNSEQUENCED, bytes(1000), number)
    assert KEPT_BYTES / 2 < sum(len(each[4]) for each in traffic.read(1000, 0)) < 2 * KEPT_BYTES
    traffic.sent(packets.packet(packets.UNSEQUENCED, b"a") + packets.packet(packets.UNSEQUENCED, b"b"), 1000)
    first, second = traffic.read(2, 0)
    assert (first[4], traffic.read(9, first[0]), traffic.read(9, second[0])) == (b"a", [second], [])
