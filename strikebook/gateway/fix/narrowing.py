"""Narrows a message from Strikebook's own dialect to what another's dictionary allows.

It happens before the message is numbered, and depends on no config or clock. So what is stored is what was
sent, and a report that is made again after a crash comes out the same.
"""
# Compiled with mypyc.

from typing import Final, final

from strikebook.fix import tags
from strikebook.fix.codes import (
    CxlRejResponseTo,
    EventType,
    ExecTransType,
    MassCancelResponse,
    MetricType,
    MsgType,
    OrdStatus,
    ProtectionType,
    PutOrCall,
    SecurityType,
    UserStatus,
)
from strikebook.fix.dictionary import Dictionary, Field, Layout
from strikebook.fix.problems import Problem
from strikebook.fix.session import Session
from strikebook.fix.writer import Writer
from strikebook.gateway.fix.conventions import ALLOCATION_MARK
from strikebook.model import member_settings
from strikebook.model.instruments import is_stock, parse_series

_NONE: Final = "NONE"
_REVISIONS: Final = {ExecTransType.CANCEL: "is busted:", ExecTransType.CORRECT: "is corrected to"}
_METRICS: Final = {member_settings.ORDERS: MetricType.ORDERS, member_settings.CONTRACTS: MetricType.CONTRACTS}
_ACTIONS: Final = {
    member_settings.WARN: (EventType.WARNING, ProtectionType.WARN),
    member_settings.BLOCK: (EventType.TRIGGER, ProtectionType.BLOCK),
    member_settings.BLOCK_AND_CANCEL: (EventType.TRIGGER, ProtectionType.BLOCK_AND_CANCEL),
    member_settings.LIFTED: (EventType.RESET, ProtectionType.BLOCK),
}


@final
class Narrowing:
    def __init__(self, session: Session, dictionary: Dictionary, fallbacks: dict[int, str]) -> None:
        self._session = session
        self._dictionary = dictionary
        self._fallbacks = fallbacks
        self._out = Writer()

    def apply(self, msg_type: str, body: bytes) -> tuple[str, bytes]:
        """The MsgType is empty if the dialect has no way to say this."""
        fields = read_fields(body)
        if fields.get(tags.MASS_CANCEL_RESPONSE) == MassCancelResponse.REJECTED:
            msg_type = MsgType.ORDER_CANCEL_REJECT
            fields[tags.ORD_STATUS] = OrdStatus.REJECTED
            fields[tags.CXL_REJ_RESPONSE_TO] = CxlRejResponseTo.CANCEL
        elif msg_type == MsgType.RISK_NOTICE:
            msg_type = MsgType.USER_NOTIFICATION
            fields.update(_user_notification(fields, self._session))
        layout = self._dictionary.bodies.get(msg_type)
        if layout is None:
            return "", b""
        if msg_type == MsgType.EXECUTION_REPORT:
            _split_client_id(fields)
            _name_series(fields)
            if tags.EXEC_TRANS_TYPE in layout.tags:
                _restate_revision(fields)
        self._write(self._dictionary.header, fields)
        self._write(layout, fields)
        return msg_type, self._out.take()

    def _write(self, layout: Layout, fields: dict[int, str]) -> None:
        for member in layout.members:
            tag = member.field.tag
            value = fields.get(tag, "")
            if value:
                value = _legal_part(member.field, value)
            if not value and member.required:
                value = self._fallbacks.get(tag, _NONE)
            self._out.add(tag, value)


def read_fields(encoded: bytes) -> dict[int, str]:
    """For what the gateway wrote, which has no data field."""
    fields: dict[int, str] = {}
    for field in encoded.decode("latin1").split("\x01")[:-1]:
        number, _, value = field.partition("=")
        fields[int(number)] = value
    return fields


def series_fields(symbol: str) -> dict[int, str]:
    """An OSI symbol as a root and its terms."""
    series = parse_series(symbol)
    strike = f"{series.strike_mills // 1000}.{str(series.strike_mills % 1000).zfill(3)}"
    return {
        tags.SYMBOL: series.root,
        tags.SECURITY_TYPE: SecurityType.OPTION,
        tags.MATURITY_MONTH_YEAR: series.expiry.strftime("%Y%m"),
        tags.MATURITY_DAY: series.expiry.strftime("%d"),
        tags.PUT_OR_CALL: str(PutOrCall.CALL if series.is_call else PutOrCall.PUT),
        tags.STRIKE_PRICE: strike.rstrip("0").rstrip("."),
    }


def _legal_part(field: Field, value: str) -> str:
    if field.type == "MULTIPLEVALUESTRING":
        return " ".join([word for word in value.split(" ") if word in field.values])
    try:
        field.check(value.encode("latin1"), 0, len(value))
    except Problem:
        return ""
    return value


def _split_client_id(fields: dict[int, str]) -> None:
    client_id, _, allocation = fields.get(tags.CL_ORD_ID, "").partition(ALLOCATION_MARK)
    if allocation and tags.CROSS_ID in fields:
        fields[tags.CL_ORD_ID] = client_id
        fields[tags.INDIVIDUAL_ALLOC_ID] = allocation


def _name_series(fields: dict[int, str]) -> None:
    symbol = fields.get(tags.SYMBOL, "")
    month = fields.get(tags.MATURITY_MONTH_YEAR, "")
    if len(month) == 8:
        fields[tags.MATURITY_MONTH_YEAR] = month[:6]
        fields.setdefault(tags.MATURITY_DAY, month[6:])
    if not is_stock(symbol):
        try:
            fields.update(series_fields(symbol))
        except ValueError:  # which is why the order is being refused
            return


def _user_notification(notice: dict[int, str], session: Session) -> dict[int, str]:
    """A notice of the Risk Protection Monitor (Rule 519A)."""
    metric = _METRICS.get(notice.get(tags.RISK_COUNTED, ""), MetricType.ORDERS)
    event, protection = _ACTIONS[notice[tags.RISK_ACTION]]
    count, maximum, window = notice[tags.RISK_COUNT], notice[tags.RISK_MAXIMUM], notice[tags.RISK_WINDOW]
    return {
        tags.USER_STATUS: str(UserStatus.OTHER),
        tags.MPID_GROUP_ID: session.target,
        tags.METRIC_ID: f"{metric}-{maximum}-{window}",
        tags.ROUTING_ID: session.target,
        tags.METRIC_TYPE: metric,
        tags.EVENT_TYPE: event,
        tags.MESSAGE_ID: str(session.store.next_out),
        tags.COUNTING_PERIOD: window,
        tags.MAX_QUANTITY: maximum,
        tags.CURRENT_QUANTITY: count,
        tags.PEAK_QUANTITY: count,
        tags.PERCENTAGE_LEVEL: str(100 * int(count) // max(int(maximum), 1)),
        tags.PROTECTION_TYPE: protection,
    }


def _restate_revision(fields: dict[int, str]) -> None:
    """A bust or a correction becomes the order's status. With a last price, it would be booked as a fill."""
    revision = _REVISIONS.get(fields.get(tags.EXEC_TRANS_TYPE, ""))
    if revision is not None:
        terms = f"{fields.pop(tags.LAST_QTY)} at {fields.pop(tags.LAST_PX)}"
        fields[tags.TEXT] = (
            f"{fields.get(tags.TEXT, '')}: execution {fields[tags.EXEC_REF_ID]} {revision} {terms}"
        )
        fields[tags.EXEC_TRANS_TYPE] = ExecTransType.STATUS
        fields[tags.EXEC_TYPE] = fields[tags.ORD_STATUS]
