"""Betters a PRIME's stop by a penny, when that leaves an edge over the midpoint.

In a backtest: strikebook backtest --agent responder.py:Responder --duration 10m
Live, after `strikebook up` and beside `strikebook simulate`: python responder.py
"""

import logging
from decimal import Decimal

from strikebook.client import Fill, Rfr
from strikebook.research import Agent, run_live

PENNY, EDGE, MAX_POSITION = Decimal("0.01"), Decimal("0.02"), 200
log = logging.getLogger("responder")


class Responder(Agent):
    member, latency = "demo", "500us"

    def on_start(self) -> None:
        log.info("Waiting for auctions.")

    def on_rfr(self, rfr: Rfr) -> None:
        top, sign = self.top(rfr.instrument), 1 if rfr.side == "buy" else -1  # the Agency Order's side
        if rfr.kind != "prime" or top.bid is None or top.ask is None:
            return
        price, room = rfr.price - sign * PENNY, MAX_POSITION + sign * self.position(rfr.instrument)
        if room > 0 and sign * (price - (top.bid + top.ask) / 2) >= EDGE:
            self.respond(rfr, min(rfr.size, room), price)

    def on_fill(self, fill: Fill) -> None:
        log.info("Won %d %s at %s", fill.quantity, fill.instrument, fill.price)


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    run_live(Responder())
