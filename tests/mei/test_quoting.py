"""MEI's requests and notices, as a maker on a plain socket finds them."""

import pytest

from strikebook.model.system_commands import StockQuote
from tests.mei import wire
from tests.waiting import wait_until


def test_a_session_begins_with_its_state_and_its_definitions(maker, root, call):
    kinds = [each.type + getattr(each, "state", "") for each in maker.messages if each.sequence]
    assert (kinds[0], kinds.count("SNP")) == ("SNS", 1)
    assert (maker.messages[0].version, maker.messages[0].session) == ("MEI2.12 ", maker.session)
    series = next(each for each in maker.messages if each.type == "SU" and each.symbol == call)
    assert (series.underlying, series.expiry, series.strike) == (root.ljust(11), "20270115", 500_000)
    assert (series.opens, series.closes, series.active, series.increment) == (
        "09:30:00",
        "16:00:00",
        "A",
        "P",
    )
    assert [
        each.status for each in maker.messages if each.type == "UN" and each.underlying.strip() == root
    ] == ["O"]


def test_the_published_bulk_quote_gets_the_published_reply(maker, call, top):
    head = "43 00 55 71 71 07 00 00 00 41 42 43 44 00 00 00 00 00 00 00 00 01" + " 00" * 32
    product = maker.products[call].to_bytes(4, "little")
    maker.write(bytes.fromhex(head) + product + bytes.fromhex("d4 30 00 00 0a 00 00 00 42 00 00"))
    reply = maker.take("QR", id=7)
    published = bytes.fromhex("1f 00 55 51 52 07 00 00 00 41 42 43 44 20 01 00 00 f0 d9 ce 1a 1f 00 00 20")
    framed = wire.packet(b"U", reply.raw)
    assert (framed[:16], framed[24:25]) == (published[:16], published[24:])
    assert 0 <= reply.time - int.from_bytes(published[16:24], "little") < 60 * 10**9
    assert (reply.sequence, reply.engine[0] > 0) == (0, True)
    assert top(call) == [(10, 125), None]


def test_each_entry_has_its_own_status(maker, call, put, top):
    one, other = maker.products[call], maker.products[put]
    entries = [(one, 12_000, 5, "B"), (0, 1, 1, "B"), (other, 12_050, 5, "B"), (other, 100, 10**6, "A")]
    reply = maker.quote(*entries, (one, 1, 1, "S"), (one, 13_000, 6, "A"))
    assert (reply.status, reply.statuses) == (" ", " OPQS ")
    assert reply.engine[1:5] == [0] * 4
    assert reply.engine[0] < reply.engine[5]
    assert top(call) == [(5, 120), (6, 130)]
    assert maker.quote((one, 0, 0, "A")).statuses == " "
    assert top(call) == [(5, 120), None]


def test_bad_blocks_and_strangers_are_refused_in_order(maker, connect, call, top):
    entry = (maker.products[call], 12_000, 5, "B")
    blocks = [{"entries": [entry] * 50}, {}, {"entries": [entry] * 51}, {"entries": [entry], "n": 2}]
    ids = [maker.send("qq", **each) for each in [*blocks, {"entries": [entry], "mpid": "EFGH"}]]
    replies = [maker.take("QR") for _ in ids]
    assert [each.id for each in replies] == ids
    assert [each.status + each.statuses for each in replies] == [" " * 51, "R", "R", "R", " U"]
    assert connect("MM002", "EFGH").quote(entry).statuses == "X"


def test_a_fill_names_the_entry_that_placed_the_quote(venue, maker, call, put):
    product = maker.products[call]
    placed = maker.quote((maker.products[put], 100, 1, "B"), (product, 13_000, 10, "A"))
    maker.quote((product, 12_000, 10, "B"))
    broker = venue.client("broker")
    order = broker.wait(broker.buy(4, call, "1.30"))
    fill = maker.take("EN")
    assert (fill.mpid, fill.product, fill.liquidity, fill.id, fill.index) == (
        "ABCD",
        product,
        "Q",
        placed.id,
        1,
    )
    assert (fill.status, fill.side, fill.size, fill.price, fill.event) == ("E", "S", 4, 13_000, 0)
    assert (fill.trade, fill.sequence > 0) == (int(order.fills[0].trade_id), True)


def test_a_side_that_is_crossed_or_badly_replaced_is_cancelled(maker, call, top):
    product = maker.products[call]
    first = maker.quote((product, 12_000, 5, "B"), (product, 13_000, 6, "A"))
    second = maker.quote((product, 13_000, 7, "B"))
    maker.quote((product, 13_001, 7, "B"))
    told = [
        (each.id, each.index, each.side, each.size, each.reason)
        for each in (maker.take("XN"), maker.take("XN"))
    ]
    assert told == [(first.id, 1, "A", 6, "C"), (second.id, 0, "B", 7, "A")]
    assert top(call) == [None, None]


def ioc_bid(maker, call):
    return {
        "product": maker.products[call],
        "action": "N",
        "kind": "I",
        "price": 12_000,
        "size": 5,
        "side": "B",
    }


