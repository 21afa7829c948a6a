"""What the gateway remembers of a member, an order and a request."""
# Compiled with mypyc.

from collections import deque
from typing import Final, final

from mypy_extensions import mypyc_attr

from strikebook.fix.session import Session
from strikebook.gateway import order_states as states
from strikebook.gateway.answered import Answer, Answered
from strikebook.gateway.contracts import Contract
from strikebook.gateway.fix.conventions import STRIKEBOOK
from strikebook.gateway.refusal import RefusalError
from strikebook.model.instruments import parse_strategy
from strikebook.model.member_settings import NO_SETTINGS
from strikebook.model.terms import BROKER, DAY

# An order has one of each in flight at most, so these serve as the request ids of all of them.
CANCEL_REQUEST: Final = 1
REPLACE_REQUEST: Final = 2


@final
class Rights:
    """A member's configuration. `makes` is None for a Market Maker in every class."""

    def __init__(
        self,
        makes: frozenset[str] | None,
        notice_given: bool,
        cancel_on_disconnect: bool,
        moved: bool = False,
        mpids: tuple[str, ...] = (),
    ) -> None:
        self.mpids = mpids
        self.moved = moved  # it logs on at another gateway
        self.makes = makes
        self.settings = NO_SETTINGS  # those that the matchers hold for it
        self.notice_given = notice_given
        self.cancel_on_disconnect = cancel_on_disconnect


@final
class MemberState:
    """A member at this gateway. Its orders belong here, never to a connection."""

    def __init__(self, name: str, rights: Rights, session: Session) -> None:
        self.name = name
        self.rights = rights
        self.session = session
        self.dialect = STRIKEBOOK  # that of its session
        self.drop_copy: Session | None = None
        self.used_today: set[tuple[int, str]] = set()  # by tag, ids that its dialect takes once a day
        self.logon_asked_to_cancel = False  # on disconnect, the orders that this connection enters
        self.client_ids: dict[str, Order] = {}  # by every ClOrdID that is in use or remembered
        self.retired: deque[str] = deque()  # the remembered ones, oldest first
        self.answered: dict[str, Answered] = {}  # by MsgType
        self.quotes_elsewhere = False  # it has moved, and its new gateway reports on its quotes
        self.open_orders = 0
        self.open_requests = 0
        self.cancel_on_disconnect = False  # a disconnect may have something to cancel
        self.window_ends_ns = 0
        self.window_messages = 0
        self.turn_ns = 0
        self.turn_messages = 0
        self.recent_messages = 0  # for the owner to read and clear

    def remember(self, msg_type: str, answer: Answer) -> None:
        answered = self.answered.get(msg_type)
        if answered is None:
            answered = self.answered[msg_type] = Answered()
        answered.add(answer)

    def recall(self, msg_type: str, client_id: str, reply_header: bytes) -> "Request | None":
        """A request as it was when it was answered."""
        answer = self.answered[msg_type].find(client_id) if msg_type in self.answered else None
        if answer is None:
            return None
        request = Request(self, msg_type, client_id, answer[2], reply_header)
        request.request_id = answer[1]
        request.count = answer[3]
        request.rejects = list(answer[4])
        request.rule = answer[5]
        request.text = answer[6]
        return request

    def check_assigned(self, underlying: str) -> None:
        makes = self.rights.makes
        if makes is not None and underlying not in makes:
            raise RefusalError(f"{self.name} is not assigned to {underlying} as a Market Maker")


@final
@mypyc_attr(acyclic=True)
class Leg:
    def __init__(self, symbol: str, ratio: int, echo: bytes) -> None:
        self.symbol = symbol
        self.ratio = ratio
        self.echo = echo
        self.filled = 0
        self.notional = 0


@final
@mypyc_attr(acyclic=True)
class Order:
    """`echo` is the member's own fields and `reply_header` addresses its reports. Both are ready to send."""

    def __init__(
        self,
        member: MemberState,
        client_id: str,
        contract: Contract,
        side: int,
        quantity: int,
        price: int | None,
    ) -> None:
        self.drop_copy_only = False  # it stands in for a quote or an eQuote that came over MEI
        self.order_id = 0
        self.member = member
        self.client_id = client_id
        self.contract = contract
        self.side = side
        self.quantity = quantity
        self.price = price
        self.time_in_force = DAY
        self.origin = BROKER
        self.reply_header = b""
        self.echo = b""
        self.text = ""  # the member's, which only the acknowledgement has room for
        self.legs: list[Leg] | None = None
        self.state = states.PENDING_NEW  # only `Outcomes` moves it
        self.filled = 0
        self.notional = 0
        self.leaves = quantity
        self.cancel_id = ""  # the ClOrdID of a cancel that awaits its last answer
        self.cancel_taken = False  # and whether the matcher has acted on it
        self.replace_id = ""
        self.cancel_rule = ""  # set while the rest of a cancelled order is at away markets
        self.retired = False
        self.changed = False
        self.stored = False  # a record holds its whole row
        self.received_ns = 0

    def is_done(self) -> bool:
        return states.is_done(self.state)

    def status(self) -> int:
        """What a status request is told: a request in flight shows."""
        if self.is_done() or not (self.cancel_id or self.replace_id):
            return self.state
        return states.next_state(
            self.state, states.CANCEL_IN_FLIGHT if self.cancel_id else states.REPLACE_IN_FLIGHT
        )

    def add_legs(self, echoes: list[bytes]) -> None:
        written = parse_strategy(self.contract.instrument)
        self.legs = [
            Leg(symbol, abs(ratio), echoes[at] if echoes else b"")
            for at, (ratio, symbol) in enumerate(written)
        ]


@final
class Request:
    """A message that may go to several matchers and gets one answer, once they have all given theirs."""

    def __init__(
        self, member: MemberState, msg_type: str, client_id: str, scope: int, reply_header: bytes
    ) -> None:
        self.request_id = 0
        self.member = member
        self.msg_type = msg_type
        self.client_id = client_id
        self.scope = scope  # its RequestType or QuoteCancelType
        self.reply_header = reply_header
        self.awaited = 0  # answers from matchers
        self.count = 0  # things touched
        self.entry_ids: dict[str, list[str]] = {}  # by matcher: set id, entry id, set id, entry id ...
        self.rejects: list[tuple[str, str, str, str]] = []  # set id, entry id, rule, text
        self.rule = ""  # with `text`, why it was refused as a whole
        self.text = ""
        self.changed = False

    def answer(self) -> Answer:
        rejects = tuple(self.rejects)
        return (self.client_id, self.request_id, self.scope, self.count, rejects, self.rule, self.text)
