"""The checker passes a real run, and catches each fault that is then planted in its transcript."""

from copy import copy
from dataclasses import replace

import pytest

from strikebook.client.feed_messages import AuctionEnd, Top, Trade
from strikebook.model.terms import TRADE_AUTOMATIC
from tests.chaos.checker import check
from tests.chaos.kills import Chaos
from tests.chaos.mei_maker import MeiMaker
from tests.chaos.transcript import Sent, Transcript, read_fields
from tests.chaos.verdict import DUPLICATED, LOST, WRONG

# Each picks out one kind of FIX message by its fields. None is a tag that is absent, and ... any value.
MESSAGES = {
    "acceptance": {35: "8", 150: "0"},
    "part fill": {150: "1", 442: None, 207: None},
    "last fill": {150: "2", 442: None, 207: None},
    "quote fill": {37: "QUOTE"},
    "routed fill": {207: ...},
    "leg fill": {442: "2", 20: "0"},
    "bust": {442: "3", 20: "1"},
    "cancel": {150: "4"},
    "replace": {150: "5"},
    "quote answer": {35: "b", 297: "0"},
}


@pytest.fixture(scope="module")
def real_run(tmp_path_factory):
    with Chaos(tmp_path_factory.mktemp("chaos"), seed=1, guests=[MeiMaker]) as chaos:
        chaos.run(kills=1)
        return chaos.traffic.transcript


@pytest.fixture
def transcript(real_run):
    """A copy without the final resend, which would give every planted fault away by itself."""
    fields = {
        name: {key: copy(each) for key, each in value.items()} for name, value in vars(real_run).items()
    }
    return Transcript(**fields | {"resent": {}, "mei_resent": {}})


def find(transcript, wanted):
    """A member's messages, and the place in them of one that has those fields."""
    return next(
        (messages, at)
        for messages in transcript.received.values()
        for at, fields in enumerate(map(read_fields, messages))
        if all(tag in fields if value is ... else fields.get(tag) == value for tag, value in wanted.items())
    )


def with_field(raw, tag, value):
    return raw.replace(f"\x01{tag}={read_fields(raw)[tag]}\x01".encode(), f"\x01{tag}={value}\x01".encode())


def kinds_found(transcript):
    return {kind for kind, _ in check(transcript).findings}


def test_a_real_run_is_clean_and_has_some_of_everything(real_run):
    verdict = check(real_run)
    assert verdict.findings == []
    assert verdict.never_seen() == []
    assert verdict.summary() == "0 lost, 0 duplicated"


def test_a_planted_loss_of_any_message_is_caught(transcript):
    for name, wanted in MESSAGES.items():
        messages, at = find(transcript, wanted)
        lost = messages.pop(at)
        assert LOST in kinds_found(transcript), name
        messages.insert(at, lost)


def test_a_planted_duplicate_of_any_message_is_caught_even_under_a_new_exec_id(transcript):
    for name, wanted in MESSAGES.items():
        messages, at = find(transcript, wanted)
        raw = messages[at]
        for again in [raw, *([with_field(raw, 17, "new")] if 17 in read_fields(raw) else [])]:
            messages.insert(at + 1, again)
            assert DUPLICATED in kinds_found(transcript), name
            del messages[at + 1]


def test_a_trade_that_vanishes_from_both_sides_and_the_feed_is_caught(transcript):
    messages, at = find(transcript, MESSAGES["last fill"])
    trade_id = read_fields(messages[at])[1003]
    for messages in transcript.received.values():
        messages[:] = [raw for raw in messages if read_fields(raw).get(1003) != trade_id]
    prints = transcript.published["tom"]
    prints[:] = [each for each in prints if getattr(each, "trade_id", 0) != int(trade_id)]
    assert any(
        "contracts in the fills" in text or "never filled" in text for _, text in check(transcript).findings
    )


@pytest.mark.parametrize(
    ("feed", "kind"), [("tom", Trade), ("tom", Top), ("ctom", Trade), ("ais", AuctionEnd)]
)
def test_a_feed_message_that_is_lost_or_repeated_is_caught(transcript, feed, kind):
    messages = transcript.published[feed]
    skipped = len(messages) // 10  # a subscriber cannot know that it missed the very first
    at = next(at for at, each in enumerate(messages) if at > skipped and isinstance(each, kind))
    message = messages.pop(at)
    assert kinds_found(transcript) == {LOST}
    messages[at:at] = [message, message]
    assert kinds_found(transcript) == {DUPLICATED}