def test_an_ioc_equote_is_answered_filled_and_cancelled_in_sequence(venue, maker, call):
    venue.client("broker").sell(3, call, "1.20")
    terms = ioc_bid(maker, call)
    reply = maker.ask("eq", **terms)
    fill, rest = maker.take("EN"), maker.take("XN")
    assert (reply.status, reply.equote > 0) == (" ", True)
    assert (fill.sequence, fill.liquidity, fill.id, fill.side, fill.size) == (
        reply.sequence + 1,
        "E",
        reply.id,
        "B",
        3,
    )
    assert (rest.sequence, rest.liquidity, rest.id, rest.size, rest.reason) == (
        fill.sequence + 1,
        "E",
        reply.id,
        2,
        "S",
    )
    assert maker.ask("eq", **terms, id=reply.id).status == "4"


def test_bad_equotes_get_their_codes(maker, connect, call):
    good = ioc_bid(maker, call)
    faults = [
        ("I", {"product": 0}), ("B", {"action": "Z"}), ("T", {"kind": "P"}), ("P", {"price": 12_001}),
        ("P", {"price": 0}), ("V", {"size": 0}), ("V", {"size": 10**6}), ("S", {"side": "S"}), ("U", {"mpid": "EFGH"}),
        ("A", {"kind": "A", "event": 9}), ("A", {"kind": "O", "event": 9}), ("3", {"action": "C", "target": 1}),
    ]  # fmt: skip
    replies = [maker.ask("eq", **good | fault) for _, fault in faults]
    assert [(each.status, each.equote) for each in replies] == [(status, 0) for status, _ in faults]
    assert maker.ask("ce", **good).status == "I"
    assert connect("MM002", "EFGH").ask("eq", **good).status == "X"


def test_an_auction_response_can_be_replaced_and_cancelled(venue, maker, call):
    product, feed = maker.products[call], venue.feed()
    maker.quote((product, 11_000, 10, "B"), (product, 13_000, 10, "A"))
    venue.client("broker").prime("buy", 100, call, "1.25")
    venue.settle()
    (event,) = [each.auction_id for each in feed.sync() if type(each).__name__ == "Rfr"]
    terms = {"product": product, "kind": "A", "event": event, "size": 20, "side": "A", "price": 12_400}
    assert maker.ask("eq", action="N", **terms | {"side": "B"}).status == "2"
    assert maker.ask("eq", action="N", **terms | {"price": 10_000}).status == "1"
    kept, dropped = maker.ask("eq", action="N", **terms), maker.ask("eq", action="N", **terms)
    assert maker.ask("eq", action="C", target=dropped.id, product=product).equote == dropped.equote
    replaced = maker.ask("eq", action="R", target=kept.id, **terms | {"price": 12_300})
    assert (replaced.status, replaced.equote) == (" ", kept.equote)
    venue.advance("1s")
    fill = maker.take("EN")
    assert (fill.id, fill.event, fill.price, fill.size, fill.side) == (replaced.id, event, 12_300, 20, "S")


def test_a_complex_equote_fills_leg_by_leg(venue, maker, root, call, put):
    one, other = maker.products[call], maker.products[put]
    maker.quote(
        *[(each, price, 10, side) for each in (one, other) for price, side in ((10_000, "B"), (14_000, "A"))]
    )
    venue.client("broker").buy(2, f"+1 {call} -1 {put}", "-0.05")
    listed = maker.take("SC")
    assert (listed.legs, listed.reason, listed.underlying) == (
        [(one, 1, "B"), (other, 1, "A")],
        "N",
        root.ljust(11),
    )
    terms = {"product": listed.product, "action": "N", "kind": "I", "price": -500, "size": 3, "side": "A"}
    assert [maker.ask("ce", **terms | fault).status for fault in ({"kind": "S"}, {"short": "Y"})] == [
        "T",
        "8",
    ]
    assert maker.ask("ce", **terms).status == " "
    sold, bought, rest = maker.take("EN"), maker.take("EN"), maker.take("XN")
    assert [(each.product, each.side, each.size, each.liquidity) for each in (sold, bought)] == [
        (one, "S", 2, "C"),
        (other, "B", 2, "C"),
    ]
    assert (sold.price - bought.price, sold.execution != bought.execution) == (-500, True)
    assert (rest.product, rest.liquidity, rest.size) == (listed.product, "C", 1)


def test_a_stock_leg_has_a_notice_of_its_own(venue, maker, root, put):
    product = maker.products[put]
    venue.control.submit(root, [StockQuote(root, 500_000, 501_000)])
    maker.quote((product, 10_000, 10, "B"), (product, 14_000, 10, "A"))
    venue.client("broker").buy(1, f"+1 {put} +100 {root}", "51.25")
    terms = {
        "product": maker.take("SC").product,
        "action": "N",
        "kind": "I",
        "price": 512_500,
        "size": 1,
        "side": "A",
    }
    assert maker.ask("ce", **terms).status == "8"
    assert maker.ask("ce", **terms, short="Y").status == " "
    option, stock = maker.take("EN"), maker.take("ST")
    assert (stock.underlying.strip(), stock.side, stock.short, stock.size) == (root, "S", "Y", 100)
    assert option.price + stock.price == 512_500


