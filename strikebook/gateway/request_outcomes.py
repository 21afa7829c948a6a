"""Adds up the matchers' answers to a mass cancel, a mass quote or a risk request, and answers the member once."""
# Compiled with mypyc.

from typing import final

from strikebook.gateway.fix.answers import Answers
from strikebook.gateway.order_table import OrderTable
from strikebook.gateway.orders import Request
from strikebook.model.events import Acknowledged, QuoteAck, RequestRejected


@final
class RequestOutcomes:
    def __init__(self, table: OrderTable, answers: Answers) -> None:
        self._table = table
        self._answers = answers

    def acknowledge(self, event: Acknowledged) -> None:
        request = self._request(event.request_id, event.member)
        if request is not None:
            request.count += event.count
            self._count_answer(request)

    def acknowledge_quotes(self, matcher: str, event: QuoteAck) -> None:
        request = self._request(event.request_id, event.member)
        if request is not None:
            entry_ids = request.entry_ids.pop(matcher, [])
            request.count += len(entry_ids) // 2 - len(event.rejects)
            for index, rule, text in event.rejects:
                request.rejects.append((entry_ids[2 * index], entry_ids[2 * index + 1], rule, text))
            self._count_answer(request)
        elif event.member in self._table.members:
            member = self._table.members[event.member]
            member.quotes_elsewhere = member.rights.moved

    def reject(self, matcher: str, event: RequestRejected) -> bool:
        """Returns whether it was about one of these requests. If not, it may be about a cancel or a replace."""
        request = self._request(event.request_id, event.member)
        if request is None:
            return False
        request.rule = event.rule
        request.text = event.text
        entry_ids = request.entry_ids.pop(matcher, [])
        for at in range(0, len(entry_ids), 2):
            request.rejects.append((entry_ids[at], entry_ids[at + 1], event.rule, event.text))
        self._count_answer(request)
        return True

    def _request(self, request_id: int, member: str) -> Request | None:
        request = self._table.requests.get(request_id)
        return request if request is not None and request.member.name == member else None

    def _count_answer(self, request: Request) -> None:
        if self._table.count_answer(request):
            self._answers.answer(request)
