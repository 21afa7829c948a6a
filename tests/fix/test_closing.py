import re
from pathlib import Path

import pytest

from strikebook.fix.closing import CloseCause
from strikebook.fix.connection import Connection
from tests.fix.peers import NOW_NS, PASSWORD, SECOND_NS, End, Pair, drain, from_firm, raw

OVERSIZED = from_firm("D", 2, f"58={'x' * 5000}|")


def exchange_after(logon_fields):
    exchange = End("EXCH", "FIRM")
    exchange.connection = Connection(exchange, NOW_NS, max_message_bytes=4096)
    exchange.reply_to(from_firm("A", 1, f"98=0|108=30|554=secret|{logon_fields}"))
    return exchange


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (from_firm("5", 2), CloseCause.LOGGED_OUT),
        (from_firm("D", 1), CloseCause.SEQ_TOO_LOW),
        (OVERSIZED, CloseCause.MESSAGE_TOO_LARGE),
        (from_firm("D", 2, now_ns=NOW_NS - 999 * SECOND_NS), CloseCause.BAD_HEADER),
        (raw("34=2|35=D|") * 100, CloseCause.GARBLED),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_only_a_peer_that_asked_is_sent_the_code(data, cause):
    asking, plain = exchange_after("7014=Y|"), exchange_after("")
    coded, standard = asking.reply_to(data)[-1], plain.reply_to(data)[-1]
    assert asking.connection.cause is plain.connection.cause is cause
    assert (coded.msg_type, coded.integer(7015), coded.get(58)) == ("5", cause, standard.get(58))
    assert coded.get(383) == ("4096" if data is OVERSIZED else "")
    assert {tag for tag, _ in standard.pairs()} <= {8, 9, 35, 34, 49, 56, 52, 58, 10}


@pytest.mark.parametrize(
    ("fields", "cause", "limit"),
    [
        ("58=zu niedrig|7015=5|", CloseCause.SEQ_TOO_LOW, 0),
        ("58=zu gross|7015=6|383=4096|", CloseCause.MESSAGE_TOO_LARGE, 4096),
        ("58=MsgSeqNum too low|7015=2|", CloseCause.SHUT_DOWN, 0),
        ("7015=999|383=many|", CloseCause.LOGGED_OUT, 0),
        ("58=MsgSeqNum too low, expecting 9 but received 2|", CloseCause.SEQ_TOO_LOW, 0),
        ("58=a message of 5000 bytes is over the limit of 4096|", CloseCause.MESSAGE_TOO_LARGE, 4096),
    ],
)
def test_a_logout_is_read_by_its_code_if_it_has_one(fields, cause, limit):
    end = exchange_after("")
    end.reply_to(from_firm("5", 2, fields))
    assert (end.connection.cause, end.connection.peer_max_message_bytes) == (cause, limit)


def test_a_refused_logon_has_the_same_cause_at_both_ends():
    pair = Pair()
    pair.exchange.session.store.next_in = 9
    for password, cause in ((b"141=Y\x01", CloseCause.LOGON_REFUSED), (PASSWORD, CloseCause.SEQ_TOO_LOW)):
        pair.exchange.connection = Connection(pair.exchange, NOW_NS)
        pair.firm.connection = Connection(pair.firm, NOW_NS)
        pair.firm.connection.initiate(pair.firm.session, NOW_NS, fields=password + b"7014=Y\x01")
        pair.settle()
        assert pair.firm.connection.cause is pair.exchange.connection.cause is cause
        assert pair.firm.connection.refused


@pytest.mark.parametrize(("heartbeat_s", "told"), [(10, ["wrong password"]), (30, [])])
def test_the_first_python_client_is_told_why_it_was_refused(heartbeat_s, told):
    exchange = End("EXCH", "FIRM")
    exchange.connection = Connection(exchange, NOW_NS)
    replies = exchange.reply_to(from_firm("A", 1, f"98=0|108={heartbeat_s}|141=Y|554=guess|"))
    assert [each.get(58) for each in replies] == told


def test_silence_is_a_timeout():
    silent, logged_on = Connection(End("EXCH", "FIRM"), NOW_NS), exchange_after("").connection
    for connection in (silent, logged_on, logged_on):
        connection.tick(connection.deadline_ns() + 60 * SECOND_NS)
        drain(connection)
    assert (silent.cause, logged_on.cause) == (CloseCause.LOGON_TIMEOUT, CloseCause.HEARTBEAT_TIMEOUT)


def test_the_manual_lists_the_codes_that_a_logout_can_have():
    manual = (Path(__file__).parents[2] / "docs" / "fix.md").read_text()
    table = manual.partition("| 7015 | Cause |")[2].partition("\n\n")[0]
    listed = {int(code): name.strip() for code, name in re.findall(r"\| (\d+) \| ([\w ]+)", table)}
    sent = [cause for cause in CloseCause if cause < CloseCause.READING_TOO_SLOWLY]
    assert listed == {cause.value: cause.name.replace("_", " ").capitalize() for cause in sent}
