"""Waits until no process has work and nothing is on its way between two, and moves a stepped clock.

Both ends of a link count its messages. If each process was idle when it last answered, and all counts agree,
then no link has woken one since: the first to wake would have had a message that only its sender had counted.
So the answers need not be of one instant, and an old one holds until a count contradicts it.
"""

import time
from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

from strikebook.transport.control_client import ControlClient, ControlError, NoAnswerError, Status

_WOKEN_ONLY_BY_LINKS: Final = ("router", "away")
_ANSWER_S: Final = 2.0
_FIRST_PAUSE_S: Final = 0.0002
_LONGEST_PAUSE_S: Final = 0.02


class _Answer(NamedTuple):
    status: Status
    round: int


class Settler:
    """With `alone`, the caller promises a stepped clock, and that nothing but `clients` steers the exchange.

    Answers are then kept from one call to the next, so a step costs a few requests. Otherwise a timer or a
    stranger may wake any process, so all are asked until two quiet rounds give the same counts.
    """

    def __init__(self, clients: Sequence[ControlClient], alone: bool = False) -> None:
        self.clients = clients
        self._alone = alone
        self._answers: dict[ControlClient, _Answer] = {}
        self._requests: dict[ControlClient, int] = {}  # each client's count when it last settled
        self._round = 0
        self._outlets: Sequence[str] = ()

    def settle(self, timeout_s: float = 10.0, outlets: Sequence[str] = ()) -> list[Status]:
        """Returns the brief statuses, with `last_sent` for the members and topics that `outlets` names."""
        self._outlets = outlets
        give_up = time.monotonic() + timeout_s
        if self._alone:
            requests, self._requests = self._requests, {}
            stirred = [each for each in self.clients if not self._is_undisturbed(each, requests)]
            statuses = self._converge(stirred, timeout_s, give_up)
            self._requests = {each: each.requests for each in self.clients}
            return statuses
        previous = None
        while True:
            statuses = self._converge(self.clients, timeout_s, give_up)
            counts = [(each["pid"], each["sent"], each["received"]) for each in statuses]
            if counts == previous:
                return statuses
            if previous is not None and time.monotonic() > give_up:
                raise _too_slow(timeout_s, "traffic keeps coming")
            previous = counts

    def advance(self, by_ns: int, timeout_s: float = 10.0) -> int:
        """Moves a stepped clock on, stopping to settle at each deadline on the way. Returns the new time."""
        if by_ns < 0:
            raise ControlError("the clock cannot move back")
        statuses = self.settle(timeout_s)
        kinds = dict(zip(self.clients, (each["kind"] for each in statuses), strict=True))
        matchers = [client for client, kind in kinds.items() if kind == "matcher"]
        others = [client for client, kind in kinds.items() if kind != "matcher"]
        now_ns: int = max(each["now_ns"] for each in statuses)
        end_ns = now_ns + by_ns
        while True:
            deadlines = [
                each["next_deadline_ns"] for each in statuses if each["next_deadline_ns"] is not None
            ]
            now_ns = max(now_ns, min([end_ns, *deadlines]))
            # No timer may fire until whoever it sends to has the new time. A matcher's fire as soon as it does.
            _call_all(others, "advance", timeout_s, to_ns=now_ns, hold_timers=True)
            _call_all(matchers, "advance", timeout_s, to_ns=now_ns)
            _call_all(others, "advance", timeout_s, to_ns=now_ns)
            statuses = self.settle(timeout_s)
            if now_ns == end_ns:
                return end_ns

    def _is_undisturbed(self, client: ControlClient, requests: dict[ControlClient, int]) -> bool:
        return (
            requests.get(client) == client.requests
            and self._answers[client].status["kind"] in _WOKEN_ONLY_BY_LINKS
        )

    def _converge(self, first: Sequence[ControlClient], timeout_s: float, give_up: float) -> list[Status]:
        """Asks those, and then whoever is in doubt, until nobody is."""
        asked, pause_s = first, _FIRST_PAUSE_S
        while True:
            try:
                self._ask(asked, min(timeout_s, _ANSWER_S))
                doubts = dict(self._doubts()) or self._align_clocks()
            except NoAnswerError as error:
                doubts = dict.fromkeys(self.clients, str(error))
            if not doubts:
                return [self._answers[each].status for each in self.clients]
            if time.monotonic() > give_up:
                raise _too_slow(timeout_s, next(iter(doubts.values())))
            if not self._alone or any(each in doubts for each in asked):
                time.sleep(pause_s)
                pause_s = min(pause_s * 1.5, _LONGEST_PAUSE_S)
            asked = list(doubts)

    def _ask(self, clients: Sequence[ControlClient], timeout_s: float) -> None:
        self._round += 1
        statuses = _call_all(clients, "status", timeout_s, brief=True, outlets=self._outlets)
        for client, status in zip(clients, statuses, strict=True):
            self._answers[client] = _Answer(status, self._round)

    def _doubts(self) -> Iterator[tuple[ControlClient, str]]:
        """Whom to ask again, and why. Of two answers that disagree, it is the older."""
        answers = self._answers
        receivers = {flow: client for client, each in answers.items() for flow in each.status["received"]}
        for client, (status, round) in answers.items():
            if not status["idle"]:
                yield client, f"{status['name']} is {'busy' if status['ready'] else 'not ready'}"
            for flow, sent in status["sent"].items():
                other = receivers.get(flow)
                if other is not None and (received := answers[other].status["received"][flow]) != sent:
                    why = f"{flow} has sent {sent} and received {received}"
                    if round <= answers[other].round:
                        yield client, why
                    if round >= answers[other].round:
                        yield other, why
        if self._alone:
            yield from self._feed_behind_markets()

    def _feed_behind_markets(self) -> Iterator[tuple[ControlClient, str]]:
        """Away quotes are not counted: a market is busy until the feed has them, so the feed answers after it."""
        answers = self._answers
        latest = max((each.round for each in answers.values() if each.status["kind"] == "away"), default=0)
        for client, each in answers.items():
            if each.status["kind"] == "feed" and each.round <= latest:
                yield client, "the feed may have new away quotes"

    def _align_clocks(self) -> dict[ControlClient, str]:
        """Only matchers journal a stepped clock's time, so another process that restarts must be told it."""
        times = {each.status["now_ns"] for each in self._answers.values() if each.status["stepped"]}
        if len(times) <= 1:
            return {}
        _call_all(self.clients, "advance", _ANSWER_S, to_ns=max(times))
        return dict.fromkeys(self.clients, "the clocks differ")


def settle(clients: Sequence[ControlClient], timeout_s: float = 10.0) -> list[Status]:
    return Settler(clients).settle(timeout_s)


def advance(clients: Sequence[ControlClient], by_ns: int, timeout_s: float = 10.0) -> int:
    return Settler(clients).advance(by_ns, timeout_s)


def _call_all(
    clients: Sequence[ControlClient], op: str, timeout_s: float, **arguments: object
) -> list[Status]:
    try:
        for client in clients:
            client.ask(op, **arguments)
        return [client.answer(timeout_s) for client in clients]
    except BaseException:
        for client in clients:
            client.close()
        raise


def _too_slow(timeout_s: float, why: str) -> NoAnswerError:
    return NoAnswerError(f"the exchange did not settle within {timeout_s:g} s: {why}")
