"""On a stepped clock, the same test gets the same messages."""

import re
from pathlib import Path

from order_router import Router

from strikebook.testing import Exchange

C50 = "XYZ270115C00050000"
BY_THE_WALL_CLOCK = re.compile(r"\|(52|122|10)=[^|]*")  # engines check the first two against their own


def play(folder: Path) -> list[str]:
    with Exchange(folder, {"trading_date": "2026-12-21", "away": {}}) as exchange:
        exchange.list_series(C50)
        router = Router(exchange.fix_address, "router", exchange.password)
        session = router.session
        session.log_on()
        exchange.reject("router", code=2)
        exchange.delay("router", "250ms")
        router.order("buy", 1, C50, "1.20")
        order = router.order("buy", 10, C50, "1.20")
        session.sync()
        exchange.advance("1s")
        exchange.hold("router")
        router.replace(order, 8, "1.15")
        session.sync()
        exchange.client("seller").sell(4, C50, "1.20")
        exchange.advance("1s")
        exchange.client("seller").close()
        session.sync()
        exchange.release("router")
        exchange.cluster.kill("gateway")
        exchange.cluster.wait_ready()
        session.log_on()
        router.order("buy", 1, C50, "1.001")  # the gateway refuses this itself
        session.sync()
        session.close()
        return [BY_THE_WALL_CLOCK.sub("", line) for line in session.transcript]


def test_two_runs_have_one_transcript(tmp_path: Path) -> None:
    first, second = play(tmp_path / "1"), play(tmp_path / "2")
    assert first == second
    reports = [dict(re.findall(r"\|(\d+)=([^|]*)", line)) for line in first if "|35=8|" in line]
    assert [(each["150"], each["60"].removeprefix("20261221-14:30:")) for each in reports] == [
        ("8", "00.000"), ("0", "00.000"), ("1", "01.000"), ("5", "02.000"), ("8", "02.000"),
    ]  # fmt: skip
