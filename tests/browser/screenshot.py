"""Remakes docs/images/page.png: the bundled exchange under `strikebook simulate`.

python -m tests.browser.screenshot [FILE]
"""

import re
import sys
from io import BytesIO
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect

from tests.browser import chromium
from tests.browser.simulated import simulated_market
from tests.browser.visitor import PATIENCE_MS, Visitor

PICTURE = Path(__file__).parents[2] / "docs/images/page.png"
MOST_BYTES = 300_000
LARGE_PRIME = re.compile(r"^PRIME(Buy|Sell) \d\d+ ")
WARM_UP_MS = 80_000  # for the chart to fill


def trade(visitor):
    """Leaves the blotter a resting order, and a market order with its fills."""
    visitor.log_on("demo")
    bid = float(visitor.cell(600, "call.nbb").inner_text())
    visitor.send(25, f"{bid - 0.30:.2f}", clordid="patient-1")
    visitor.send(60, "", clordid="eager-2")
    visitor.cell(600, "call.nbo").click()


def choose_an_auction(visitor):
    """Pictures a PRIME that traded at several prices, under several rules."""
    for _ in range(200):
        visitor["#finished"].get_by_role("button").filter(has_text=LARGE_PRIME).first.dispatch_event("click")
        visitor.page.wait_for_timeout(500)
        if visitor["#picture .levels li"].count() in (2, 3) and visitor["#picture .swatch"].count() in (2, 3):
            return
    raise SystemExit("no PRIME traded at several prices under several rules")


def save(png, picture):
    """With a palette, which takes a third of the bytes."""
    Image.open(BytesIO(png)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(
        picture, optimize=True
    )


def main(picture=PICTURE):
    expect.set_options(timeout=PATIENCE_MS)
    with simulated_market("--underlying", "SPY", "--rate", "30") as layout, chromium.launch() as browser:
        visitor = Visitor(browser.new_context(viewport=chromium.LAPTOP, color_scheme="dark"), layout)
        visitor.open("SPY270115C00600000", token=True).page.wait_for_timeout(WARM_UP_MS)
        trade(visitor)
        choose_an_auction(visitor)
        visitor["h1"].click()
        visitor["#running li"].first.wait_for()
        save(visitor.page.screenshot(), picture)
    if (size := Path(picture).stat().st_size) > MOST_BYTES:
        raise SystemExit(f"{picture} has {size:,} bytes, which is over {MOST_BYTES:,}")


if __name__ == "__main__":
    main(*sys.argv[1:])
