"""Reading and writing values."""

import random
from datetime import UTC, datetime, timedelta

import pytest

from strikebook.fix.message import FieldError, parse
from strikebook.fix.timestamps import format_timestamp, parse_timestamp_ms
from strikebook.fix.writer import Envelope, Writer
from tests.fix.peers import NOW_NS, raw


def message(fields):
    return parse(raw(f"35=D|{fields}"))


@pytest.mark.parametrize(
    ("text", "cents"),
    [
        ("1.2", 120),
        ("1.20", 120),
        ("1.2" + "0" * 40, 120),
        ("001.", 100),
        (".05", 5),
        ("-0.35", -35),
        ("7", 700),
    ],
)
def test_spellings_of_a_price(text, cents):
    assert message(f"44={text}|").cents(44) == cents


@pytest.mark.parametrize(
    ("text", "cause"),
    [("1.205", "between pennies"), ("9" * 17, "too large")]
    + [(text, "not a number") for text in ("", "-", ".", "+1", "1e2", "1.2.3", "1,20", "nan", " 1")],
)
def test_a_bad_price_is_never_rounded_or_guessed(text, cause):
    with pytest.raises(FieldError, match=cause) as caught:
        message(f"44={text}|").cents(44)
    assert caught.value.tag == 44


def test_sizes():
    assert message("38=10.0|").integer(38) == 10
    assert message("").integer(38, -1) == -1
    with pytest.raises(FieldError, match="not a whole number"):
        message("38=10.5|").integer(38)


def test_nested_groups_keep_their_own_fields():
    sides = message("552=2|54=1|78=1|80=10|58=a|54=2|78=2|80=4|80=6|58=b|60=x|").group(552)
    read = [(side.get(54), [(each.integer(80), each.get(58)) for each in side.group(78)]) for side in sides]
    assert read == [("1", [(10, "a")]), ("2", [(4, ""), (6, "b")])]
    assert message("552=0|60=x|").group(552) == message("").group(552) == []


def test_copy_takes_the_first_of_each_tag_as_it_came():
    assert message("1=acct|44=1.200|58=x|1=again|").copy([44, 1, 79]) == b"1=acct\x0144=1.200\x01"


def test_passwords_do_not_show():
    assert "hunter2" not in str(message("95=7|96=hunter2|554=hunter2|"))


def test_text_cannot_add_fields():
    writer = Writer()
    writer.add(58, "a\x0138=999 \u20ac\xe9")
    writer.add(1, "")
    writer.add_cents(44, -5)
    writer.add_int(38, -120)
    assert writer.take() == b"58=a 38=999 ?\xe9\x0144=-0.05\x0138=-120\x01"
    assert writer.take() == b""


@pytest.mark.parametrize("seq", [1, 9, 10, 99, 100, 10**12])
def test_an_envelope_is_framed_correctly(seq):
    data = Envelope("FIX.4.4", "EXCH", "FIRM").wrap("AB", seq, b"11=a\x01", NOW_NS)
    assert data == raw(f"35=AB|34={seq}|49=EXCH|56=FIRM|52=20270115-08:00:00.000|11=a|", "FIX.4.4")


def test_timestamps_agree_with_datetime():
    chance = random.Random(1)
    for _ in range(2000):
        ms = chance.randrange(4_200_000_000_000)
        moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=ms)
        text = format_timestamp(ms * 1_000_000)
        assert text.decode() == moment.strftime("%Y%m%d-%H:%M:%S.%f")[:-3]
        assert parse_timestamp_ms(text + b"456", 0, len(text) + 3) == ms


@pytest.mark.parametrize(
    "text",
    [
        b"",
        b"20270115",
        b"20270229-00:00:00",
        b"21000229-00:00:00",
        b"20270115-24:00:00",
        b"20270115-08:00:00.",
    ],
)
def test_what_is_not_a_timestamp(text):
    assert parse_timestamp_ms(text, 0, len(text)) == -1
