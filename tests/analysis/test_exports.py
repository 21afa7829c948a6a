"""A CSV column has one type, and no export carries a character that steers a terminal."""

import csv
import io
import json
import re

import pytest

from strikebook.analysis.text import json_text
from tests.analysis.recording import MARKET, record
from tests.programs import run

STORY = f"""{MARKET}
order own sell 5 C50 1.20 firm member=acme
order sweep buy 5 C50 market customer member=acme
prime a buy 60 C50 1.24
respond r sell 60 C50 1.23
wait 1s
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return record(tmp_path_factory.mktemp("day"), STORY)


def rows_of(capsys, *arguments):
    return list(csv.DictReader(io.StringIO(run(capsys, *arguments)[1])))


@pytest.mark.parametrize(
    "command",
    [
        ["replay", "--format", "csv", "--market-data"],
        *(["report", "--table", table] for table in ("auctions", "responders", "volume", "alerts")),
    ],
)
def test_no_column_mixes_numbers_with_words(capsys, folder, command):
    rows = rows_of(capsys, *command, folder)
    assert rows
    for name in rows[0]:
        assert len({bool(re.fullmatch(r"-?[\d.]+", row[name])) for row in rows if row[name]}) <= 1, name


def test_a_market_order_is_still_told_from_a_row_with_no_price(capsys, folder):
    arguments = "replay", folder, "--order", "sweep"
    order, accepted, *_ = rows_of(capsys, *arguments, "--format", "csv")
    assert (order["price"], json.loads(order["detail"])["order_type"]) == ("", "market")
    assert (accepted["price"], accepted["detail"]) == ("", "")
    assert json.loads(run(capsys, *arguments, "--format", "json")[1].splitlines()[0])["price"] == "market"
    assert "@market" in run(capsys, *arguments)[1]
    assert [row["price"] for row in rows_of(capsys, "report", folder, "--table", "alerts")] in (
        ["", "1.20"],
        ["1.20", ""],
    )


def test_json_escapes_every_control_character_and_loses_none():
    text = "é\x1b\x7f\x9b\u202e"
    assert json_text(text).isprintable()
    assert json.loads(json_text(text)) == text
