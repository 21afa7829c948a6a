"""Moves to the next trading date under traffic, across the expiry of a series that has a GTC order."""

import re

from strikebook.errors import StrikebookError
from tests.chaos.faults.fault import Fault
from tests.chaos.mei_maker import MeiMaker


class DayRoll(Fault):
    name = "day-roll"

    def prepare(self, held):
        self._date = self.chaos.exchange.tables["trading_date"].isoformat()

    def strike(self, victims):
        chaos, traffic = self.chaos, self.chaos.traffic
        expiring = f"XYZ{self._date[2:].replace('-', '')}C00050000"
        self._admin("list", expiring)
        ending = [self._rest(expiring, "gtc"), self._rest(expiring.replace(expiring[3:9], "270319"), "day")]
        # A session's messages end with it, so a maker must be on the line to be sure of the last ones.
        maker = traffic.traders[MeiMaker.name]
        traffic.until(lambda: not maker.outage)
        sessions = maker.sessions
        date = re.findall(r"\d{4}-\d\d-\d\d", self._admin("next-day"))[-1]
        if date <= self._date:
            raise StrikebookError(f"`next-day` went from {self._date} to {date}")
        self._date = date
        if not traffic.until(
            lambda: all(now not in (0, was) for now, was in zip(maker.sessions, sessions, strict=True))
        ):
            raise StrikebookError(f"MEI did not begin a new session on {date}")
        chaos.kill(victims)
        if not traffic.until(lambda: all(order.done for order in ending)):
            raise StrikebookError(f"a Day order, or one in an expired series, is still open on {date}")

    def _admin(self, *words):
        return self.chaos.traffic.during(lambda: self.chaos.exchange.run("admin", *words))

    def _rest(self, series, tif):
        """The flow does not know of this order, so it does not cancel it by name."""
        traffic, member = self.chaos.traffic, self.chaos.traffic.traders["broker1"]
        traffic.until(lambda: member.has_room)
        order = member.send.buy(1, series, "0.01", tif=tif)
        if not traffic.until(lambda: order.answered) or order.error:
            raise StrikebookError(f"{order.describe()} did not rest: {order.error or 'no answer'}")
        return order
