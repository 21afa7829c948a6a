"""The session layer in memory, with a test for each mistake that FIX engines are known to have shipped.

Those about framing are in test_framing, and the slow reader is in test_network.
"""

import random

import pytest

from strikebook.fix.connection import Connection
from strikebook.fix.message import FieldError
from tests.fix.peers import NOW_NS, SECOND_NS, End, Pair, drain, from_firm, logged_on_exchange, split

DUPLICATE = "43=Y|122=20270115-08:00:00|"


def covered(replies):
    """Each sequence number that a resend accounts for, as often as it does."""
    ends = [each.integer(36) if each.msg_type == "4" else each.seq + 1 for each in replies]
    return [seq for each, end in zip(replies, ends, strict=True) for seq in range(each.seq, end)]


def test_a_resend_covers_its_range_exactly_once():
    exchange = logged_on_exchange()
    kinds = "A" + "D00DD0D00"
    for kind in kinds[1:]:
        exchange.session.send(kind, b"", NOW_NS)
    drain(exchange.connection)
    ranges = [(first, last) for first in range(1, 11) for last in (0, *range(first, 13), 999999)]
    for seq, (first, last) in enumerate(ranges, 2):
        replies = exchange.reply_to(from_firm("2", seq, f"7={first}|16={last}|"))
        wanted = range(first, min(last or 10, 10) + 1)
        assert covered(replies) == list(wanted)
        assert [each.seq for each in replies if each.msg_type == "D"] == [
            n for n in wanted if kinds[n - 1] == "D"
        ]
        assert all(each.poss_dup and each.has(122) for each in replies)


def test_a_long_resend_is_paced_and_new_messages_wait_behind_it():
    exchange = logged_on_exchange()
    for number in range(3000):
        exchange.send(number)
    drain(exchange.connection)
    exchange.connection.max_output_bytes = 100_000
    exchange.connection.receive(from_firm("2", 2, "7=1|16=0|"), NOW_NS)
    first = exchange.connection.take_output(NOW_NS)
    exchange.send("new")
    assert len(first) < 100_000
    assert covered(split(first + drain(exchange.connection))) == list(range(1, 3003))


def test_a_resent_message_keeps_its_body_and_first_sending_time():
    exchange = logged_on_exchange()
    exchange.session.send("8", b"57=desk\x0111=a\x01", NOW_NS - 5 * SECOND_NS)
    drain(exchange.connection)
    (again,) = exchange.reply_to(from_firm("2", 2, "7=2|16=2|"))
    assert [again.get(tag) for tag in (57, 11, 122, 52)] == [
        "desk",
        "a",
        "20270115-07:59:55.000",
        "20270115-08:00:00.000",
    ]


def test_a_message_sent_before_the_clock_was_put_back_is_not_resent_from_the_future():
    exchange = logged_on_exchange()
    exchange.session.send("8", b"11=a\x01", NOW_NS + 90 * SECOND_NS)
    drain(exchange.connection)
    (again,) = exchange.reply_to(from_firm("2", 2, "7=2|16=2|"))
    assert [again.get(tag) for tag in (122, 52)] == ["20270115-08:00:00.000"] * 2


def test_two_resend_requests_do_not_provoke_each_other():
    pair = Pair()
    pair.connect()
    pair.cut()
    pair.firm.send("up")
    pair.exchange.send("down")
    carried = pair.connect()
    assert sorted(each.get(49) for each in carried if each.msg_type == "2") == ["EXCH", "FIRM"]
    assert (pair.exchange.received, pair.firm.received) == (["up"], ["down"])


def test_theirs_is_served_first_and_only_one_of_ours_is_outstanding():
    exchange = logged_on_exchange()
    exchange.send("a")
    drain(exchange.connection)
    assert [each.msg_type for each in exchange.reply_to(from_firm("2", 5, "7=2|16=2|"))] == ["D", "2"]
    assert [each.msg_type for each in exchange.reply_to(from_firm("2", 6, "7=2|16=2|"))] == ["D"]
    assert exchange.reply_to(from_firm("4", 2, f"{DUPLICATE}36=5|123=Y|")) == []
    assert exchange.session.store.next_in == 7


@pytest.mark.parametrize("version", ["FIX.4.2", "FIX.4.4"])
def test_the_message_after_a_reset_logon_is_number_two(version):
    pair = Pair(version)
    pair.connect()
    pair.exchange.send("old")
    pair.settle()
    pair.cut()
    assert [(each.msg_type, each.seq, each.get(141)) for each in pair.connect(reset=True)] == [
        ("A", 1, "Y")
    ] * 2
    assert (pair.firm.send("a"), pair.exchange.send("b")) == (2, 2)
    pair.settle()
    assert (pair.exchange.received, pair.firm.received) == (["a"], ["old", "b"])


def test_a_reset_in_the_middle_of_a_connection():
    exchange = logged_on_exchange()
    exchange.reply_to(from_firm("D", 2, "11=a|"))
    (reply,) = exchange.reply_to(
        from_firm("A", 1, "98=0|108=30|141=Y|554=secret|") + from_firm("D", 2, "11=b|")
    )
    assert (reply.msg_type, reply.seq, exchange.received) == ("A", 1, ["a", "b"])


