from strikebook.fix.message import parse
from strikebook.fix.traffic import KEPT_BYTES, Traffic
from tests.fix.peers import raw


def test_it_keeps_the_latest_within_its_bound_and_numbers_them_for_good():
    traffic, sent, seen, after = Traffic(), 0, [], 0
    for _ in range(40):
        traffic.sent(b"".join(raw(f"35=8|34={sent + at}|58={'x' * 1000}|") for at in range(20)), 1)
        sent += 20
        entries = traffic.read(1000, after)
        seen += [int(dict(entry.fields)[34]) for entry in entries]
        after = entries[-1].number
    assert seen == list(range(sent))
    assert KEPT_BYTES <= len(traffic.read(1000, 0)) * 1060 <= 2 * (KEPT_BYTES + 22_000)


def test_nothing_of_a_password_is_kept_or_shown():
    traffic = Traffic()
    traffic.received(parse(raw("35=A|90=6|91=hidden|95=7|96=hid|den|554=hidden|925=hidden|")), 1)
    (entry,) = traffic.read(1, 0)
    assert entry.fields == [(8, "FIX.4.2"), (35, "A"), (91, "***"), (96, "***"), (554, "***"), (925, "***")]
