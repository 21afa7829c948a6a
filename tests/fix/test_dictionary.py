"""Validation, and QuickFIX's XML form."""

import pytest

from strikebook.fix import problems
from strikebook.fix.dictionary import Field, MessageType
from strikebook.fix.dictionary_xml import read_xml, write_xml
from strikebook.fix.message import parse
from strikebook.fix.standard import FIX42, build_dictionary
from tests.conformance.acceptor import STOCK_DICTIONARY
from tests.fix.peers import from_firm, raw

FIELDS = [
    Field(11, "ClOrdID", "STRING"),
    Field(18, "ExecInst", "MULTIPLEVALUESTRING", {"f": "ISO", "o": "CANCEL_ON_DISCONNECT"}),
    Field(44, "Price", "PRICE"),
    Field(54, "Side", "CHAR", {"1": "BUY", "2": "SELL"}),
    Field(78, "NoAllocs", "NUMINGROUP"),
    Field(80, "AllocQty", "QTY"),
    Field(552, "NoSides", "NUMINGROUP"),
]
SIDES = "552=2|54=1|11=a|78=2|80=4|80=6|54=2|11=b|"


@pytest.fixture(params=["from tables", "through XML"])
def dictionary(request):
    built = build_dictionary(FIX42, FIELDS, [MessageType("s", "Cross", "44* 18 552*[54* 11* 78[80*]]")])
    return built if request.param == "from tables" else read_xml(write_xml(built))


def fault(dictionary, fields):
    problem = dictionary.validate(parse(from_firm("s", 1, fields)))
    return problem and (problem.reason, problem.tag)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (f"44=1.2|18=f o|{SIDES}", None),
        (f"{SIDES}44=1.2|", None),
        (SIDES, (problems.TAG_MISSING, 44)),
        ("44=1|552=2|54=1|54=2|11=b|", (problems.TAG_MISSING, 11)),
        (f"44=1|44=1|{SIDES}", (problems.TAG_REPEATED, 44)),
        (f"44=|{SIDES}", (problems.EMPTY_VALUE, 44)),
        (f"44=1e3|{SIDES}", (problems.BAD_FORMAT, 44)),
        (f"44=1|18=f x|{SIDES}", (problems.BAD_VALUE, 18)),
        (f"44=1|112=x|{SIDES}", (problems.TAG_NOT_IN_MESSAGE, 112)),
        (f"44=1|50=desk|{SIDES}", (problems.TAG_OUT_OF_ORDER, 50)),
        (f"44=1|80=5|{SIDES}", (problems.GROUP_OUT_OF_ORDER, 80)),
        ("44=1|552=2|54=1|7777=x|11=a|54=2|11=b|", (problems.INVALID_TAG, 7777)),
        ("44=1|552=999999999|54=1|11=a|", (problems.BAD_GROUP_COUNT, 552)),
        ("44=1|552=1|11=a|54=1|", (problems.BAD_GROUP_COUNT, 552)),
        ("44=1|552=1|54=1|11=a|78=1|80=4|80=6|", (problems.BAD_GROUP_COUNT, 78)),
    ],
)
def test_validation(dictionary, fields, expected):
    assert fault(dictionary, fields) == expected


def test_unknown_tags_can_be_let_through_without_loosening_the_rest(dictionary):
    dictionary.ignore_unknown_tags = True
    assert fault(dictionary, "21=1|44=1|552=1|54=1|7777=x|11=a|47=A|") is None
    assert fault(dictionary, "21=1|552=1|54=1|11=a|") == (problems.TAG_MISSING, 44)


@pytest.mark.parametrize("layout", ["44 999", "552[54", "54]", "44 x"])
def test_a_bad_layout_is_refused(layout):
    with pytest.raises(ValueError, match="layout"):
        build_dictionary(FIX42, FIELDS, [MessageType("s", "Cross", layout)])


@pytest.mark.skipif(not STOCK_DICTIONARY.exists(), reason="needs quickfix-py's dictionaries")
def test_components_of_stock_fix44_are_expanded():
    stock = read_xml(STOCK_DICTIONARY.with_name("FIX44.xml").read_text())
    order = (
        "35=D|34=1|49=A|56=B|52=20270115-08:00:00|11=a|453=1|448=x|452=1|55=SPY|54=1|60=20270115-08:00:00|"
    )
    assert stock.validate(parse(raw(order + "40=1|", "FIX.4.4"))) is None
    assert stock.validate(parse(raw(order, "FIX.4.4"))).tag == 40