def test_a_mass_cancel_engages_protection_until_a_reset(maker, root, call, top):
    entry = (maker.products[call], 12_000, 5, "B")
    equote = {"product": entry[0], "action": "N", "kind": "I", "price": 100, "size": 1, "side": "B"}
    maker.quote(entry)
    assert maker.ask("xq", underlying=root).status == " "
    assert top(call) == [None, None]
    assert maker.take("QP", underlying=root.ljust(11)).reason == "U"
    assert (maker.quote(entry).statuses, maker.ask("eq", **equote).status) == ("R", "5")
    assert maker.ask("xq", underlying=root).status == "N"
    maker.send("PX", underlying=root)
    assert (maker.quote(entry).statuses, maker.take("PR").status) == (" ", " ")
    assert maker.ask("xk", underlying=root, simple="Q", complex="N").status == " Q"
    assert (maker.quote(entry).statuses, maker.ask("eq", **equote).status) == ("R", " ")
    assert maker.ask("PC", simple="Y", complex="Y").status == "  "
    assert maker.ask("xk", underlying=root, simple="N", complex="Y").status == "Q "
    assert (maker.take("QC").reason, maker.quote(entry).statuses) == ("U", " ")


def test_requests_that_cannot_be_served_get_their_codes(maker, connect, root):
    arm = {"action": "S", "underlying": root, "percent": 100, "period": 1000}
    cases = [
        ("U", "xq", {"underlying": "NOPE"}), ("M", "xq", {"mpid": "EFGH"}), ("U", "PX", {"underlying": "NOPE"}),
        ("JJ", "xk", {"simple": "N", "complex": "N"}), ("JQ", "xk", {"simple": "Q", "complex": "N"}),
        ("EQ", "xk", {"simple": "S", "complex": "N", "slap": 1}), ("SS", "xk", {"simple": "S", "complex": "Y"}),
        ("EQ", "PC", {"simple": "S", "complex": "N", "slap": 1}), ("JJ", "PC", {"simple": "Q", "complex": "N"}),
        ("E", "SS", {"scope": "P", "side": "N"}), ("C", "RS", arm), ("E", "2S", arm),
        ("A", "AS", arm | {"action": "X"}), ("P", "AS", arm | {"percent": 65_536}), ("D", "AS", arm | {"period": 150}),
        ("N", "AS", arm | {"action": "D"}), ("U", "AS", arm | {"underlying": "NOPE"}),
    ]  # fmt: skip
    assert [maker.ask(kind, **values).status for _, kind, values in cases] == [
        status for status, _, _ in cases
    ]
    assert connect("MM002", "EFGH").ask("xq", underlying=root).status == "X"


def test_arm_pulls_quotes_and_engages_protection(venue, maker, root, call, put, top):
    assert maker.ask("AS", action="S", underlying=root, percent=100, period=1000).status == " "
    told = maker.take("AN")
    assert (told.underlying.strip(), told.percent, told.period, told.action, told.source) == (
        root,
        100,
        1000,
        "S",
        "T",
    )
    entries = [(maker.products[each], 13_000, 10, "A") for each in (call, put)]
    maker.quote(*entries)
    venue.client("broker").buy(10, call, "1.30")
    assert maker.take("QP").reason == "R"
    assert (top(put), maker.quote(*entries).statuses) == ([None, None], "RR")
    maker.ask("PX", underlying=root)
    assert (maker.ask("AS", action="D", underlying=root).status, maker.take("AN").action) == (" ", "D")
    maker.quote(*entries)
    venue.client("broker").buy(10, call, "1.30")
    assert top(put) == [None, (10, 130)]


def test_a_halt_engages_protection_and_an_opening_equote_trades_after_it(venue, maker, root, call):
    product = maker.products[call]
    venue.control.halt(root)
    assert (maker.take("UN").status, maker.take("QP").reason, maker.take("QC").reason) == ("H", "T", "T")
    assert maker.quote((product, 12_000, 5, "B")).statuses == "R"
    maker.ask("PX", underlying=root)
    placed = maker.ask("eq", product=product, action="N", kind="O", price=12_000, size=5, side="B")
    venue.client("broker").sell(2, call, "1.20")
    venue.control.open(root)
    assert (maker.take("UN").status, maker.take("EN", id=placed.id).size, maker.take("XN").size) == (
        "R",
        2,
        3,
    )
    venue.control.close(root)
    assert (maker.take("UN").status, maker.quote((product, 12_000, 5, "B")).statuses) == ("C", "C")


@pytest.mark.parametrize("leave", [wire.Maker.log_out, wire.Maker.close])
def test_a_lost_line_pulls_quotes_and_engages_protection(venue, maker, connect, root, call, top, leave):
    entry = (maker.products[call], 12_000, 5, "B")
    maker.quote(entry)
    leave(maker)
    wait_until(lambda: top(call) == [None, None])
    again = connect()
    assert (again.take("QP", underlying=root.ljust(11)).reason, again.quote(entry).statuses) == ("D", "R")
    again.ask("PX")
    assert again.quote(entry).statuses == " "
