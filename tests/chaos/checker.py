"""Judges a transcript: what a member was told stays true, and it is told everything exactly once.

It knows the protocols, as docs/fix.md, docs/mei.md and docs/feeds.md give them, and nothing of the exchange's insides.
"""

from collections import Counter

from strikebook.client.feed_messages import AuctionEnd, Resynced, Rfr, RouteNotice
from tests.chaos.mei_checker import check_mei
from tests.chaos.orders import Orders
from tests.chaos.preset import EXPECTED_UNDER_THE_PRESET, Limits
from tests.chaos.trades import Trades
from tests.chaos.transcript import ORDER_KINDS, Transcript, read_fields
from tests.chaos.verdict import DUPLICATED, LOST, WRONG, Verdict

_CHANGED_BY_A_RESEND = (9, 10, 43, 52, 122)
_DUPLICATE_ID = "6"
_BAD_SENDING_TIME = "10"


def check(transcript: Transcript) -> Verdict:
    verdict = Verdict()
    trades = Trades(verdict)
    exec_ids = set()
    verdict.expected += EXPECTED_UNDER_THE_PRESET if transcript.largest_order else ()
    for member, sent in transcript.sent.items():
        answers, orders = (
            Answers(verdict, member, sent, transcript.wrong_clock.get(member, ())),
            Orders(verdict, member, sent),
        )
        limits = Limits(verdict, member, transcript.largest_order.get(member))
        for fields in map(read_fields, transcript.received[member]):
            answers.take(fields)
            limits.take(fields)
            if fields[35] == "8":
                if fields[17] in exec_ids:
                    verdict.note(DUPLICATED, f"{member} got ExecID {fields[17]} again")
                    continue
                exec_ids.add(fields[17])
                orders.take(fields)
                trades.take_report(fields)
        answers.finish()
        orders.finish()
    check_mei(verdict, trades, transcript)
    for messages in transcript.published.values():
        _check_numbering(verdict, messages)
        trades.take_prints(messages)
    trades.finish(transcript.filled_away)
    _check_notices(verdict, transcript.published)
    _check_books(verdict, transcript)
    for member, resent in transcript.resent.items():
        _check_resend(verdict, member, transcript.received[member], resent)
    return verdict


class Answers:
    """Each of a member's requests gets exactly one answer, and each answer has a request."""

    def __init__(self, verdict, member, sent, wrong_clock):
        self._verdict, self._member, self._wrong_clock = verdict, member, wrong_clock
        self._kinds = {each.id: each.kind for each in sent}
        self._by_seq = {}
        for each in sent:
            self._by_seq.setdefault(each.seq, []).append(each.id)
        self._counts = Counter()
        verdict.seen["requests"] += len(self._by_seq)

    def take(self, fields):
        if self._is_refused_by_a_wrong_clock(fields):  # which may be the answer to a mere Heartbeat
            self._counts.update(self._by_seq.get(int(fields[45]), []))
            return
        self._counts.update(self._answered_by(fields))
        # Every request is well formed and has an id of its own, so these refusals are the exchange's mistake.
        if fields[35] == "3":
            self._verdict.note(WRONG, f"{self._member}'s message {fields[45]} was rejected: {fields.get(58)}")
        elif _DUPLICATE_ID in (fields.get(103), fields.get(102)):
            self._verdict.note(DUPLICATED, f"{self._member}'s {fields[11]} was refused as a duplicate")

    def finish(self):
        for name, kind in self._kinds.items():
            self._verdict.expect(1, self._counts[name], f"answers to {self._member}'s {kind} {name}")
        for name in self._counts.keys() - self._kinds.keys():
            self._verdict.note(WRONG, f"{self._member} got an answer to {name}, which it never sent")

    def _is_refused_by_a_wrong_clock(self, fields):
        """FIX requires a Reject of a message whose SendingTime is far from the receiver's own time."""
        return (fields[35], fields.get(373)) == ("3", _BAD_SENDING_TIME) and any(
            int(fields[34]) >= began and int(fields[45]) < ended for began, ended in self._wrong_clock
        )

    def _answered_by(self, fields):
        match fields[35]:
            case "3" | "j":
                return self._by_seq.get(int(fields[45]), [f"message {fields[45]}"])
            case "U3":
                return []
            case "b":
                return [fields[117]] if 117 in fields else []
            case "8" if fields[150] not in "08":
                # Tag 41 marks an answer to a cancel or replace. A pending cancel's last word is yet to come.
                kind = self._kinds.get(fields[11])
                pending = fields[150] == "6" and kind == "cancel"
                return [fields[11]] if 41 in fields and kind not in ORDER_KINDS and not pending else []
        return [fields[11]]


def _check_numbering(verdict, messages):
    last = {}
    for message in messages:
        topic = f"{message.feed}.{message.underlying}"
        step = message.sequence - last.get(topic, message.sequence - 1)
        if isinstance(message, Resynced):
            verdict.note(LOST, f"{topic} could not be replayed up to {message.sequence}")
        elif step != 1:
            verdict.note(
                LOST if step > 1 else DUPLICATED, f"{topic} went from {last[topic]} to {message.sequence}"
            )
        last[topic] = message.sequence
    verdict.seen["feed messages"] += len(messages)


def _check_notices(verdict, published):
    """Every accepted PRIME was announced, and every auction began once and ended once."""
    notices = published["ais"]
    began = Counter((each.underlying, each.auction_id) for each in notices if isinstance(each, Rfr))
    ended = Counter((each.underlying, each.auction_id) for each in notices if isinstance(each, AuctionEnd))
    for auction in began.keys() | ended.keys():
        verdict.expect(1, began[auction], f"starts of auction {auction}")
        verdict.expect(1, ended[auction], f"ends of auction {auction}")
    announced = sum(isinstance(each, Rfr) and each.kind in ("prime", "cprime") for each in notices)
    verdict.expect(verdict.seen["PRIMEs"], announced, "accepted PRIMEs that were announced")
    timers = Counter((each.underlying, each.route_id) for each in notices if isinstance(each, RouteNotice))
    for timer, count in timers.items():
        verdict.expect(1, count, f"notices of Route Timer {timer}")
    verdict.seen["Route Timers"] += len(timers)


def _check_books(verdict, transcript):
    """Everything has been cancelled, so whatever still shows is something that no member knows of."""
    for who, tops in (("a subscriber", transcript.tops), ("a new subscriber", transcript.fresh_tops)):
        for top in tops.values():
            if top.bid_size or top.ask_size:
                verdict.note(WRONG, f"{who} still sees {top.bid_size} x {top.ask_size} in {top.instrument}")


def _check_resend(verdict, member, received, resent):
    """A resend of the whole session gives the very messages that the member had, and no others."""
    first, again = _by_sequence_number(received), _by_sequence_number(resent)
    for seq in sorted(first.keys() | again.keys()):
        if seq not in first:
            verdict.note(LOST, f"{member} first heard of message {seq} in the resend")
        elif seq not in again:
            verdict.note(LOST, f"{member}'s message {seq} could not be resent")
        elif _substance(first[seq]) != _substance(again[seq]):
            verdict.note(WRONG, f"{member}'s message {seq} was different when resent")


def _by_sequence_number(messages):
    return {int(raw.partition(b"\x0134=")[2].partition(b"\x01")[0]): raw for raw in messages}


def _substance(raw):
    return {tag: value for tag, value in read_fields(raw).items() if tag not in _CHANGED_BY_A_RESEND}
