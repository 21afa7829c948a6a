"""Measures the page's frames under `strikebook simulate`, at rest and while the chain is scrolled.

python -m tests.browser.frames [CHAIN_FILE]
"""

import sys

from playwright.sync_api import expect

from tests.browser import chromium
from tests.browser.simulated import simulated_market
from tests.browser.visitor import Visitor

SECONDS = 20
SETTLING_MS = 300_000
# The milliseconds between frames, while the chain moves `step` pixels in each.
GAPS = """async ([seconds, step]) => {
    const scroller = document.querySelector("#chain .scroll");
    const frame = () => new Promise(requestAnimationFrame);
    const gaps = [];
    for (let last = await frame(), end = last + seconds * 1000; last < end; ) {
        const before = scroller.scrollTop;
        if (step) scroller.scrollTop += step;
        if (scroller.scrollTop === before) step = -step;
        const now = await frame();
        gaps.push(now - last);
        last = now;
    }
    return gaps;
}"""


def busy_s(devtools):
    """The processor time of the page's own thread, which other programs on the machine do not add to."""
    metrics = devtools.send("Performance.getMetrics")["metrics"]
    return next(each["value"] for each in metrics if each["name"] == "ThreadTime")


def main(chain=None):
    expect.set_options(timeout=SETTLING_MS)
    with simulated_market("--underlying", "SPY", chain=chain) as layout, chromium.launch() as browser:
        visitor = Visitor(browser.new_context(viewport=chromium.LAPTOP), layout).open("", token=True)
        expect(visitor["#finished li"].first).to_be_visible()
        devtools = visitor.page.context.new_cdp_session(visitor.page)
        devtools.send("Performance.enable")
        print(visitor["#series-name"].inner_text())
        for name, step in {"watching": 0, "scrolling": 12}.items():
            before_s = busy_s(devtools)
            gaps = sorted(visitor.page.evaluate(GAPS, [SECONDS, step]))
            each_ms = 1000 * (busy_s(devtools) - before_s) / len(gaps)
            print(
                f"{name}: {len(gaps)} frames in {SECONDS} s, {sum(gap > 51 for gap in gaps)} over 50 ms, "
                f"the longest {gaps[-1]:.0f} ms; {each_ms:.1f} ms of the page's thread for each"
            )
        if visitor.faults:
            raise SystemExit("\n".join(visitor.faults))


if __name__ == "__main__":
    main(*sys.argv[1:])
