"""Checks the rules' promises after every command. `seen` counts what was met, so that a test can tell that it was."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from strikebook.engine import Engine
from strikebook.model import commands, events, market_events, system_commands, terms
from strikebook.model.instruments import is_stock, is_strategy, parse_strategy, underlying_of
from strikebook.model.message import PublicEvent
from tests.engine.picture import Picture, option_legs


@dataclass
class Tracked:
    instrument: str
    side: int
    quantity: int
    price: int | None
    origin: int
    time_in_force: int = terms.DAY
    flags: int = 0
    pair: commands.PairedOrder | None = None
    filled: int = 0
    cancelled: int = 0
    accepted: bool = False
    bound: int | None = None  # price protection, or the MPC Price

    @property
    def leaves(self):
        return self.quantity - self.filled - self.cancelled


class Audit:
    def __init__(self):
        self.engine = Engine()
        self.orders = {}
        self.away = defaultdict(dict)
        self.tops = {}
        self.deadlines = {}
        self.seen = Counter()
        self.after = Picture(self.engine, self.away)

    def apply(self, command):
        self.before = self.after
        self._note(command)
        happened = self.engine.apply(command)
        for at, event in enumerate(happened):
            self.seen[getattr(event, "rule", type(event).__name__)] += 1
            if check := getattr(self, f"_on_{type(event).__name__}", None):
                check(event, command, happened[:at])
        self.after = Picture(self.engine, self.away)
        self._check_trades_balance(happened)
        self._check_customers_went_first(happened)
        self._check_orders(command, happened)
        for instrument in self.after.books:
            self._check_feed(instrument)
            (self._check_strategy if is_strategy(instrument) else self._check_series)(instrument)
        return happened

    def can_trade(self, instrument, price):
        """Whether no protection rules the price out."""
        return True

    def _note(self, command):
        c = command
        if isinstance(c, commands.NewOrder):
            order = Tracked(c.instrument, c.side, c.quantity, c.price, c.origin, c.time_in_force, c.flags)
            self.orders[c.order_id] = order
            order.bound = self._bound(order)
        elif isinstance(c, commands.PairedOrder):
            self.orders[c.order_id] = Tracked(c.instrument, c.side, c.quantity, c.price, c.origin, pair=c)
            for order_id, size, origin in c.contras:
                limit = c.auto_match_limit if c.flags & terms.AUTO_MATCH else c.price
                self.orders[order_id] = Tracked(c.instrument, -c.side, size, limit, origin, pair=c)
        elif isinstance(c, system_commands.AwayQuote):
            self.away[c.instrument, 1][c.market] = c.bid, c.bid_size * (c.bid > 0)
            self.away[c.instrument, -1][c.market] = c.ask, c.ask_size * (c.ask > 0)
        elif isinstance(c, system_commands.Open):
            for order in self.orders.values():
                order.bound = order.bound if is_strategy(order.instrument) else None

    def _bound(self, order):
        before, side = self.before, order.side
        if not before.has_opened(order.instrument):
            return None
        if is_strategy(order.instrument):
            facing = before.net(order.instrument, -side, before.national)
            stepped = before.settings.clep_period_ns and order.time_in_force in (terms.DAY, terms.GTC)
            reach = before.settings.strategy_protection if stepped else before.settings.mpc
            return None if facing is None else facing + side * reach
        ticks = before.settings.protection
        facing = [before.national(order.instrument, -side), before.top(order.instrument, -side)[0] or None]
        exempt = (
            order.origin == terms.MARKET_MAKER or order.flags & terms.ISO or order.time_in_force == terms.AOC
        )
        if ticks < 0 or exempt or facing == [None, None]:
            return None
        return before.settings.step(side * min(side * price for price in facing if price), side * ticks)

    def _on_Accepted(self, event, command, earlier):
        self.orders[event.order_id].accepted = True

    def _on_Replaced(self, event, command, earlier):
        order = self.orders[event.order_id]
        keeps_place = order.price == event.price and event.quantity <= order.quantity
        order.quantity, order.price = event.quantity, event.price
        order.bound = order.bound if keeps_place else self._bound(order)
        assert event.leaves == order.leaves

    def _on_Cancelled(self, event, command, earlier):
        order = self.orders[event.order_id]
        order.cancelled += event.quantity
        assert event.leaves == order.leaves

    def _on_RouteOrder(self, event, command, earlier):
        order = self.orders[event.order_id]
        assert order.origin in (terms.CUSTOMER, terms.PRO_CUSTOMER) and not order.flags & terms.DO_NOT_ROUTE
        assert event.price == self._abbo(event.instrument, -event.side)
        price, size = self.away[event.instrument, -event.side][event.market]
        assert (
            price == event.price
            and event.quantity <= size
            and event.market not in self.engine.state.down_markets
        )
        self.away[event.instrument, -event.side][event.market] = price, size - event.quantity
        self._check_price(order, event.price)

    def _on_Fill(self, fill, command, earlier):
        assert fill.quantity > 0 and fill.rule
        if fill.order_id:
            order = self.orders[fill.order_id]
            order.filled += fill.quantity
            assert order.accepted and (fill.instrument, fill.side) == (order.instrument, order.side)
            assert fill.leaves == order.leaves >= 0, "overfilled"
            if not fill.market:
                self._check_price(order, fill.price)
        if fill.legs:
            self._check_legs(fill, command, earlier)

    def _on_Trade(self, trade, command, earlier):
        """No trade-through: whoever takes, in the open market or by legging, pays no more than the ABBO."""
        if trade.condition == terms.TRADE_AUTOMATIC:
            side = earlier[-2].side
        elif trade.condition == terms.TRADE_LEGGING and not is_strategy(trade.instrument):
            side = earlier[-1].side if earlier[-1].rule == "518(a)(10)" else -earlier[-1].side
            if earlier[-1].order_id and self.orders[earlier[-1].order_id].flags & terms.ISO:
                return
        else:
            return
        away = self._abbo(trade.instrument, -side)
        assert away is None or side * trade.price <= side * away, "a trade-through"

    def _on_Top(self, top, command, earlier):
        self.tops[top.instrument, top.side] = top.price, top.size, top.customer_size

    def _on_AuctionStarted(self, event, command, earlier):
        assert event.instrument not in self.deadlines, "auctions overlap"
        self.deadlines[event.instrument] = event.deadline_ns

    def _on_AuctionEnded(self, event, command, earlier):
        deadline_ns = self.deadlines.pop(event.instrument)
        assert not event.rule.endswith("(ii)(A)") or self.engine.now_ns >= deadline_ns

    def _on_AuctionSummary(self, summary, command, earlier):
        agency = self.orders.get(summary.order_id)
        if summary.kind == terms.PRIME:
            self.seen["cPRIME" if is_strategy(summary.instrument) else "PRIME"] += 1
            assert agency.filled == agency.quantity, "an accepted PRIME fills in full"
            self._check_customer_responses(summary, earlier)
        elif summary.kind == terms.SOLICITATION:
            assert agency.filled in (0, agency.quantity), "a Solicitation is all or nothing"
            assert sum(self.orders[each[0]].filled for each in agency.pair.contras) in (0, agency.quantity)

    def _abbo(self, series, side):
        down = self.engine.state.down_markets
        quotes = [
            price for name, (price, size) in self.away[series, side].items() if size and name not in down
        ]
        return (max if side == terms.BUY else min)(quotes, default=None)

    def _check_price(self, order, price):
        for bound in (order.price, order.bound):
            assert bound is None or order.side * price <= order.side * bound, "beyond a limit or a protection"

    def _check_legs(self, fill, command, earlier):
        sizes, cost = Counter(), 0
        for symbol, side, quantity, price, _ in fill.legs:
            assert price > 0
            sizes[symbol] += side * quantity
            cost += side * quantity * price * (1 if is_stock(symbol) else 10_000)
        legs = parse_strategy(fill.instrument)
        assert sizes == {symbol: fill.side * fill.quantity * ratio for ratio, symbol in legs}, (
            "the ratio is kept"
        )
        assert cost == fill.side * fill.quantity * fill.price * 10_000, "the legs sum to the net"
        # The picture from before the command holds for as long as no leg's book has been disturbed.
        instrument = getattr(command, "instrument", "")
        quiet = is_strategy(instrument) and not any(
            isinstance(e, events.Fill) and not e.legs for e in earlier
        )
        ended = [e for e in earlier if isinstance(e, market_events.AuctionEnded) and "(d)" in e.rule[7:]]
        by_leg_change = (
            ended and fill.rule.startswith("515A") and not isinstance(command, system_commands.Tick)
        )
        if by_leg_change and any(
            isinstance(e, events.Fill | events.QuotesPulled) for e in earlier[: earlier.index(ended[0])]
        ):
            return
        if (quiet or by_leg_change) and fill.rule not in ("518-legging", "518(a)(10)") and not any(
            isinstance(e, events.QuotesPulled) for e in earlier
        ):  # fmt: skip
            prices = {leg[0]: leg[3] for leg in fill.legs}
            chosen = [prices[series] for _, series in option_legs(fill.instrument)]
            assert self.before.valid_leg_prices(fill.instrument, chosen, strict=fill.rule == "515(h)(4)")
            self.seen["leg prices checked"] += 1

    def _check_trades_balance(self, happened):
        """Every execution in a series has a buyer and a seller, and is printed once. No leg trades alone."""
        sides = defaultdict(list)
        for fill in happened:
            if isinstance(fill, events.Fill) and not fill.market:
                parts = fill.legs or [(fill.instrument, fill.side, fill.quantity, fill.price, fill.trade_id)]
                for symbol, side, quantity, price, trade_id in parts:
                    if not is_stock(symbol):
                        sides[symbol, trade_id, price, quantity].append(side)
        prints = [e for e in happened if isinstance(e, market_events.Trade) and not is_strategy(e.instrument)]
        assert sorted(sides) == sorted((e.instrument, e.trade_id, e.price, e.quantity) for e in prints)
        assert all(sorted(pair) == [-1, 1] for pair in sides.values())

    def _check_customers_went_first(self, happened):
        """No professional is filled at a price at which a Priority Customer on its side rested throughout."""
        for fill in happened:
            if not isinstance(fill, events.Fill) or fill.origin == terms.CUSTOMER or fill.legs or fill.market:
                continue
            if fill.rule == "503":  # at the opening, a better limit goes first
                continue
            waited = {(o.key, o.price, o.sequence) for o in self.before.on(fill.instrument, fill.side)}
            for order in self.after.on(fill.instrument, fill.side):
                if order.origin == terms.CUSTOMER and (order.key, order.price, order.sequence) in waited:
                    agency_side = (
                        fill.rule == "515A(b)(2)(iii)" and fill.side * (order.price - fill.price) > 0
                    )
                    assert order.price != self._priority_price(fill) or agency_side, (
                        "a Priority Customer was passed over"
                    )

    def _priority_price(self, fill):
        """Under (K), responses at a customer's bid and their auto-match trade 0.01 higher but keep their turn."""
        moved = fill.rule in ("515A(a)(2)(iii)(K)", "515A(a)(2)(iii)(I)")
        bids = [o.price for o in self.before.on(fill.instrument, -fill.side) if o.origin == terms.CUSTOMER]
        return fill.price + fill.side if moved and fill.price + fill.side in bids else fill.price

    def _check_customer_responses(self, summary, earlier):
        """A customer's response is served, up to the cap, before any professional at its price or worse."""
        fills = [e for e in earlier if isinstance(e, events.Fill) and e.instrument == summary.instrument]
        sellers = [f for f in fills if f.side != summary.side and f.origin != terms.CUSTOMER]
        worst = [summary.side * self._priority_price(f) for f in sellers]
        for order in self.orders.values():
            live = order.accepted and order.time_in_force == terms.AOC and order.leaves
            here = order.instrument == summary.instrument and not is_strategy(summary.instrument)
            if (
                live
                and here
                and worst
                and order.origin == terms.CUSTOMER
                and summary.side * order.price <= max(worst)
            ):
                assert order.filled == summary.quantity, "a Priority Customer's response was passed over"

    def _check_orders(self, command, happened):
        open_here = {
            o.order_id: o for member in self.engine.state.members.values() for o in member.orders.values()
        }
        for order_id, order in list(self.orders.items()):
            if not order.accepted or order.leaves == 0:
                assert order_id not in open_here
                if order.accepted and order.time_in_force == terms.FOK:
                    assert order.filled in (0, order.quantity), "an FOK was part filled"
                if order.pair is None or order.pair.order_id not in open_here:
                    del self.orders[order_id]
            else:
                assert open_here[order_id].open + open_here[order_id].routed == order.leaves, (
                    "quantity is conserved"
                )
                if order.time_in_force in (terms.IOC, terms.FOK, terms.AOC) or order.pair:
                    assert (
                        open_here[order_id].book.auction is not None or order.instrument in self.after.opening
                    )
        assert all(deadline_ns > self.engine.now_ns for deadline_ns in self.deadlines.values())
        is_response = isinstance(command, commands.NewOrder) and command.time_in_force == terms.AOC
        is_response = (
            is_response and command.instrument not in self.before.opening
        )  # there it is OPG interest
        if is_response and not any(isinstance(event, market_events.AuctionEnded) for event in happened):
            public = [
                e for e in happened if isinstance(e, PublicEvent) and not isinstance(e, market_events.Listed)
            ]
            assert not public, "a response showed on a feed"

    def _check_feed(self, instrument):
        assert underlying_of(instrument) == "XYZ"
        for side in (1, -1):
            assert self.tops.get((instrument, side), (0, 0, 0)) == self.after.top(instrument, side)

    def _check_series(self, series):
        after = self.after
        prices = {side: [o.price for o in after.on(series, side)] for side in (1, -1)}
        for side, price, shown, _ in after.derived[series]:
            prices[side].append(price)
            away = after.abbo(series, -side)
            assert away is None or (side * shown < side * away and side * price <= side * away)
            assert after.is_open and not after.busy[series]
        if after.has_opened(series) and prices[1] and prices[-1]:
            assert max(prices[1]) < min(prices[-1]), "the book is locked or crossed"
        stood = {(o.key, o.price, o.sequence) for o in self.before.books.get(series, []) if not o.managed}
        for order in after.books[series]:
            away = after.abbo(series, -order.side)
            if order.managed:
                assert order.price == away or not after.has_opened(series)
            elif away is not None and order.side * order.price >= order.side * away:
                assert (order.key, order.price, order.sequence) in stood, (
                    "we displayed a lock of an away market"
                )

    def _check_strategy(self, strategy):
        """Nothing executable is left resting."""
        after = self.after
        if not after.legs_allow_trading(strategy) or after.busy[strategy] == terms.COMPLEX_AUCTION:
            return
        legs = parse_strategy(strategy)
        if len(legs) != len(option_legs(strategy)):
            return
        reach = {
            side: [o for o in after.on(strategy, side) if not o.flags & terms.IXABBO] for side in (1, -1)
        }  # fmt: skip
        bid, ask = after.best(strategy, 1), after.best(strategy, -1)
        if bid is not None and ask is not None and bid >= ask:
            self.seen["locked strategy checked"] += 1
            assert not any(ask <= net <= bid for net in after.tradable_nets(strategy, allowed=self.can_trade))
        one_sided = all(ratio > 0 for ratio, _ in legs)
        counts = [abs(ratio) for ratio, _ in legs]
        same_type = len({series[-9] for _, series in legs}) == 1
        if not after.settings.legging or max(counts) > 3 * min(counts) or (one_sided and same_type):
            return
        for side, orders in reach.items():
            cost = after.net(strategy, -side, after.best)
            for order in orders:
                if (
                    order.key[0]
                    and cost is not None
                    and side * order.price >= side * cost
                    and self.can_trade(strategy, cost)
                ):
                    assert not all(self._leg_is_there(ratio, series, side) for ratio, series in legs), (
                        "it could leg"
                    )

    def _leg_is_there(self, ratio, series, side):
        far = -side if ratio > 0 else side
        price, away = self.after.best(series, far), self.after.abbo(series, far)
        size = sum(order.size for order in self.after.on(series, far) if order.price == price)
        return (
            size >= abs(ratio)
            and self.can_trade(series, price)
            and (away is None or far * price >= far * away)
        )
