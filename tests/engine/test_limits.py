"""Each stated limit takes the value at its edge, and refuses the next."""

import msgpack
import pytest

from strikebook.model import events, terms
from strikebook.model.commands import MassQuote, NewOrder, PairedOrder, Replace, SetRisk
from strikebook.model.system_commands import (
    AwayQuote,
    Close,
    ConfigureClass,
    ImportClass,
    ListSeries,
    RouteUnknown,
    StockQuote,
    StockResult,
)
from strikebook.model.terms import BUY, CUSTOMER, FIRM, SELL
from tests.engine.market import C50, C55, MS, QUOTES, SPREAD, only, played

CALLS = [f"XYZ270115C{strike:05d}000" for strike in range(50, 59)]


def order(instrument=C50, quantity=1, price=1, **more):
    return NewOrder(1, "a", instrument, BUY, quantity, price, **more)


def pair(parts=1, price=620, kind=terms.PRIME, origin=FIRM, **more):
    return PairedOrder(
        1, "a", C50, BUY, parts, price, kind, tuple((2 + at, 1, origin) for at in range(parts)), **more
    )


def quote(bid=1, bid_size=1, ask=2, ask_size=1):
    return MassQuote("a", ((C50, bid, bid_size, ask, ask_size),))


def is_refused(engine, command):
    happened = engine.apply(command)
    refusals = only(happened, events.Rejected, events.RequestRejected, events.Refused)
    return bool(refusals or any(ack.rejects for ack in only(happened, events.QuoteAck)))


EDGES = {
    "order size": (lambda n: order(quantity=n), 1, 999_999),
    "order price": (lambda n: order(price=n), 1, 199_999),
    "net price": (lambda n: order(SPREAD, price=n), -199_999, 199_999),
    "legs": (lambda n: order(" ".join(f"+1 {call}" for call in CALLS[:n])), 2, 8),
    "ratio": (lambda n: order(f"+1 {C50} -{n} {C55}"), 1, 999),
    "shares": (lambda n: order(f"+{n} XYZ -1 {C50}"), 13, 99_900),  # 100 shares' cover is eight times 12.5
    "quote size": (lambda n: quote(bid_size=n), 0, 999_999),
    "quote price": (lambda n: quote(bid_size=0, ask=n), 1, 199_999),
    "quoted bid": (lambda n: quote(bid=n, ask=10), 0, 9),
    "contras": (lambda n: pair(parts=n), 1, 64),
    "stop": (lambda n: pair(price=n), 1, 199_999),
    "agency limit": (lambda n: pair(limit=n), 620, 199_999),
    "auto-match limit": (lambda n: pair(flags=terms.AUTO_MATCH, auto_match_limit=n), 1, 620),
    "risk window": (lambda n: SetRisk("a", "XYZ", 100, n), 1, 3_600_000 * MS),
    "stock bid": (lambda n: StockQuote("XYZ", n, 0), 0, 10**10),
    "stock offer": (lambda n: StockQuote("XYZ", 0, n), 0, 10**10),
}


