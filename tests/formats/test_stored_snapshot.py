"""A stored snapshot with timers running still goes on as it should. Format 4's was made from waiting.scn."""

from pathlib import Path

import msgpack

from strikebook.engine import BUY, Fill, OpenSeries, Tick, snapshot


def test_format_4_holds_a_pause_an_exposure_and_an_opening():
    chunks = msgpack.unpackb((Path(__file__).parent / "snapshot-v4.msgpack").read_bytes())
    assert msgpack.unpackb(chunks[0])["version"] == 4
    happened = snapshot.load(chunks).apply(Tick(10**9))
    bought = [
        (e.member, e.quantity, e.price, e.rule) for e in happened if isinstance(e, Fill) and e.side == BUY
    ]
    assert bought == [
        ("paused", 5, 112, "514-priority-quote"),
        ("exposed", 4, 235, "518(e)"),
        ("opener", 10, 75, "503"),  # the midpoint of 0.65 and the top of the EQR, 0.85
        ("opener", 5, 75, "503"),
    ]


def test_format_5_holds_a_halted_series_and_a_strategy_that_waits_for_it():
    chunks = msgpack.unpackb((Path(__file__).parent / "snapshot-v5.msgpack").read_bytes())
    assert msgpack.unpackb(chunks[0])["version"] == 5
    engine, call = snapshot.load(chunks), "XYZ270115C00050000"
    assert engine.apply(Tick(10**9)) == []
    assert (engine.status("XYZ"), engine.view(call)["status"]) == ("open", "halted")
    happened = engine.apply(OpenSeries(call))
    bought = [
        (e.member, e.quantity, e.price)
        for e in happened
        if isinstance(e, Fill) and e.order_id and e.side == BUY
    ]
    assert bought == [("b", 5, 630), ("v", 2, 330)]
