"""A FIX tag is spelled out in tags.py alone, and a code in codes.py alone."""

import ast
import re
from pathlib import Path

import pytest

from strikebook.fix import tags
from strikebook.fix.definitions import DEFINITIONS

ROOT = Path(__file__).parents[2]
TAKE_A_TAG = {
    *("get", "get_bytes", "has", "char", "integer", "cents", "scaled", "equals", "time_ms", "group", "find"),
    *("add", "add_char", "add_int", "add_cents", "add_time", "FieldError"),
}
TAKE_A_MSG_TYPE = {"send", "wrap", "MessageType"}
A_FIELD = re.compile(rb"(?:^|\x01)(?!8=FIX|10=)[0-9]+=")  # but for the two that delimit a message


def is_code(node):
    if isinstance(node, ast.Tuple | ast.List | ast.Set):
        return any(map(is_code, node.elts))
    if isinstance(node, ast.Call) and name_of(node.func) == "ord":
        return is_code(node.args[0])
    return isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value.isalnum()


def is_number(node):
    return isinstance(node, ast.Constant) and type(node.value) is int


def name_of(node):
    return getattr(node, "attr", None) or getattr(node, "id", "")


def is_tag(node):
    return isinstance(node, ast.Attribute) and name_of(node.value) == "tags"


def reads_a_code(node):
    if isinstance(node, ast.Call):
        return bool(node.args) and is_tag(node.args[0])
    return name_of(node) == "msg_type"


def is_bare(node):
    match node:
        case ast.Call(func=func, args=[first, *_]) if name_of(func) in TAKE_A_TAG and is_number(first):
            return True
        case ast.Call(func=func, args=[first, *_]) if name_of(func) in TAKE_A_MSG_TYPE:
            return is_code(first)
        case ast.Call(func=func, args=[ast.List(elts=pairs)]) if name_of(func) == "encode":
            return any(isinstance(pair, ast.Tuple) and is_number(pair.elts[0]) for pair in pairs)
        case ast.Call(args=[first, value]) | ast.Tuple(elts=[first, value]) if is_tag(first):
            return is_code(value) and len(ast.unparse(value)) < 5  # longer text is no code
        case ast.Compare(left=left, comparators=[right]):
            return reads_a_code(left) and is_code(right)
        case ast.Constant(value=bytes() as value):
            return bool(A_FIELD.search(value))
    return False


def bare_lines(source):
    return [node.lineno for node in ast.walk(ast.parse(source)) if is_bare(node)]


def test_no_module_that_speaks_fix_spells_a_tag_or_a_code():
    paths = [path for folder in ("strikebook", "services") for path in (ROOT / folder).rglob("*.py")]
    sources = {path: source for path in paths if "strikebook.fix" in (source := path.read_text())}
    assert len(sources) > 30
    assert [f"{path}:{line}" for path, source in sources.items() for line in bare_lines(source)] == []


@pytest.mark.parametrize(
    "source",
    [
        "message.get(58)",
        "encode([(112, name)])",
        "out.add(tags.SIDE, '1')",
        "out.add_raw(b'20=0\\x01')",
        "session.send('8', body, now_ns)",
        "message.msg_type in ('D', 'AB')",
        "message.char(tags.SOLICITED) == ord('Y')",
    ],
)
def test_a_bare_tag_or_code_is_found(source):
    assert bare_lines(source) == [1]


def test_each_tag_has_one_constant_and_one_name():
    assert sorted(number for name, number in vars(tags).items() if name.isupper()) == sorted(DEFINITIONS)
    assert len({name for name, _ in DEFINITIONS.values()}) == len(DEFINITIONS)
