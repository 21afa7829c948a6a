"""A data dictionary: which fields each message may and must carry, and validation against it.

A layout lists tags. `*` marks a required one, and brackets after a count hold its repeating group, whose
first tag begins each entry: `548* 18 552*[54* 11* 78[80* 204]]`.
"""

# Compiled with mypyc.

import re
from typing import Final

from mypy_extensions import i64

from strikebook.fix import problems, tags
from strikebook.fix.codes import MsgType
from strikebook.fix.fields import Field as Field
from strikebook.fix.message import Message, end_of, start_of, tag_of
from strikebook.fix.problems import Problem as Problem
from strikebook.fix.timestamps import read_digits

ADMIN_TYPES: Final = frozenset(
    [
        MsgType.HEARTBEAT,
        MsgType.TEST_REQUEST,
        MsgType.RESEND_REQUEST,
        MsgType.REJECT,
        MsgType.SEQUENCE_RESET,
        MsgType.LOGOUT,
        MsgType.LOGON,
    ]
)

_BUCKETS: Final = 128
_MSG_TYPE: Final = re.compile(r"[0-9A-Za-z]{1,3}")
_TOKEN: Final = re.compile(r"\d+\*?\[?|\S")


class Member:
    """A field's place in a layout."""

    def __init__(self, field: Field, required: bool, group: "Layout | None") -> None:
        self.field: Final = field
        self.tag: Final[i64] = field.tag
        self.required: Final = required
        self.group: Final = group
        self.bit = 0
        self.next_in_bucket: Member | None = None


class Layout:
    """The members of a header, body, trailer or group entry. A set of them is an integer, a bit each."""

    def __init__(self, members: list[Member]) -> None:
        self.members: Final = members
        self.first_tag: Final[i64] = members[0].tag if members else 0
        self.required_bits = 0
        self.tags: Final[set[int]] = set()  # those of nested groups too
        # A dict would box each tag that it is asked for, and that is most of the cost of validation.
        self._buckets: Final[list[Member | None]] = [None] * _BUCKETS
        for position, member in enumerate(members):
            member.bit = 1 << position
            member.next_in_bucket = self._buckets[member.tag % _BUCKETS]
            self._buckets[member.tag % _BUCKETS] = member
            self.tags.add(member.tag)
            if member.required:
                self.required_bits |= member.bit
            if member.group is not None:
                self.tags.update(member.group.tags)

    def find(self, tag: i64) -> Member | None:
        member = self._buckets[tag & (_BUCKETS - 1)]
        while member is not None and member.tag != tag:
            member = member.next_in_bucket
        return member

    def first_missing(self, seen_bits: int) -> Problem:
        field = next(
            member.field for member in self.members if member.required and not member.bit & seen_bits
        )
        return Problem(problems.TAG_MISSING, field.tag, f"{field} is required")


class MessageType:
    def __init__(self, msg_type: str, name: str, layout: str) -> None:
        self.msg_type: Final = msg_type
        self.name: Final = name
        self.layout: Final = layout


