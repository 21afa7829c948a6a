"""Names the fields of MEI's packets, which have no tags."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from struct import Struct
from typing import Final

from strikebook.cluster.controls.sessions_shown import NamedField, NamedMessage
from strikebook.mei import layouts
from strikebook.model.bulk import ENTRY_LAYOUT, RESULT_LAYOUT
from strikebook.sesm import packets
from strikebook.sesm.traffic import NOTE

_REQUEST: Final = "Type ClientID MPID"
_EQUOTE: Final = f"{_REQUEST} Sent Product Action Kind Event Target Price Size Side"
_ARM: Final = f"{_REQUEST} Action Underlying"
_NOTICE: Final = "Type Time MPID"
_TRADE: Final = "Event TradeID ExecutionID Status Price Side"
_SCOPES: Final = "Underlying SimpleScope ComplexScope SlapCodes"
_SERIES_TERMS: Final = "Opens Closes Restricted LongTerm Active PostIncrement AcceptIncrement Market Width"
_MULTIPLIERS: Final = " ".join(f"Multiplier{number}" for number in range(1, 7))

MESSAGES: Final[dict[bytes, tuple[str, Struct, str]]] = {
    b"qq": ("BulkQuote", layouts.BULK_QUOTE, f"{_REQUEST} Sent Count"),
    b"eq": ("EQuote", layouts.EQUOTE, _EQUOTE),
    b"ce": ("ComplexEQuote", layouts.COMPLEX_EQUOTE, f"{_EQUOTE} ShortSale"),
    b"xq": ("SimpleMassCancel", layouts.SIMPLE_MASS_CANCEL, f"{_REQUEST} Sent Underlying"),
    b"xk": ("MassCancel", layouts.MASS_CANCEL, f"{_REQUEST} Sent {_SCOPES}"),
    b"PX": ("SimpleReset", layouts.SIMPLE_RESET, f"{_REQUEST} Underlying"),
    b"PC": ("Reset", layouts.RESET, f"{_REQUEST} {_SCOPES}"),
    b"SS": ("SingleSideReset", layouts.SINGLE_SIDE_RESET, f"{_REQUEST} Scope ID Side"),
    b"AS": ("Arm", layouts.ARM, f"{_ARM} Percent Period"),
    b"RS": ("ArmWithMultipliers", layouts.ARM_WITH_MULTIPLIERS, f"{_ARM} Percent Period {_MULTIPLIERS}"),
    b"2S": ("Arm2", layouts.ARM2, f"{_ARM} Count Period"),
    b"QR": ("BulkQuoteReply", layouts.BULK_REPLY, f"{_REQUEST} Status Count Refused Time"),
    b"ER": ("EQuoteReply", layouts.EQUOTE_REPLY, f"{_REQUEST} EQuoteID Status"),
    b"CR": ("ComplexEQuoteReply", layouts.EQUOTE_REPLY, f"{_REQUEST} EQuoteID Status"),
    b"XR": ("SimpleMassCancelReply", layouts.REPLY, f"{_REQUEST} Status"),
    b"PR": ("SimpleResetReply", layouts.REPLY, f"{_REQUEST} Status"),
    b"XP": ("MassCancelReply", layouts.DOUBLE_REPLY, f"{_REQUEST} SimpleStatus ComplexStatus"),
    b"PK": ("ResetReply", layouts.DOUBLE_REPLY, f"{_REQUEST} SimpleStatus ComplexStatus"),
    b"SR": ("SingleSideResetReply", layouts.SINGLE_SIDE_REPLY, f"{_REQUEST} Status"),
    b"AA": ("ArmReply", layouts.ARM_REPLY, f"{_REQUEST} Underlying Status"),
    b"2R": ("Arm2Reply", layouts.ARM_REPLY, f"{_REQUEST} Underlying Status"),
    b"SN": ("SystemState", layouts.SYSTEM_STATE, "Type Time Version Session State"),
    b"UN": ("ClassStatus", layouts.CLASS_STATUS, "Type Time Underlying Status Cause Expected"),
    b"SU": ("Series", layouts.SERIES, f"Type Time Product Underlying Root Expiry Strike Right {_SERIES_TERMS}"),
    b"SC": ("Strategy", layouts.STRATEGY, "Type Time Strategy Underlying Active Reason Legs"),
    b"EN": ("Fill", layouts.FILL, f"{_NOTICE} Product Liquidity ClientID Index {_TRADE} Size"),
    b"ST": ("StockFill", layouts.STOCK_FILL, f"{_NOTICE} Underlying Liquidity ClientID {_TRADE} ShortSale Size"),
    b"XN": ("Cancelled", layouts.CANCELLED, f"{_NOTICE} Product Liquidity ClientID Index Side Size Sequence Reason"),
    b"QP": ("Protection", layouts.PROTECTION, f"{_NOTICE} Underlying Reason"),
    b"QC": ("ComplexProtection", layouts.PROTECTION, f"{_NOTICE} Underlying Reason"),
    b"QX": ("SideBlocked", layouts.SIDE_BLOCKED, f"{_NOTICE} Scope ID Side ClientID Index"),
    b"AN": ("ArmNotice", layouts.ARM_NOTICE, f"{_NOTICE} Underlying Percent Period Action Source"),
}  # fmt: skip
# What repeats after a message's own fields.
_GROUPS: Final = {
    b"qq": (ENTRY_LAYOUT, "Product Price Size Side"),
    b"QR": (RESULT_LAYOUT, "Status Sequence"),
    b"SC": (layouts.LEG, "Product Ratio Side"),
}
_OTHER_PACKETS: Final = {
    packets.LOGIN_ANSWER: ("LoginAnswer", packets.LOGIN_ANSWER_LAYOUT, "Status Session Highest"),
    packets.RANGE: ("Range", packets.RANGE_LAYOUT, "First Last"),
    packets.REPLAY_FINISHED: ("ReplayFinished", Struct(""), ""),
    packets.SESSION_OVER: ("SessionOver", Struct(""), ""),
    packets.GOODBYE: ("Goodbye", Struct("c"), "Reason"),
    packets.LOGOUT: ("Logout", Struct("c"), "Reason"),
}
_PRICE_PLACES: Final = 4


def name_packet(kind: int, body: bytes) -> NamedMessage:
    """`text` is the body in hex. A message that is unknown or too short has that as its only field."""
    if kind == NOTE:
        return {"seq": None, "type": "", "name": "", "text": body.decode(), "fields": []}
    seq = None
    if kind == packets.SEQUENCED:
        seq, body = packets.SEQUENCE_LAYOUT.unpack_from(body)[0], body[packets.SEQUENCE_LAYOUT.size :]
    is_message = kind in (packets.SEQUENCED, packets.UNSEQUENCED)
    code = body[:2] if is_message else bytes([kind])
    known = MESSAGES.get(code) if is_message else _OTHER_PACKETS.get(kind)
    if known is None or len(body) < known[1].size:
        name, fields = "", [_field("Bytes", body.hex())]
    else:
        name, layout, names = known
        fields = [*_fields(names, layout.unpack_from(body)), *_rest(code, body[layout.size :])]
    return {"seq": seq, "type": code.decode("latin-1"), "name": name, "text": body.hex(), "fields": fields}


def _rest(code: bytes, data: bytes) -> Iterator[NamedField]:
    if code in _GROUPS:
        layout, names = _GROUPS[code]
        for values in layout.iter_unpack(data[: len(data) - len(data) % layout.size]):
            yield from _fields(names, values)
    elif len(code) == 1 and data:
        yield _field("Text", data)


def _fields(names: str, values: Iterable[int | bytes]) -> Iterator[NamedField]:
    return (_field(name, value) for name, value in zip(names.split(), values, strict=True))


def _field(name: str, value: int | bytes | str) -> NamedField:
    if isinstance(value, bytes):
        value = packets.text_of(value)
    elif name in ("Price", "Strike", "Width"):
        value = f"{Decimal(value).scaleb(-_PRICE_PLACES):f}"
    return {"tag": 0, "name": name, "value": str(value), "meaning": ""}
