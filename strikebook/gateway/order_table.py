"""The order table, with a note of what the current turn has changed in it."""
# Compiled with mypyc.

from collections import deque
from collections.abc import Callable
from typing import Final, final

from strikebook.gateway.answered import Answer
from strikebook.gateway.command_queues import CommandQueues
from strikebook.gateway.contracts import Contract, Contracts
from strikebook.gateway.open_counts import OpenCounts
from strikebook.gateway.orders import MemberState, Order, Request
from strikebook.gateway.refusal import RefusalError
from strikebook.model.terms import DUPLICATE_ORDER, OVER_LIMIT

IDS_PER_GATEWAY: Final = 10**12
_FIRST_ID: Final = 1001  # clear of the fixed request ids
_LATE_FIRST_ID: Final = 10**11
_IDS_PER_UNREAD_RECORD: Final = 1000
REMEMBERED_IDS: Final = 20_000  # ClOrdIDs no longer in use, for each member
MAX_OPEN_REQUESTS: Final = 10_000  # for each member


@final
class Changes:
    def __init__(self) -> None:
        self.orders: list[Order] = []
        self.accepted: list[int] = []  # orders that changed in nothing else: the commonest case, kept small
        self.retired: list[tuple[int, str]] = []  # order id, ClOrdID
        self.requests: list[Request] = []
        self.members: list[MemberState] = []
        self.answered: list[tuple[str, str, Answer]] = []  # member, MsgType
        self.used_today: list[tuple[str, int, str]] = []  # member, tag, id
        self.days: list[tuple[str, str, tuple[str, ...]]] = []  # matcher, its new date, classes to forget

    def is_empty(self) -> bool:
        return not (
            self.orders or self.accepted or self.retired or self.requests or self.members or self.days
        )


