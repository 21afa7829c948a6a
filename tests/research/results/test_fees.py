import pytest

from strikebook.errors import InputError
from strikebook.research.results.fees import read_fees

TABLE = "member,class,origin,liquidity,fee\nAcme,,,,0.01\n,spy,mm,add,-0.21\n*,*,mm,any,0.00185\n"


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "fees.csv"
    path.write_bytes(text.encode(encoding))
    return read_fees(path)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE, "utf-8"),
        (TABLE.replace("\n", "\r\n"), "utf-16"),
        ("Fee,2027\n\n" + TABLE.upper() + ",,,,\n# the end\n", "utf-8-sig"),
        (TABLE.replace(",", ";").replace(".", ","), "cp1252"),
        (TABLE.replace("-0.21", "($0.21)").replace("fee", "Fee ($)").replace("add", "Maker"), "utf-8"),
        (TABLE.replace("-0.21", "\u22120.21").replace("0.00185", "1.85E-03").replace(",", "\t"), "utf-8"),
    ],
)
def test_the_first_row_that_matches_applies_however_the_file_was_saved(tmp_path, text, encoding):
    table = read(tmp_path, text, encoding)
    assert table.fee("acme", "SPY", "mm", "add") == 10_000
    assert table.fee("mm1", "SPY", "mm", "add") == -210_000
    assert table.fee("mm1", "XYZ", "mm", "add") == 1_850
    assert table.fee("mm1", "XYZ", "firm", "add") == 0
    assert not table.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("origin,price\nmm,1", "has no header row with a `fee` column"),
        ("origin,fee\n", "has no fees"),
        ("orign,fee\nmm,1", ":1: there is no column 'orign'; did you mean origin?"),
        ("fee,Fee\n1,2", ":1: there are two `fee` columns"),
        ("origin,fee\nretail,1", ":2: the origin 'retail' is not one of customer,"),
        ("member,fee\n\u0418\u0432\u0430\u043d,1", ":2: the member's name has a character that is not ASCII"),
        ("origin,fee\nmm,", ":2: the row has no fee"),
        ("origin,fee\nmm,0,45", ":2: the row has 3 cells"),
        ("origin,fee\nmm,45", ":2: the fee '45' is over $20 a contract"),
        ("origin,fee\nmm,5%", ":2: the fee '5%' is not dollars a contract"),
        ("origin,fee\nmm,0.0000005", "is not a multiple of 0.000001"),
        ("origin,fee\n,1\nmm,2", ":3: the row can never apply, because line 2 matches"),
        ("tier,fee\n1,1\n2,2", "the fee table's column 'tier' is ignored"),
        pytest.param(
            "member,fee\n" + "".join(f"m{n},1\n" for n in range(1001)), "limit of 1,000 rows", id="long"
        ),
    ],
)
def test_a_bad_table_is_told_its_line_and_cause(tmp_path, text, message):
    with pytest.raises(InputError) as raised:
        read(tmp_path, text)
    assert message in str(raised.value)


def test_a_row_for_somebody_who_is_not_there_is_noted(tmp_path):
    assert list(read(tmp_path, TABLE).strangers(["ACME"], ["XYZ"])) == [
        "line 3 of the fee table names the class SPY, which is not in this run"
    ]