@pytest.mark.parametrize("name", EDGES)
def test_a_limit_includes_its_edges(name):
    command, least, most = EDGES[name]
    refused = []
    for value in (least - 1, least, most, most + 1):
        engine, _ = played("")
        engine.apply(ListSeries(tuple(CALLS)))
        refused.append(is_refused(engine, command(value)))
    assert refused == [True, False, False, True]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (order(f"+99901 XYZ -1 {C50}"), "from 1 to 99,900"),
        (order(f"+1 {C50} -1 ABC270115C00050000"), "one underlying"),
        (order(origin=-1), "not an origin"),
        (order(origin=64), "not an origin"),
        (order(SPREAD, flags=terms.ISO), "an ISO"),
        (order(time_in_force=terms.OPG), "an OPG order"),
        (pair(kind="swap"), "not a kind"),
        (pair(origin=3), "not an origin"),
        (pair(origin=CUSTOMER, kind=terms.CUSTOMER_CROSS, flags=terms.AUTO_MATCH), "belong to PRIME"),
        (pair(origin=CUSTOMER, kind=terms.CUSTOMER_CROSS, flags=terms.LAST_PRIORITY), "belong to PRIME"),
        (pair(kind=terms.CUSTOMER_CROSS), "two Priority Customers"),
        (pair(auto_match_limit=610), "needs auto-match"),
        (PairedOrder(1, "a", C50, 0, 1, 620, terms.PRIME, ((2, 1, FIRM),)), "not a side"),
        (PairedOrder(0, "a", C50, BUY, 1, 620, terms.PRIME, ((2, 1, FIRM),)), "not positive"),
        (SetRisk("a", "XYZ", -1, MS), "0 or more"),
        (AwayQuote("CBOE", C50, -1, 1, 2, 1), "negative"),
        (AwayQuote("CBOE", C50, 1, 1, 2, -1), "negative"),
        (RouteUnknown(C50, 1), "no contracts open"),
        (StockResult("XYZ", 1, True), "not open"),
        (ConfigureClass("not a name", {}), "not a name"),
        (ListSeries(("nonsense",)), "nonsense"),
        (Close("XYZ", "Friday"), "not a date"),
        (ImportClass(b"nonsense"), "not an exported class"),
        (ImportClass(msgpack.packb([3, {}])), "format 3"),
    ],
)
def test_a_bad_command_is_refused_with_its_cause(command, cause):
    assert cause in played("")[0].apply(command)[-1].text


def test_a_series_has_32_away_markets_at_most():
    engine, _ = played("")
    refused = [is_refused(engine, AwayQuote(f"M{number}", C50, 1, 1, 2, 1)) for number in (*range(33), 0)]
    assert refused == [False] * 32 + [True, False]


@pytest.mark.parametrize(("price", "counts"), [(0, False), (1, True), (199_999, True), (200_000, False)])
def test_an_away_price_counts_only_if_it_could_trade_here(price, counts):
    engine, _ = played("")
    assert not is_refused(engine, AwayQuote("CBOE", C50, 0, 0, price, 1))
    assert engine.view(C50)["ask"]["national"] == (price if counts else None)


def test_a_class_has_100000_strategies_at_most():
    engine, _ = played("order a buy 1 V 3.00")
    strategies = engine.state.classes["XYZ"].strategies
    strategies |= dict.fromkeys(map(str, range(99_998)), strategies[SPREAD])  # listing as many takes seconds
    orders = [NewOrder(ratio, "b", f"+1 {C50} -{ratio} {C55}", BUY, 1, 1) for ratio in (2, 3, 1)]
    refused = [is_refused(engine, each) for each in orders]
    for number in range(99_998):
        del strategies[str(number)]
    assert refused == [False, True, False]


def test_a_response_names_the_running_auction_and_a_price():
    engine, _ = played(f"{QUOTES}; prime a buy 10 C50 6.20")
    for order_id, price, auction_id, refused in ((3, 620, 2, True), (4, None, 1, True), (5, 620, 1, False)):
        response = NewOrder(
            order_id, "r", C50, SELL, 1, price, time_in_force=terms.AOC, auction_id=auction_id
        )
        assert is_refused(engine, response) == refused
    assert is_refused(engine, Replace(5, "r", 1, 599))


@pytest.mark.parametrize("line", ["kill a", "close XYZ"])
def test_a_blocked_member_or_a_closed_class_takes_nothing_new(line):
    engine, _ = played(f"order x buy 1 C55 1.00 gtc member=a; {line}")
    fresh = PairedOrder(5, "a", C50, BUY, 1, 620, terms.PRIME, ((6, 1, FIRM),))
    for command in (NewOrder(2, "a", C50, BUY, 1, 1), quote(), Replace(1, "a", 2, 100), fresh):
        assert is_refused(engine, command)