@final
class OrderTable:
    """An order stays until its last ClOrdID is forgotten, for status requests, duplicates and busts."""

    def __init__(self, queues: CommandQueues, gateway_index: int, max_open_orders: int) -> None:
        self.queues = queues
        self.contracts = Contracts(queues)
        self.members: dict[str, MemberState] = {}
        self.orders: dict[int, Order] = {}
        self.requests: dict[int, Request] = {}
        self.dates: dict[str, str] = {}  # each matcher's trading date
        self.changes = Changes()
        self.now_ns = 0  # wall time, for stamps alone
        self.stepped_ns = 0  # the exchange's time, if its clock is stepped
        self.monotonic_ns = 0  # for whatever is timed
        self.exchange_time_ns: Callable[[], int] = int  # 0 leaves the time to each matcher
        self.open_counts: dict[str, OpenCounts] = {}  # of the members whose open orders are limited
        self.gateway_index = gateway_index
        self.next_id = gateway_index * IDS_PER_GATEWAY + _FIRST_ID
        self.remembered_ids = REMEMBERED_IDS
        self.max_open_orders = max_open_orders

    def transact_ns(self) -> int:
        """The TransactTime of an answer that no matcher had a part in."""
        return self.stepped_ns or self.now_ns

    def take_id(self) -> int:
        taken = self.next_id
        self.next_id = taken + 1
        return taken

    def avoid_id(self, order_id: int) -> None:
        """A gateway that starts with an empty folder learns from the matchers which of its ids are used."""
        if order_id >= self.next_id and order_id // IDS_PER_GATEWAY == self.gateway_index:
            self.next_id = order_id + 1

    def avoid_unread_ids(self, records: int) -> None:
        """For a gateway that cannot read a matcher's first `records`, where an earlier folder's ids may be.

        It goes on from far above a gateway that counted from the start, and above any that leapt earlier.
        """
        leap = records * _IDS_PER_UNREAD_RECORD % (IDS_PER_GATEWAY - 2 * _LATE_FIRST_ID)
        self.avoid_id(self.gateway_index * IDS_PER_GATEWAY + _LATE_FIRST_ID + leap)

    def begin_day(self) -> None:
        """A new trading date frees the ids of the orders and requests that are done."""
        for member in self.members.values():
            self.forget(member, 0)
            member.answered.clear()
            member.used_today.clear()

    def move_date(self, matcher: str, trading_date: str) -> None:
        """Matchers begin a day one by one, and each frees only the ids of its own finished orders."""
        if trading_date > self.dates.get(matcher, ""):
            held = [each.client_ids[name].contract for each in self.members.values() for name in each.retired]
            classes = {contract.underlying for contract in held if contract.queue.matcher == matcher}
            self.changes.days.append((matcher, trading_date, tuple(classes)))

    def _begin_day_in(self, matcher: str, trading_date: str, classes: frozenset[str]) -> None:
        is_first = trading_date > max(self.dates.values(), default="")
        self.dates[matcher] = trading_date
        for member in self.members.values():
            if is_first:
                member.answered.clear()
                member.used_today.clear()
            kept: deque[str] = deque()
            for client_id in member.retired:
                if member.client_ids[client_id].contract.underlying in classes:
                    self._forget_id(member, client_id)
                else:
                    kept.append(client_id)
            member.retired = kept

    def place(self, placement: dict[str, str]) -> None:
        """Follows classes to their matchers. An open order whose matcher is absent stays with it."""
        queues = self.queues
        queues.place(placement)
        self.contracts.clear()
        self.open_counts.clear()
        for order in self.orders.values():
            contract = order.contract
            contract.queue = queues.of(contract.underlying)
        if queues.departed:
            for order in self.orders.values():
                self._strand(order)

    def _strand(self, order: Order) -> None:
        contract = order.contract
        matcher, next_id = self.queues.departed.get(contract.underlying, ("", 0))
        if order.order_id < next_id and not order.is_done() and self.queues.is_absent(matcher):
            order.contract = Contract(contract.instrument, contract.fields, self.queues)
            order.contract.queue = self.queues.of_absent(matcher)

    def check_unused(self, member: MemberState, client_id: str) -> None:
        if client_id in member.client_ids:
            raise RefusalError(f"ClOrdID {client_id} is already used", DUPLICATE_ORDER)

    def use_for_today(self, member: MemberState, tag: int, value: str) -> None:
        member.used_today.add((tag, value))
        self.changes.used_today.append((member.name, tag, value))

    def check_room(self, member: MemberState, orders: int) -> None:
        if member.open_orders + orders > self.max_open_orders:
            raise RefusalError(f"a member may have {self.max_open_orders} open orders at most", OVER_LIMIT)

    def add(self, order: Order) -> None:
        order.order_id = self.take_id()
        order.received_ns = self.monotonic_ns
        self.orders[order.order_id] = order
        order.member.client_ids[order.client_id] = order
        order.member.open_orders += 1
        self._count_open(order)
        self.touch(order)

    def _count_open(self, order: Order) -> None:
        if len(self.open_counts) and order.member.name in self.open_counts:
            self.open_counts[order.member.name].note(order, order.leaves)

    def touch(self, order: Order) -> None:
        if not order.changed:
            order.changed = True
            self.changes.orders.append(order)

    def rename(self, order: Order, client_id: str) -> None:
        self.retire(order, order.client_id)
        order.client_id = client_id

    def settle(self, order: Order) -> None:
        """Notes a change, and retires an order that is done once no answer about it is owed."""
        self.touch(order)
        self._count_open(order)
        if order.is_done() and not (order.retired or order.cancel_id or order.replace_id):
            order.retired = True
            order.member.open_orders -= 1
            self.retire(order, order.client_id)

    def retire(self, order: Order, client_id: str) -> None:
        self.changes.retired.append((order.order_id, client_id))
        order.member.retired.append(client_id)

    def forget(self, member: MemberState, keep: int) -> None:
        while len(member.retired) > keep:
            self._forget_id(member, member.retired.popleft())

    def _forget_id(self, member: MemberState, client_id: str) -> None:
        order = member.client_ids.pop(client_id)
        if order.client_id == client_id:
            del self.orders[order.order_id]

    def take_changes(self) -> Changes:
        """Ends the turn. Orders are forgotten only here, so that replaying its record forgets the same."""
        changes = self.changes
        self.changes = Changes()
        for order in changes.orders:
            order.changed = False
        for order_id, _ in changes.retired:
            remembered = self.orders.get(order_id)
            if remembered is not None:
                self.forget(remembered.member, self.remembered_ids)
        for request in changes.requests:
            request.changed = False
        for matcher, trading_date, classes in changes.days:
            self._begin_day_in(matcher, trading_date, frozenset(classes))
        return changes

    def set_cancel_on_disconnect(self, member: MemberState, cancel_on_disconnect: bool) -> None:
        if member.cancel_on_disconnect != cancel_on_disconnect:
            member.cancel_on_disconnect = cancel_on_disconnect
            self.changes.members.append(member)

    def open_request(self, request: Request) -> int:
        if request.member.open_requests >= MAX_OPEN_REQUESTS:
            raise RefusalError(f"{MAX_OPEN_REQUESTS} requests are already waiting for an answer", OVER_LIMIT)
        request.request_id = self.take_id()
        request.member.open_requests += 1
        self.requests[request.request_id] = request
        self._touch_request(request)
        return request.request_id

    def count_answer(self, request: Request) -> bool:
        """Whether it was the last."""
        request.awaited -= 1
        self._touch_request(request)
        if request.awaited:
            return False
        request.member.open_requests -= 1
        del self.requests[request.request_id]
        answer = request.answer()
        request.member.remember(request.msg_type, answer)
        self.changes.answered.append((request.member.name, request.msg_type, answer))
        return True

    def _touch_request(self, request: Request) -> None:
        if not request.changed:
            request.changed = True
            self.changes.requests.append(request)
