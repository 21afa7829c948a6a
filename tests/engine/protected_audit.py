"""The audit of a market under `preset=miax`: what the protections and timers promise, on top of the rest."""

from collections import defaultdict

from strikebook.engine import Fill
from strikebook.model import system_commands, terms
from tests.engine.audit import Audit
from tests.engine.protected_flows import OPTED_IN, VARIANCE, WORTH


def is_within_bounds(instrument, price):
    least, most = WORTH.get(instrument, (None, None))
    return (least is None or price >= least - VARIANCE) and (most is None or price <= most + VARIANCE)


class ProtectedAudit(Audit):
    def __init__(self):
        super().__init__()
        self.limited = False

    def apply(self, command):
        if isinstance(command, system_commands.StockQuote):
            self.limited = command.paused or command.bid < command.lower_band
        happened = super().apply(command)
        self._check_timers()
        for order in self.orders.values():
            if self.limited and order.price is None and order.pair is None and order.leaves:
                self._check_market_order_in_limit_state(order)
        return happened

    def can_trade(self, instrument, price):
        return is_within_bounds(instrument, price)

    def _check_market_order_in_limit_state(self, order):
        """Only contracts that are away are left, and sells that became limit orders for want of a bid."""
        order_id = next(key for key, each in self.orders.items() if each is order)
        (held,) = [m.orders[order_id] for m in self.engine.state.members.values() if order_id in m.orders]
        assert held.open == 0 or held.limit == -self.after.settings.low_tick, (
            "a market order outlasted the bands"
        )

    def _on_Fill(self, fill, command, earlier):
        super()._on_Fill(fill, command, earlier)
        for instrument, price in [(fill.instrument, fill.price), *[(leg[0], leg[3]) for leg in fill.legs]]:
            assert is_within_bounds(instrument, price), "a trade outside a bound"

    def _check_trades_balance(self, happened):
        super()._check_trades_balance(happened)
        parties = defaultdict(list)
        for fill in happened:
            if isinstance(fill, Fill) and not fill.market and self._is_covered(fill):
                for trade_id in [leg[4] for leg in fill.legs] or [fill.trade_id]:
                    parties[trade_id].append(fill.member)
        assert all(len(set(members)) == len(members) for members in parties.values()), "a member met itself"

    def _is_covered(self, fill):
        order = self.orders.get(fill.order_id)
        if order is not None and (order.pair or order.time_in_force == terms.AOC):
            return False
        return fill.origin == terms.MARKET_MAKER or (fill.origin == terms.FIRM and fill.member == OPTED_IN)

    def _check_timers(self):
        """Every open order is on a book, away, or held by something that is still running."""
        state = self.engine.state
        deadline_ns = self.engine.next_deadline_ns()
        assert deadline_ns is None or deadline_ns > state.now_ns
        for member in state.members.values():
            for order in member.orders.values():
                timer, auction = order.near.timer, order.book.auction
                assert timer is None or timer.running, "a timer that has ended"
                level, opening = order.level, order.book.opening
                assert opening is None or order.book.option_class.is_open, "an opening outlasted a halt"
                if level is not None and order.rank < order.limit and not order.managed:
                    assert timer is not None and order in timer.members, (
                        "left at the price of a pause that has ended"
                    )
                if order.open and level is None:
                    assert auction is not None and auction.running, "left in a timer that has ended"
                    assert order.paired or order in auction.responses
