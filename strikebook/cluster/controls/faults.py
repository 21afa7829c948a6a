"""Faults for one member's session, so that a test can see how its program copes."""

import time
from typing import Annotated, Final

from typing_extensions import TypedDict

from strikebook.cluster.controls.arguments import Member, duration
from strikebook.cluster.controls.declaration import FAULT, QUERY, Means, declared
from strikebook.cluster.controls.sessions import (
    DROP_COPY,
    FIX,
    MEI,
    Outcome,
    Session,
    SessionControls,
    checked_text,
    name_mei_entry,
    outcome,
    outcome_text,
)
from strikebook.cluster.controls.sessions_shown import NamedMessage, message_line, name_fields
from strikebook.errors import StrikebookError
from strikebook.model.prices import NS_PER_SECOND, format_duration

_MAX_COUNT: Final = 10_000
_MAX_DELAY_NS: Final = 24 * 3600 * NS_PER_SECOND
_MAX_WAIT_NS: Final = 60 * NS_PER_SECOND
_POLL_S: Final = 0.005
_NO_GAPS: Final = "a live MEI line has no way to fill a gap"

Count = Annotated[int, Means("How many.", least=1, most=_MAX_COUNT)]


class FaultRow(TypedDict):
    member: str
    session: str
    fault: str


class FaultList(TypedDict):
    faults: list[FaultRow]


class Cleared(TypedDict):
    cleared: int


class Held(TypedDict):
    member: str
    session: str
    count: int
    requests: list[NamedMessage]  # the oldest 100


class Released(Outcome):
    released: int


class Numbered(Outcome):
    seq: int  # the first that was skipped, or the one that was repeated


def _faults_text(answer: FaultList) -> str:
    lines = [f"{row['member']} {row['session']}: {row['fault']}" for row in answer["faults"]]
    return "\n".join(lines) or "No session has a fault."


def _held_text(answer: Held) -> str:
    return "\n".join([*map(message_line, answer["requests"]), f"Requests held: {answer['count']:,}."])


def _post(verb: str) -> str:
    return f"POST /api/members/{{member}}/{verb}"


