"""The client needs no agreement between its clock and the exchange's to hear its reports."""

from strikebook.client.core import Core
from tests.fix.peers import NOW_NS, SECOND_NS, from_firm


def test_a_report_is_taken_whatever_its_sending_time():
    core = Core("EXCH", "secret", "FIRM")
    connection = core.connect(NOW_NS)
    connection.receive(from_firm("A", 1, "98=0|108=10|141=Y|"), NOW_NS)
    connection.receive(from_firm("8", 2, "11=a|", NOW_NS + 3600 * SECOND_NS), NOW_NS)
    assert [each.get(11) for each in core.inbox] == ["a"]
    assert core.ready
