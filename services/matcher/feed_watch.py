"""Takes the away markets out of the ABBO when the feed, which would say that they are stale, is itself silent."""

import logging
from typing import Final

from strikebook.cluster.spec import Spec
from strikebook.marketdata.quotes import STALE_CAUSE
from strikebook.model.prices import NS_PER_SECOND
from strikebook.model.system_commands import MarketStatus

from .leader import Leader

TICK_S: Final = 0.25
_GRACE_S: Final = 1.0  # a working feed is heard at least twice in this time
_log: Final = logging.getLogger(__name__)


class FeedWatch:
    """Silence is counted in ticks, so a matcher that was itself held up does not blame the feed."""

    def __init__(self, spec: Spec, leader: Leader) -> None:
        self._leader = leader
        self._feed = next(each.name for each in spec.processes if each.kind == "feed")
        self._limits_s = {
            name: market.stale_after_ns / NS_PER_SECOND + _GRACE_S
            for name, market in spec.away_markets.items()
            if market.stale_after_ns
        }
        self._silent_s = 0.0

    def tick(self) -> None:
        hub = self._leader.hub
        if self._feed in hub.heard:
            hub.heard.remove(self._feed)
            self._silent_s = 0.0
        elif not hub.stall:  # a stalled matcher reads nobody
            before_s, self._silent_s = self._silent_s, self._silent_s + TICK_S
            stale = [name for name, limit_s in self._limits_s.items() if before_s < limit_s <= self._silent_s]
            if stale:
                _log.warning("the feed is silent, so away quotes are stale", extra={"markets": stale})
                hub.hang_up(self._feed)  # on each new link the feed says again which markets are fresh
                self._leader.enter([MarketStatus(name, False, STALE_CAUSE) for name in stale])
