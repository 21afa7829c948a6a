import io
from contextlib import closing
from dataclasses import replace

from rich.console import Console

from strikebook.cli.top.meter import Meter, parse_metrics
from strikebook.cli.top.screen import render
from strikebook.cli.top.watch import Watch
from strikebook.client import Client
from strikebook.cluster.config import build_config
from strikebook.cluster.launch import Cluster, start
from tests.cluster.harness import CALL, PASSWORD, SMALL, strikebook
from tests.waiting import wait_until


def reading(orders, fast, all_timed):
    text = (
        f"strikebook_orders_total {orders}\n"
        f'strikebook_ack_seconds_bucket{{le="0.001"}} {fast}\n'
        f'strikebook_ack_seconds_bucket{{le="0.01"}} {all_timed}\n'
        f'strikebook_ack_seconds_bucket{{le="+Inf"}} {all_timed}\n'
    )
    return {"gateway": parse_metrics("gateway", text)}


def test_rates_and_quantiles_cover_the_window_and_survive_a_restart():
    meter = Meter()
    meter.add(0, reading(1000, 0, 500))
    assert meter.rate("orders_total") is None
    meter.add(2, reading(1100, 90, 600))
    assert meter.rate("orders_total") == 50
    assert (meter.quantile("ack_seconds", 0.5), meter.quantile("ack_seconds", 0.99)) == (0.001, 0.01)
    meter.add(4, reading(20, 0, 0))
    assert meter.rate("orders_total") == 30
    meter.add(60, reading(20, 0, 0))
    assert (meter.rate("orders_total"), meter.quantile("ack_seconds", 0.5)) == (0, None)


def drawn(frame, width, height):
    console = Console(file=io.StringIO(), width=width)
    console.print(render(frame, width, height))
    lines = console.file.getvalue().splitlines()
    assert len(lines) <= height
    return [" ".join(line.split()) for line in lines]


def test_top_shows_the_market_an_auction_the_tape_and_a_dead_process(tmp_path):
    config = build_config(SMALL | {"clock": "stepped", "away": {"CBOE": {}}})
    with (
        start(config, tmp_path) as cluster,
        closing(Watch(Cluster(tmp_path), [CALL])) as watch,
        Client.at("ann", PASSWORD, tmp_path) as ann,
    ):
        watch.frame()
        cluster.control.request("away-CBOE", "quote", series=CALL, bid=105, bid_size=9, ask=130, ask_size=9)
        cluster.control.settle()
        ann.quote(CALL, "1.00", 10, "1.20", 10)
        ann.buy(3, CALL, "1.20")
        ann.prime("buy", 50, CALL, "1.15")
        wait_until(lambda: watch.follow(0.05) or watch.frame().auctions)
        frame = watch.frame()
        assert frame.meter.quantile("gateway_ack_seconds", 0.5) > 0
        for size in ((120, 40), (80, 24)):
            screen = "\n".join(drawn(frame, *size))
            assert "XYZ 15Jan27 50C 10 @ 1.00 7 @ 1.20 1.05 1.20 auction" in screen
            assert "PRIME XYZ 15Jan27 50C buy 50 @ 1.15 500 ms" in screen
            assert "XYZ 15Jan27 50C 3 1.20" in screen

        busy = replace(
            frame,
            health=frame.health * 3,
            markets={f"XYZ270115C000{strike}000": frame.markets[CALL] for strike in range(50, 62)},
            tape=frame.tape * 40,
        )
        small = drawn(busy, 80, 24)
        assert sum("10 @ 1.00 7 @ 1.20" in line for line in small) >= 7
        assert sum("XYZ 15Jan27 50C 3 1.20" in line for line in small) >= 7
        assert any("Order to ack" in line for line in small)

        cluster.stop_process("matcher-XYZ")
        assert "matcher-XYZ stopped" in " ".join(drawn(watch.frame(), 80, 24))
        assert "matcher-XYZ stopped" in " ".join(
            strikebook("top", "--dir", tmp_path, "--interval", 0.1).split()
        )
