import pytest

from strikebook.marketdata import outbox
from strikebook.marketdata.intake import Intake, Source
from strikebook.model.market_events import Listed
from strikebook.model.system_commands import AwayQuote, MarketStatus, StockQuote
from strikebook.transport.stream import MatcherStream
from tests.feed.market_data import C50, C55, SPREAD, listed_tape

QUOTE = ("CBOE", C50, 114, 20, 122, 30)
UP, DOWN = MarketStatus("CBOE", True, "quotes"), MarketStatus("CBOE", False, "quotes")


class Rig:
    def __init__(self):
        self.sent = []
        self.has_heard = True
        self.tape = listed_tape()
        limits = {"CBOE": 10, "ISE": 0}
        self.intake = Intake(self.tape, limits, lambda _, command: self.sent.append(command), 0)
        self.cboe = Source("CBOE", frozenset(["CBOE"]), False)

    def take(self, entries=(), markets=None, now_ns=0, source=None):
        source = source or self.cboe
        self.sent = []
        receipt = self.intake.take(source, tuple(entries), markets or {}, now_ns)
        self.problems = self.intake.problems(source, receipt, lambda _: self.has_heard)
        return self.sent

    def expire(self, now_ns):
        self.sent = []
        self.intake.expire(now_ns)
        return self.sent


def test_a_silent_market_drops_out_once_and_returns_after_its_new_quotes():
    rig = Rig()
    assert rig.take([QUOTE], {"CBOE": True}) == [AwayQuote(*QUOTE), UP]
    assert rig.take([], {"CBOE": True}, now_ns=8) == []
    assert rig.expire(18) == []
    assert rig.expire(19) == [DOWN]
    assert rig.expire(1000) == []
    newer = ("CBOE", C55, 50, 1, 60, 1)
    assert rig.take([newer], {}, now_ns=1001) == [AwayQuote(*newer)]
    assert rig.take([], {"CBOE": True}, now_ns=1002) == [UP]


def test_a_new_source_does_not_revive_the_stale_quotes_of_an_old_one():
    rig = Rig()
    rig.take([QUOTE], {"CBOE": True})
    rig.expire(11)
    newer = ("CBOE", C55, 50, 1, 60, 1)
    sent = rig.take([newer], {"CBOE": True}, 12, Source("user", frozenset(["CBOE"]), True))
    assert sent == [AwayQuote(*newer), AwayQuote("CBOE", C50, 0, 0, 0, 0), UP]


def test_a_withdrawn_market_stays_out_until_the_same_source_restores_it():
    rig = Rig()
    assert rig.take([], {"CBOE": False}) == [DOWN]
    assert rig.take([], {"CBOE": True}, source=Source("user", frozenset(["CBOE"]), True)) == []
    assert rig.take([], {"CBOE": True}) == [UP]


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (("ISE", *QUOTE[1:]), "CBOE may not quote for ISE"),
        (("PHLX", *QUOTE[1:]), "no away market 'PHLX'"),
        (("XYZ", 500_000, 500_100), "may not quote stocks"),
        (("CBOE", SPREAD, 1, 1, 2, 1), "not strategies"),
        (("CBOE", C50, 1.14, 20, 122, 30), "needs a price"),
        (("CBOE", C50, 114, 20, 200_000, 30), "needs a price"),
        (("CBOE", C50, 114, -1, 122, 30), "a size is"),
        (("CBOE", C50, 114, True, 122, 30), "a size is"),
        (("CBOE", None, 114, 20, 122, 30), "is text"),
        ("junk", "an entry is"),
    ],
)
def test_a_bad_entry_is_named_and_the_rest_of_its_batch_counts(entry, cause):
    rig = Rig()
    assert rig.take([entry, QUOTE]) == [AwayQuote(*QUOTE)]
    assert len(rig.problems) == 1
    assert cause in rig.problems[0]


def test_a_source_cannot_withdraw_or_keep_alive_anothers_market():
    rig = Rig()
    ise = Source("ISE", frozenset(["ISE"]), False)
    assert rig.take([], {"CBOE": False}, source=ise) == []
    assert rig.problems == ["ISE may not quote for CBOE"]
    rig.take([], {"CBOE": True}, 11, ise)
    assert rig.expire(11) == [DOWN]


def test_what_is_not_listed_is_reported():
    rig = Rig()
    source = Source("user", frozenset(["CBOE"]), True)
    rig.take([("CBOE", "XYZ270115C00099000", 1, 1, 2, 1), ("ABC", 1, 2), ("XYZ", 1, 2)], source=source)
    assert rig.problems == ["'XYZ270115C00099000' is not a listed series", "'ABC' is not a listed class"]
    assert rig.sent[-1] == StockQuote("XYZ", 1, 2)


def test_a_quote_that_outruns_its_listing_is_neither_refused_nor_later_cleared():
    rig, series = Rig(), "XYZ270115C00099000"
    rig.has_heard = False
    rig.take([QUOTE, ("CBOE", C55, 1, 1, 2, 1), ("CBOE", series, 1, 1, 2, 1)], {"CBOE": True})
    assert rig.problems == []
    rig.tape.publish("m", 0, [Listed("XYZ", (series,))])
    rig.expire(11)
    assert rig.take([], {"CBOE": True}, 12) == [UP]


def test_only_the_latest_quotes_wait_for_a_matcher_that_is_down():
    stream = MatcherStream("feed", "m", print)
    box = outbox.Outbox(stream)
    box.put(UP)
    for size in range(1, 1001):
        box.put(AwayQuote("CBOE", C50, 114, size, 122, 30))
    box.put(DOWN)
    box.flush()
    assert list(box.held.values()) == [AwayQuote("CBOE", C50, 114, 1000, 122, 30), DOWN]
    assert stream.sent == 0
    stream.connected = True
    box.flush()
    assert (stream.sent, box.held) == (2, {})
