"""How sessions and their messages are shown: as JSON, and as text."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Final

from typing_extensions import TypedDict

from strikebook.cluster.controls.tables import printable, table, time_of_day

_ARROWS: Final = {"in": "->", "out": "<-", "note": "  "}


class SessionRow(TypedDict):
    member: str
    session: str  # fix, drop-copy or mei
    process: str
    matcher: str  # of an MEI line
    protocol: str
    dialect: str
    transport: str  # tcp or zeromq, while it is connected
    peer: str
    logged_on: bool
    next_in: int | None  # MEI does not number requests
    next_out: int
    open_orders: int | None
    faults: list[str]


class SessionList(TypedDict):
    sessions: list[SessionRow]


class NamedField(TypedDict):
    tag: int  # 0 on MEI
    name: str  # empty for a tag that Strikebook does not know
    value: str
    meaning: str  # of a code


class NamedMessage(TypedDict):
    seq: int | None
    type: str
    name: str
    text: str  # with | between the fields; on MEI, in hex
    fields: list[NamedField]


class TrafficRow(NamedMessage):
    """A note has a `text` and no fields."""

    id: int
    time_ns: int  # by the wall clock
    direction: str  # in (to the exchange), out or note


class Traffic(TypedDict):
    member: str
    session: str
    messages: list[TrafficRow]


def name_fields(pairs: Sequence[tuple[int, str]]) -> NamedMessage:
    from strikebook.fix import tags

    values = dict(reversed(pairs))
    seq, msg_type = values.get(tags.MSG_SEQ_NUM, ""), values.get(tags.MSG_TYPE, "")
    return {
        "seq": int(seq) if re.fullmatch("[0-9]{1,18}", seq) else None,
        "type": msg_type,
        "name": _name_field(tags.MSG_TYPE, msg_type)["meaning"].title().replace(" ", ""),
        "text": "|".join(f"{tag}={value}" for tag, value in pairs),
        "fields": [_name_field(tag, value) for tag, value in pairs],
    }


def sessions_text(answer: SessionList) -> str:
    head = ("Member", "Session", "Protocol", "State", "From", ">Next in", ">Next out", ">Orders", "Faults")
    rows = [
        (
            row["member"],
            f"{row['session']} {row['matcher']}".strip(),
            f"{row['protocol']} miax" if row["dialect"] == "miax" else row["protocol"],
            "on" if row["logged_on"] else "off",
            f"{row['transport']} {row['peer']}".strip(),
            row["next_in"],
            row["next_out"],
            row["open_orders"],
            "; ".join(row["faults"]),
        )
        for row in answer["sessions"]
    ]
    logged_on = sum(row["logged_on"] for row in answer["sessions"])
    return "\n".join([*table(head, rows), f"Sessions logged on: {logged_on:,}."])


def traffic_text(answer: Traffic) -> str:
    lines = []
    for row in answer["messages"]:
        time = time_of_day(row["time_ns"])
        said = f"({printable(row['text'])})" if row["direction"] == "note" else message_line(row)
        lines.append(f"{time} {_ARROWS[row['direction']]} {said}")
    return "\n".join(lines) or f"No messages of {answer['member']} since the gateway started."


def message_line(message: NamedMessage) -> str:
    """Without the fields that every message has."""
    from strikebook.fix.definitions import tags_of

    usual = tags_of("BeginString BodyLength MsgType MsgSeqNum SenderCompID TargetCompID SendingTime CheckSum")
    words = [_field_text(field) for field in message["fields"] if field["tag"] not in usual]
    number = [] if message["seq"] is None else [f"#{message['seq']}"]
    return printable(" ".join([*number, message["name"] or message["type"], *words]))


def _field_text(field: NamedField) -> str:
    name, tag = field["name"], field["tag"]
    label = f"{name}({tag})" if name and tag else name or tag
    return f"{label}={field['value']}" + (f"[{field['meaning']}]" if field["meaning"] else "")


def _name_field(tag: int, value: str) -> NamedField:
    name, meanings = _definitions().get(tag, ("", {}))
    meaning = meanings.get(value, "").lower().replace("_", " ")
    return {"tag": tag, "name": name, "value": value, "meaning": meaning}


@cache
def _definitions() -> dict[int, tuple[str, dict[str, str]]]:
    """Loaded late, since most commands never need FIX."""
    from strikebook.fix import codes
    from strikebook.fix.definitions import DEFINITIONS, values

    return {
        tag: (name, values(getattr(codes, name)) if hasattr(codes, name) else {})
        for tag, (name, _) in DEFINITIONS.items()
    }
