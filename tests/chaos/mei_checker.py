"""Judges what a maker was told over MEI. Its fills join the other witnesses of each trade."""

from collections import Counter
from decimal import Decimal

from tests.chaos.verdict import DUPLICATED, EXPECTED_OVER_MEI, LOST, WRONG
from tests.mei import wire


def check_mei(verdict, trades, transcript):
    executions = Counter()
    verdict.expected += EXPECTED_OVER_MEI if transcript.mei_received else ()
    for matcher in list(transcript.mei_received):
        received = list(transcript.mei_received[matcher])
        _check_numbering(verdict, matcher, received)
        messages = [wire.decode(raw, sequence) for _, sequence, raw in received]
        _check_requests(verdict, matcher, list(transcript.mei_sent[matcher]), messages)
        symbols = {}
        for each in messages:
            if each.type == "SU":
                symbols[each.product] = each.symbol
            elif each.type == "EN":
                executions[each.execution] += 1
                verdict.seen["MEI quote fills" if each.liquidity == "Q" else "eQuote fills"] += 1
                side, price = 1 if each.side == "B" else -1, Decimal(each.price).scaleb(-4)
                trades.take_fill(symbols[each.product], each.trade, side, each.size, price)
        if resent := transcript.mei_resent.get(matcher):
            _check_replay(verdict, matcher, [each for each in received if each[0] == resent[0][0]], resent)
    for execution, count in executions.items():
        verdict.expect(1, count, f"fills over MEI with the execution id {execution}")


def _check_numbering(verdict, matcher, received):
    last = {}
    for session, sequence, _ in received:
        due, last[session] = last.get(session, 0) + 1, sequence
        if sequence != due:
            kind = LOST if sequence > due else DUPLICATED
            verdict.note(kind, f"MEI at {matcher} sent {sequence} of session {session} where {due} was due")


def _check_requests(verdict, matcher, sent, messages):
    """An eQuote may be lost with its line. One that was not has one reply, and is accounted for in full."""
    requests = {each.id: each for each in sent}
    replies, accepted, done = Counter(), set(), Counter()
    for each in messages:
        if each.type not in ("ER", "EN", "XN"):
            continue
        request, index = requests.get(each.id), getattr(each, "index", 0)
        if request is None or index >= len(request.sides):
            verdict.note(WRONG, f"MEI at {matcher} told of a request that was never sent: {each}")
        elif each.type == "ER":
            replies[each.id] += 1
            accepted.update([each.id] if each.status == " " else [])
        else:
            product, price, _, side = request.sides[index]
            through = each.type == "EN" and (each.price > price if side == "B" else each.price < price)
            if each.product != product or (each.side == "B") != (side == "B") or through:
                verdict.note(WRONG, f"MEI at {matcher} told of {each} for {request}")
            done[each.id, index] += each.size
    for request in sent:
        for index, (_, _, size, _) in enumerate(request.sides):
            what = f"contracts filled or cancelled of request {request.id} over MEI at {matcher}"
            if request.id in accepted or done[request.id, index] > size:
                verdict.expect(size, done[request.id, index], what)
        if request.is_equote and (replies[request.id] or done[request.id, 0]):
            verdict.expect(1, replies[request.id], f"replies to eQuote {request.id} at {matcher}")
            if done[request.id, 0] and replies[request.id] and request.id not in accepted:
                verdict.note(WRONG, f"eQuote {request.id} at {matcher} was refused, and yet was carried out")


def _check_replay(verdict, matcher, received, resent):
    verdict.expect(
        len(resent), len(received), f"messages of MEI's last session at {matcher}, against its replay"
    )
    if resent[: len(received)] != received[: len(resent)]:
        verdict.note(WRONG, f"MEI at {matcher} replayed other messages than it first sent")