def test_a_print_that_differs_from_its_fills_is_caught(transcript):
    messages = transcript.published["tom"]
    at = next(at for at, each in enumerate(messages) if getattr(each, "condition", "") == TRADE_AUTOMATIC)
    messages[at] = replace(messages[at], size=messages[at].size + 1)
    assert kinds_found(transcript) == {WRONG}
    assert check(transcript).summary() == "0 lost, 0 duplicated, 1 wrong"


@pytest.mark.parametrize(("more", "kind"), [(1, LOST), (-1, DUPLICATED)])
def test_an_away_market_that_filled_more_or_less_than_members_heard_is_caught(transcript, more, kind):
    transcript.filled_away["CBOE"] += more
    assert kinds_found(transcript) == {kind}


def test_an_accepted_prime_that_ends_unfilled_is_caught(transcript):
    agencies = {each.id for sent in transcript.sent.values() for each in sent if each.kind == "agency"}
    for messages in transcript.received.values():
        reports = [(raw, read_fields(raw)) for raw in messages]
        messages[:] = [raw for raw, fields in reports if not (fields.get(11) in agencies and 1003 in fields)]
    assert any(text.startswith("contracts filled of") for _, text in check(transcript).findings)


def test_an_order_that_no_member_knows_of_is_caught(transcript):
    transcript.fresh_tops["ABC"] = Top("tom", "ABC", 1, 0, "ABC270319C00050000", bid_size=3)
    assert kinds_found(transcript) == {WRONG}


def test_a_resend_that_changes_or_drops_a_message_is_caught(transcript):
    resent = transcript.resent["broker1"] = list(transcript.received["broker1"])
    assert kinds_found(transcript) == set()
    resent[0] = with_field(resent[0], 35, "changed")
    assert kinds_found(transcript) == {WRONG}
    del resent[0]
    assert kinds_found(transcript) == {LOST}


@pytest.mark.parametrize(
    ("reason", "wrong_clock", "sound"),
    [
        (10, [(5, 8)], True),
        (10, [], False),
        (10, [(6, 8)], False),
        (10, [(5, 7)], False),
        (5, [(5, 8)], False),
    ],
)
def test_a_reject_is_an_answer_only_while_the_clock_is_wrong(reason, wrong_clock, sound):
    transcript = Transcript(wrong_clock={"ann": wrong_clock})
    transcript.sent["ann"].append(Sent("a", 7, "cancel"))
    transcript.received["ann"].append(b"35=3\x0134=5\x0145=7\x01373=%d\x01" % reason)
    assert (not check(transcript).findings) == sound


@pytest.mark.parametrize("kind", [b"EN", b"XN", b"ER"])
def test_a_planted_loss_or_duplicate_over_mei_is_caught_even_if_renumbered(transcript, kind):
    """An ER is picked only if it is an acceptance: a request that was refused may as well have been lost."""
    matcher, at = next(
        (matcher, at)
        for matcher, messages in transcript.mei_received.items()
        for at, (_, _, raw) in enumerate(messages)
        if raw[:2] == kind and (kind != b"ER" or raw[18:] == b" ")
    )
    raws = [raw for _, _, raw in transcript.mei_received[matcher]]
    for edited, found in ((raws[:at] + raws[at + 1 :], LOST), (raws[: at + 1] + raws[at:], DUPLICATED)):
        transcript.mei_received[matcher] = [(1, number, raw) for number, raw in enumerate(edited, 1)]
        assert found in kinds_found(transcript)


def test_a_monitor_that_acts_early_or_twice_and_an_order_over_its_limit_are_caught(transcript):
    def notice(action, count):
        return f"35=U3\x0134=0\x017031={action}\x017032={count}\x017033=5\x01".encode()

    told = transcript.received["broker3"]
    told += [notice("warn", 6), notice("block", 6), notice("lifted", 0), notice("cancel", 6)]
    assert kinds_found(transcript) == set()
    for planted, kind in ((notice("warn", 5), WRONG), (notice("block", 6), DUPLICATED)):
        told.append(planted)
        assert kinds_found(transcript) == {kind}
        told.pop()
    transcript.largest_order["broker2"] = 1
    assert kinds_found(transcript) == {WRONG}