@pytest.mark.parametrize(
    "logon",
    [
        from_firm("A", 1, "98=0|108=30|141=Y|554=guess|"),
        from_firm("A", 1, "98=0|141=Y|554=secret|"),
        from_firm("A", 1, "98=0|108=-1|141=Y|554=secret|"),
        from_firm("A", 7, "98=0|108=30|141=Y|554=secret|"),
        from_firm("A", 1, "98=0|108=30|141=Y|554=secret|", NOW_NS - 600 * SECOND_NS),
        from_firm("A", 1, "98=0|108=30|554=secret|"),
    ],
)
def test_a_failed_logon_uses_only_the_number_of_any_logout(logon):
    exchange = logged_on_exchange()
    exchange.send("kept")
    exchange.connection.close("gone")
    exchange.connection = Connection(exchange, NOW_NS)
    replies = [(each.msg_type, each.seq) for each in exchange.reply_to(logon + from_firm("D", 2, "11=a|"))]
    is_stranger = b"guess" in logon or b"-07:50:00" in logon
    assert replies == ([] if is_stranger else [("5", 3)])
    store = exchange.session.store
    assert exchange.connection.closed
    assert (store.next_in, store.next_out, len(store.load(1, 9)), exchange.received) == (
        2,
        3 + len(replies),
        1,
        [],
    )


def test_a_second_logon_cannot_reset_or_unseat_the_first():
    exchange = logged_on_exchange()
    second = Connection(exchange, NOW_NS)
    second.receive(from_firm("A", 1, "98=0|108=30|141=Y|554=secret|"), NOW_NS)
    assert second.closed
    assert exchange.reply_to(from_firm("D", 2, "11=a|")) == []
    assert (exchange.received, exchange.logouts) == (["a"], [])


def test_input_waits_while_the_password_is_checked():
    exchange = End("EXCH", "FIRM")
    exchange.on_logon_request = lambda connection, logon: None
    exchange.connection = Connection(exchange, NOW_NS)
    assert exchange.reply_to(from_firm("A", 1, "98=0|108=30|") + from_firm("D", 2, "11=a|")) == []
    assert exchange.received == []
    exchange.connection.accept(exchange.session)
    assert exchange.received == ["a"]


def test_the_queue_is_bounded_while_waiting_for_a_resend_and_nothing_is_lost():
    exchange = logged_on_exchange()
    exchange.session.max_queued_bytes = 10_000
    assert len(exchange.reply_to(b"".join(from_firm("D", seq, f"11={seq}|") for seq in range(3, 500)))) == 1
    exchange.reply_to(from_firm("D", 2, f"{DUPLICATE}11=2|"))
    assert 1 < len(exchange.received) < 20
    exchange.reply_to(b"".join(from_firm("D", seq, f"{DUPLICATE}11={seq}|") for seq in range(3, 500)))
    assert exchange.received == [str(seq) for seq in range(2, 500)]


def test_a_flood_of_resend_requests_is_bounded():
    exchange = logged_on_exchange()
    exchange.connection.receive(b"".join(from_firm("2", seq, "7=1|16=0|") for seq in range(2, 400)), NOW_NS)
    assert exchange.logouts[0].startswith("reading too slowly")


def test_endless_garbage_disconnects():
    exchange = logged_on_exchange()
    (logout,) = exchange.reply_to(b"8=FIX" * 1000)
    assert "BodyLength" in logout.get(58)
    assert exchange.connection.closed


def test_a_resend_request_that_is_never_answered_ends_the_connection():
    exchange = logged_on_exchange()
    exchange.reply_to(from_firm("0", 5))
    exchange.connection.tick(exchange.connection.deadline_ns())
    assert exchange.logouts == ["no answer to the ResendRequest for message 2"]


def test_silence_brings_a_heartbeat_then_a_test_request_then_the_end():
    connection = logged_on_exchange().connection
    story = []
    while not connection.closed:
        now_ns = connection.deadline_ns()
        connection.tick(now_ns)
        story.append(((now_ns - NOW_NS) // SECOND_NS, [each.msg_type for each in split(drain(connection))]))
    assert story == [(30, ["0"]), (36, ["1"]), (72, [])]


def test_a_peer_that_never_logs_on_is_dropped():
    connection = Connection(End("EXCH", "FIRM"), NOW_NS)
    connection.tick(connection.deadline_ns())
    assert connection.reason == "no logon within 10 seconds"


def test_a_bad_field_found_by_the_application_is_rejected():
    exchange = logged_on_exchange()

    def refuse(session, message):
        raise FieldError(44, "between pennies")

    exchange.on_message = refuse
    (reject,) = exchange.reply_to(from_firm("D", 2))
    assert [reject.get(tag) for tag in (35, 45, 371, 58)] == ["3", "2", "44", "between pennies"]


def test_a_ping_is_answered_even_if_a_gap_fill_swallows_it():
    pair = Pair()
    pair.connect()
    pair.cut()
    pair.firm.send("missed")
    pair.firm.on_logon = lambda session: session.ping(NOW_NS)
    assert any(each.msg_type == "1" for each in pair.connect())
    assert (pair.firm.session.pings_outstanding, pair.exchange.received) == (0, ["missed"])


@pytest.mark.parametrize("seed", range(25))
def test_messages_belong_to_the_session_and_survive_any_cut(seed):
    chance = random.Random(seed)
    pair = Pair()
    pair.connect()
    sent = {pair.firm: [], pair.exchange: []}
    for step in range(300):
        one, other = chance.sample([pair.firm, pair.exchange], 2)
        action = chance.random()
        if action < 0.45:
            one.send(step)
            sent[one].append(str(step))
        elif action < 0.85:
            other.connection.receive(drain(one.connection), NOW_NS)
        elif action < 0.93:
            data = drain(one.connection)
            other.connection.receive(data[: chance.randint(0, len(data))], NOW_NS)
            pair.cut()
        else:
            pair.cut()
            pair.dial()
    pair.cut()
    pair.connect()
    assert (pair.exchange.received, pair.firm.received) == (sent[pair.firm], sent[pair.exchange])