class FaultControls(SessionControls):
    @declared(FAULT, _post("reject"), text=outcome_text, example="broker1 --code 3")
    def reject(
        self,
        member: Member,
        code: Annotated[int, Means("The OrdRejReason (103).", least=0)] = 0,
        text: Annotated[str, Means("The Text (58).")] = "rejected for a test",
        count: Count = 1,
    ) -> Outcome:
        """Reject a member's next FIX order, whatever it is, with a chosen code."""
        from strikebook.fix.codes import OrdRejReason
        from strikebook.fix.definitions import values

        known = values(OrdRejReason)
        if str(code) not in known:  # an engine that validates would refuse the report
            choices = ", ".join(f"{each} {name.lower().replace('_', ' ')}" for each, name in known.items())
            raise StrikebookError(f"the code must be one of: {choices}")
        self._ask(member, FIX, "reject", code=code, text=checked_text(text), count=_checked(count))
        return outcome(
            member, FIX, f"The next {_some(count, 'order')} of {{}} will be rejected with code {code}."
        )

    @declared(FAULT, _post("delay"), text=outcome_text, example="broker1 500ms")
    def delay(
        self,
        member: Member,
        by_ns: Annotated[int, duration("By the exchange's clock, such as 500ms. 0s ends it.", "duration")],
        session: Session = FIX,
    ) -> Outcome:
        """Send each report to a member late. Its orders are still acted on at once."""
        self._refuse_mei(session, "to make MEI slow, hold its requests")
        if not 0 <= by_ns <= _MAX_DELAY_NS:
            raise StrikebookError("a delay is from 0s to 24 hours")
        self._ask(member, session, "delay", delay_ns=by_ns)
        lateness = f"delayed by {format_duration(by_ns)}" if by_ns else "no longer delayed"
        return outcome(member, session, f"Reports to {{}} are {lateness}.")

    @declared(FAULT, _post("hold"), text=outcome_text, example="broker1")
    def hold(self, member: Member, session: Session = FIX) -> Outcome:
        """Keep a member's requests in flight until `release`. Its reports and heartbeats go on."""
        if session == DROP_COPY:
            raise StrikebookError("a drop copy sends no requests")
        self._ask(member, session, "hold")
        return outcome(member, session, "Holding the requests of {}.")

    @declared(
        QUERY, "GET /api/members/{member}/held", text=_held_text, private=True, example="broker1 --count 1"
    )
    def held(
        self,
        member: Member,
        count: Annotated[int, Means("Wait until this many are held.", least=0, most=_MAX_COUNT)] = 0,
        timeout_ns: Annotated[int, duration("How long to wait.", "timeout", "10s")] = 10 * NS_PER_SECOND,
        session: Session = FIX,
    ) -> Held:
        """Show a member's held requests, after waiting for `count` of them to arrive."""
        if timeout_ns > _MAX_WAIT_NS:
            raise StrikebookError("the timeout is 60s at most")
        deadline_ns = time.monotonic_ns() + timeout_ns
        while (answer := self._ask(member, session, "held"))["count"] < count:
            if time.monotonic_ns() >= deadline_ns:
                waited = format_duration(timeout_ns)
                raise StrikebookError(f"{member} has {answer['count']:,} held after {waited}, not {count:,}")
            time.sleep(_POLL_S)
        requests = [
            name_mei_entry(*each) if session == MEI else name_fields(each) for each in answer["requests"]
        ]
        return {"member": member, "session": session, "count": answer["count"], "requests": requests}

    @declared(FAULT, _post("release"), text=outcome_text, example="broker1")
    def release(
        self,
        member: Member,
        count: Annotated[
            int | None, Means("Only this many of the oldest, and go on holding.", least=1, most=_MAX_COUNT)
        ] = None,
        session: Session = FIX,
    ) -> Released:
        """Act on a member's held requests, in the order that they came, and hold no more."""
        count = None if count is None else _checked(count)
        released = self._ask(member, session, "release", count=count)["released"]
        return {**outcome(member, session, f"Requests of {{}} released: {released:,}."), "released": released}

    @declared(FAULT, _post("skip"), text=outcome_text, example="broker1")
    def skip(self, member: Member, count: Count = 1, session: Session = FIX) -> Numbered:
        """Skip a sequence number, so that the next message shows a gap. A resend brings a gap fill."""
        self._refuse_mei(session, _NO_GAPS)
        first = self._ask(member, session, "skip", count=_checked(count))["first"]
        sentence = f"The next message to {{}} will be number {first + count}, where {first} is expected."
        return {**outcome(member, session, sentence), "seq": first}

    @declared(FAULT, _post("lose"), text=outcome_text, example="broker1")
    def lose(self, member: Member, count: Count = 1, session: Session = FIX) -> Outcome:
        """Number a member's next report and do not send it. A resend brings it."""
        self._refuse_mei(session, _NO_GAPS)
        self._ask(member, session, "lose", count=_checked(count))
        return outcome(member, session, f"The next {_some(count, 'report')} to {{}} will be lost on the way.")

    @declared(FAULT, _post("repeat"), text=outcome_text, example="broker1")
    def repeat(
        self,
        member: Member,
        unmarked: Annotated[bool, Means("Without PossDupFlag, which FIX makes a fatal error.")] = False,
        session: Session = FIX,
    ) -> Numbered:
        """Send a member its last sequence number again, marked as a possible duplicate."""
        self._refuse_mei(session, "an MEI line repeats a message only when a login asks for it")
        seq = self._ask(member, session, "repeat", as_duplicate=not unmarked)["seq"]
        return {**outcome(member, session, f"Sent {{}} number {seq} again."), "seq": seq}

    @declared(FAULT, _post("stop-heartbeats"), text=outcome_text, example="broker1")
    def stop_heartbeats(self, member: Member, session: Session = FIX) -> Outcome:
        """Send a member no Heartbeat, even in answer to a TestRequest, until `clear-faults`."""
        self._ask(member, session, "stop_heartbeats")
        return outcome(member, session, "Stopped the heartbeats to {}.")

    @declared(QUERY, "GET /api/faults", text=_faults_text, private=True)
    def faults(self) -> FaultList:
        """Show the faults that are in force."""
        return {
            "faults": [
                {"member": row["member"], "session": row["session"], "fault": fault}
                for row in self.sessions()["sessions"]
                for fault in row["faults"]
            ]
        }

    @declared(
        FAULT, _post("clear-faults"), "POST /api/clear-faults", text="Faults cleared: {cleared:,}.".format_map
    )
    def clear_faults(
        self,
        member: Annotated[str, Means("Every member if left out.", metavar="MEMBER", positional=True)] = "",
    ) -> Cleared:
        """End a member's faults. Delayed reports are sent, and held requests are acted on."""
        if member:
            self._check_member(member)
        answers = [self.request(each, "clear_faults", member=member) for each in self._entry_processes()]
        return {"cleared": sum(answer["cleared"] for answer in answers)}


def _some(count: int, thing: str) -> str:
    return thing if count == 1 else f"{count:,} {thing}s"


def _checked(count: int) -> int:
    """A caller in Python has not been through the declaration's bounds."""
    if type(count) is not int or not 1 <= count <= _MAX_COUNT:
        raise StrikebookError(f"count must be a whole number from 1 to {_MAX_COUNT:,}")
    return count
