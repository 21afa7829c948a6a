"""Members' sessions: who is logged on, what was said, and ending or resetting one."""

from typing import Annotated, Any, Final

from typing_extensions import TypedDict

from strikebook.cluster.controls.arguments import Member
from strikebook.cluster.controls.declaration import ACTION, QUERY, Means, declared
from strikebook.cluster.controls.processes import Processes
from strikebook.cluster.controls.sessions_shown import (
    NamedMessage,
    SessionList,
    Traffic,
    TrafficRow,
    name_fields,
    sessions_text,
    traffic_text,
)
from strikebook.errors import StrikebookError

FIX: Final = "fix"
DROP_COPY: Final = "drop-copy"
MEI: Final = "mei"
MAX_TEXT_CHARS: Final = 200


def _checked_session(session: str) -> str:
    if session not in (FIX, DROP_COPY, MEI):
        raise StrikebookError(f"a session is fix, drop-copy or mei, not {session[:40]!r}")
    return session


Session = Annotated[
    str, Means("Which of the member's: fix, drop-copy or mei.", metavar="KIND", read=_checked_session)
]
outcome_text: Final = "{outcome}".format_map


class Outcome(TypedDict):
    member: str
    session: str
    outcome: str  # a sentence


class Reset(Outcome):
    unsent: int  # reports that the member was never sent
    file: str  # where they were set aside


class SessionControls(Processes):
    @declared(QUERY, "GET /api/sessions", text=sessions_text, private=True)
    def sessions(self) -> SessionList:
        """Show every FIX session, drop copy and MEI line, with its state, numbers and faults."""
        rows = [row for each in self._entry_processes() for row in self.request(each, "sessions")["sessions"]]
        return {"sessions": sorted(rows, key=lambda row: (row["member"], row["session"] != FIX))}

    @declared(QUERY, "GET /api/members/{member}/messages", text=traffic_text, private=True, example="broker1")
    def messages(
        self,
        member: Member,
        session: Session = FIX,
        limit: Annotated[int, Means("How many of the latest.", least=1, most=1000)] = 50,
        after: Annotated[int, Means("Only those with a higher id.", least=0, most=1 << 62)] = 0,
    ) -> Traffic:
        """Show a session's latest messages in both directions, with tag names and no password."""
        entries = self._ask(member, session, "messages", limit=limit, after=after)["entries"]
        name = name_mei_entry if session == MEI else _name_fix_entry
        rows: list[TrafficRow] = [
            {"id": number, "time_ns": time_ns, "direction": direction, **name(*content)}
            for number, time_ns, direction, *content in entries
        ]
        return {"member": member, "session": session, "messages": rows}

    @declared(ACTION, "POST /api/members/{member}/drop", text=outcome_text, example="broker1")
    def drop(self, member: Member, session: Session = FIX) -> Outcome:
        """Close a member's connection without a Logout, as a broken line would. It may log on again."""
        self._ask(member, session, "drop")
        return outcome(member, session, "Dropped {}.")

    @declared(ACTION, "POST /api/members/{member}/logout", text=outcome_text, example="broker1")
    def logout(
        self,
        member: Member,
        session: Session = FIX,
        text: Annotated[str, Means("The reason that it is given.")] = "logged out by the operator",
    ) -> Outcome:
        """Send a member a Logout, and close its connection. It may log on again."""
        self._ask(member, session, "logout", text=checked_text(text))
        return outcome(member, session, "Logged out {}.")

    @declared(ACTION, "POST /api/members/{member}/reset", text=outcome_text, example="broker1")
    def reset(self, member: Member, session: Session = FIX) -> Reset:
        """Start a FIX session's sequence numbers from 1 in both directions, logging it out first.

        Orders stay. Reports that it was never sent are set aside in a file.
        """
        self._refuse_mei(session, "MEI's numbers start again only with the trading date")
        answer = self._ask(member, session, "reset")
        unsent, file = answer["unsent"], answer["file"]
        reset = outcome(
            member, session, "Logged out {}, and reset it." if answer["was_connected"] else "Reset {}."
        )
        reset["outcome"] += " Both sides start from 1."
        if unsent:
            reset["outcome"] += f" Reports that it was never sent: {unsent:,}, set aside in {file}."
        return {**reset, "unsent": unsent, "file": file}

    def _entry_processes(self) -> list[str]:
        return [each.name for each in self.spec.local_processes if each.kind in ("gateway", MEI)]

    def _ask(self, member: str, session: str, op: str, **arguments: Any) -> dict[str, Any]:
        _checked_session(session)
        known = self.spec.member(member) or self.layout.load_spec().member(member)
        if known is None:
            raise StrikebookError(f"there is no member {member[:40]!r}")
        if session == MEI and not self.spec.mei:
            raise StrikebookError("MEI is off in this exchange")
        process = MEI if session == MEI else known.gateway
        return self.request(process, op, member=member, session=session, **arguments)

    def _refuse_mei(self, session: str, cause: str) -> None:
        if session == MEI:
            raise StrikebookError(f"this is for FIX sessions alone: {cause}")


def _name_fix_entry(fields: list[tuple[int, str]], note: str) -> NamedMessage:
    named = name_fields(fields)
    return {**named, "text": named["text"] or note}


def name_mei_entry(kind: int, body: str) -> NamedMessage:
    from strikebook.cluster.controls.mei_shown import name_packet  # which most commands never need

    return name_packet(kind, bytes.fromhex(body))


def outcome(member: str, session: str, sentence: str) -> Outcome:
    """`sentence` has braces where it names the session."""
    name = member + {FIX: "", DROP_COPY: "'s drop copy", MEI: "'s MEI"}[session]
    return {"member": member, "session": session, "outcome": sentence.format(name)}


def checked_text(text: str) -> str:
    if not (0 < len(text) <= MAX_TEXT_CHARS and text.isascii() and text.isprintable()):
        raise StrikebookError(f"the text must be 1 to {MAX_TEXT_CHARS} printable ASCII characters")
    return text
