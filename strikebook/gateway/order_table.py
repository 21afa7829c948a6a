"""The order table, with a note of what the current turn has changed in it."""
# Compiled with mypyc.

from typing import Final, final

from strikebook.gateway.command_queues import CommandQueues
from strikebook.gateway.contracts import Contracts
from strikebook.gateway.orders import MemberState, Order, Request
from strikebook.gateway.refusal import RefusalError
from strikebook.model.terms import DUPLICATE_ORDER, OVER_LIMIT

IDS_PER_GATEWAY: Final = 10**12
_FIRST_ID: Final = 1001  # clear of the fixed request ids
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

    def is_empty(self) -> bool:
        return not (self.orders or self.accepted or self.retired or self.requests or self.members)


@final
class OrderTable:
    """An order stays until its last ClOrdID is forgotten, for status requests, duplicates and busts."""

    def __init__(self, queues: CommandQueues, gateway_index: int, max_open_orders: int) -> None:
        self.queues = queues
        self.contracts = Contracts(queues)
        self.members: dict[str, MemberState] = {}
        self.orders: dict[int, Order] = {}
        self.requests: dict[int, Request] = {}
        self.changes = Changes()
        self.now_ns = 0  # wall time
        self.gateway_index = gateway_index
        self.next_id = gateway_index * IDS_PER_GATEWAY + _FIRST_ID
        self.remembered_ids = REMEMBERED_IDS
        self._max_open_orders = max_open_orders

    def take_id(self) -> int:
        taken = self.next_id
        self.next_id = taken + 1
        return taken

    def avoid_id(self, order_id: int) -> None:
        """A gateway that starts with an empty folder learns from the matchers which of its ids are used."""
        if order_id >= self.next_id and order_id // IDS_PER_GATEWAY == self.gateway_index:
            self.next_id = order_id + 1

    def check_unused(self, member: MemberState, client_id: str) -> None:
        if client_id in member.client_ids:
            raise RefusalError(f"ClOrdID {client_id} is already used", DUPLICATE_ORDER)

    def check_room(self, member: MemberState, orders: int) -> None:
        if member.open_orders + orders > self._max_open_orders:
            raise RefusalError(f"a member may have {self._max_open_orders} open orders at most", OVER_LIMIT)

    def add(self, order: Order) -> None:
        order.order_id = self.take_id()
        order.received_ns = self.now_ns
        self.orders[order.order_id] = order
        order.member.client_ids[order.client_id] = order
        order.member.open_orders += 1
        self.touch(order)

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
        if order.is_done() and not (order.retired or order.cancel_id or order.replace_id):
            order.retired = True
            order.member.open_orders -= 1
            self.retire(order, order.client_id)

    def retire(self, order: Order, client_id: str) -> None:
        self.changes.retired.append((order.order_id, client_id))
        order.member.retired.append(client_id)

    def forget(self, member: MemberState, keep: int) -> None:
        while len(member.retired) > keep:
            client_id = member.retired.popleft()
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
        return True

    def _touch_request(self, request: Request) -> None:
        if not request.changed:
            request.changed = True
            self.changes.requests.append(request)
