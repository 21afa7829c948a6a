"""Remakes docs/images/page.png: the bundled exchange under `strikebook simulate`.

python -m tests.browser.screenshot [FILE]
"""

import sys
from pathlib import Path

from playwright.sync_api import expect

from tests.browser import chromium
from tests.browser.simulated import simulated_market
from tests.browser.visitor import PATIENCE_MS, Visitor

PICTURE = Path(__file__).parents[2] / "docs/images/page.png"
MOST_BYTES = 300_000
WARM_UP_MS = 60_000  # for the chart to fill


def trade(visitor):
    """Leaves the blotter a resting order, a fill from the book, and a PRIME, whose picture stays."""
    visitor.log_on("demo")
    visitor.cell(600, "call.nbb").click()
    visitor.page.get_by_role("radio", name="Buy").check()
    bid = float(visitor["#order [name=price]"].input_value())
    visitor.send(25, f"{bid - 0.30:.2f}", clordid="resting-1")
    visitor.send(20, "", clordid="take-2")
    for _ in range(20):
        visitor.send(200, visitor.cell(600, "call.nbo").inner_text(), kind="PRIME")
        visitor.page.wait_for_timeout(2500)
        if visitor["#picture .share"].count() >= 3:
            return
    raise SystemExit("no PRIME was shared three ways")


def main(picture=PICTURE):
    expect.set_options(timeout=PATIENCE_MS)
    with simulated_market("--underlying", "SPY", "--rate", "30") as layout, chromium.launch() as browser:
        visitor = Visitor(browser.new_context(viewport=chromium.LAPTOP, color_scheme="dark"), layout)
        visitor.open("SPY270115C00600000", token=True).page.wait_for_timeout(WARM_UP_MS)
        trade(visitor)
        visitor.page.get_by_role("radio", name="Order").check()
        visitor["h1"].click()
        visitor["#running li"].first.wait_for()
        visitor.page.screenshot(path=picture)
    if (size := Path(picture).stat().st_size) > MOST_BYTES:
        raise SystemExit(f"{picture} has {size:,} bytes, which is over {MOST_BYTES:,}")


if __name__ == "__main__":
    main(*sys.argv[1:])