class Dictionary:
    def __init__(
        self, begin_string: str, fields: list[Field], header: str, trailer: str, messages: list[MessageType]
    ) -> None:
        self.begin_string: Final = begin_string
        self.fields: Final = {field.tag: field for field in fields}
        self.messages: Final = {message.msg_type: message for message in messages}
        self.header: Final = _parse_layout(header, self.fields)
        self.trailer: Final = _parse_layout(trailer, self.fields)
        self.bodies: Final = {kind.msg_type: _parse_layout(kind.layout, self.fields) for kind in messages}
        self.ignore_unknown_tags = False

    def validate(self, message: Message) -> Problem | None:
        """The first thing wrong with the message, if anything is."""
        body = self.bodies.get(message.msg_type)
        if body is None:
            if not self.ignore_unknown_tags or _MSG_TYPE.fullmatch(message.msg_type) is None:
                text = f"unknown MsgType (35) {message.msg_type[:8]!r}"
                return Problem(problems.INVALID_MSG_TYPE, None, text)
            body = Layout([])  # FIX has the application turn down a type that it does not support
        try:
            position, in_header = self._walk(self.header, body, message, 0, False)
            position, in_body = self._walk(body, body, message, position, False)
            position, _ = self._walk(self.trailer, body, message, position, False)
        except Problem as problem:
            return problem
        if position < message.stop:
            return self._stray(tag_of(message.index[position]), body, message)
        if in_header & self.header.required_bits != self.header.required_bits:
            return self.header.first_missing(in_header)
        if in_body & body.required_bits != body.required_bits:
            return body.first_missing(in_body)
        return None

    def _walk(
        self, layout: Layout, body: Layout, message: Message, position: i64, is_entry: bool
    ) -> tuple[i64, int]:
        """Checks fields for as long as they belong to `layout`. Returns where it stopped, and those seen."""
        index = message.index
        raw = message.raw
        seen_bits = 0
        while position < message.stop:
            word = index[position]
            tag = tag_of(word)
            member = layout.find(tag)
            if member is None:
                if not self.ignore_unknown_tags or tag <= 0 or self._belongs(tag, body):
                    break
                position += 1
                continue
            if seen_bits & member.bit:
                if is_entry and tag == layout.first_tag:
                    break
                raise Problem(problems.TAG_REPEATED, tag, f"{member.field} appears more than once")
            seen_bits |= member.bit
            member.field.check(raw, start_of(word), end_of(word))
            position += 1
            group = member.group
            if group is not None:
                position = self._walk_group(member, group, body, message, position)
        return position, seen_bits

    def _walk_group(self, count: Member, group: Layout, body: Layout, message: Message, position: i64) -> i64:
        index = message.index
        declared = read_digits(message.raw, start_of(index[position - 1]), end_of(index[position - 1]))
        entries: i64 = 0
        incomplete: Problem | None = None
        # CheckSum is in no group, so `position` stays within the message.
        while incomplete is None and tag_of(index[position]) == group.first_tag:
            position, seen_bits = self._walk(group, body, message, position, True)
            entries += 1
            if seen_bits & group.required_bits != group.required_bits:
                incomplete = group.first_missing(seen_bits)
        if incomplete is None and entries == declared:
            return position
        tag = tag_of(index[position])
        if not self.ignore_unknown_tags and not self._belongs(tag, body):
            raise self._stray(tag, body, message)  # it cut the group short, so it is the real fault
        ending = "" if tag == tags.CHECK_SUM or tag == group.first_tag else f"; tag {tag} ended the group"
        if incomplete is not None:
            raise Problem(incomplete.reason, incomplete.tag, incomplete.text + ending)
        text = f"{count.field} is {declared}, but {entries} entries begin with tag {group.first_tag}"
        raise Problem(problems.BAD_GROUP_COUNT, count.tag, text + ending)

    def _belongs(self, tag: i64, body: Layout) -> bool:
        """Whether the tag has a place anywhere in the message."""
        if self.trailer.find(tag) is not None or body.find(tag) is not None:
            return True
        return tag in body.tags or tag in self.header.tags

    def _stray(self, tag: int, body: Layout, message: Message) -> Problem:
        field = self.fields.get(tag)
        if field is None:
            return Problem(problems.INVALID_TAG, tag, f"tag {tag} is not in the data dictionary")
        if tag in self.header.tags:
            return Problem(problems.TAG_OUT_OF_ORDER, tag, f"{field} belongs in the header, before the body")
        if body.find(tag) is not None:
            return Problem(problems.TAG_OUT_OF_ORDER, tag, f"{field} belongs before the trailer")
        if tag in body.tags:
            return Problem(problems.GROUP_OUT_OF_ORDER, tag, f"{field} is outside its repeating group")
        name = self.messages[message.msg_type].name
        return Problem(problems.TAG_NOT_IN_MESSAGE, tag, f"{field} is not a field of {name}")


def _parse_layout(text: str, fields: dict[int, Field]) -> Layout:
    levels: list[list[Member]] = [[]]
    counts: list[tuple[Field, bool]] = []
    for token in _TOKEN.findall(text):
        number = token.rstrip("*[")
        if token == "]" and counts:
            count, required = counts.pop()
            group = Layout(levels.pop())
            levels[-1].append(Member(count, required, group))
        elif not number.isdigit() or int(number) not in fields:
            raise ValueError(f"{token!r} is not a defined tag, in the layout {text!r}")
        elif token.endswith("["):
            counts.append((fields[int(number)], "*" in token))
            levels.append([])
        else:
            levels[-1].append(Member(fields[int(number)], "*" in token, None))
    if counts:
        raise ValueError(f"a group is not closed, in the layout {text!r}")
    return Layout(levels[0])
