"""Seeded random commands that crowd a few books, so that the rules meet each other often."""

import random

from strikebook.model import commands, events, system_commands, terms
from strikebook.model.instruments import is_stock, is_strategy, parse_strategy
from strikebook.model.market_events import AuctionEnded, AuctionStarted

A, B, C, P = "XYZ270115C00050000", "XYZ270115C00055000", "XYZ270115C00060000", "XYZ270115P00050000"
FAIR = {A: 120, B: 60, C: 6, P: 298}
STOCK_CENTS = 5500
STRATEGIES = [
    f"+1 {A} -1 {B}", f"+1 {B} -1 {A}", f"+1 {A} +1 {P}", f"+1 {A} -2 {B}", f"+2 {A} -3 {B}", f"+1 {B} -4 {C}",
    f"+1 {A} -2 {B} +1 {C}", f"+1 {A} +1 {B}", f"+100 XYZ -1 {A}", f"-1 {P} +1 {B}",
]  # fmt: skip
MAKERS = ["mm1", "mm2", "mm3"]
MEMBERS = ["m1", "m2", "m3", *MAKERS]
MARKETS = ["CBOE", "ISE", "PHLX"]
MS = 1_000_000

# How often each kind of command comes, in each mix.
MIXES = {
    "auctions": {
        "order": 22,
        "quote": 12,
        "away": 8,
        "pair": 14,
        "respond": 30,
        "change": 6,
        "tick": 5,
        "reply": 8,
        "operator": 1,
    },
    "routing": {
        "order": 34,
        "quote": 12,
        "away": 20,
        "pair": 3,
        "respond": 3,
        "change": 9,
        "tick": 7,
        "reply": 14,
        "operator": 3,
    },
    "complex": {
        "order": 42,
        "quote": 20,
        "away": 7,
        "pair": 7,
        "respond": 10,
        "change": 7,
        "tick": 8,
        "reply": 6,
        "operator": 2,
    },
}


class Flow:
    """Ask for `next()`, and show it the events that the command caused."""

    fair = FAIR
    shapes = STRATEGIES

    def __init__(self, seed, mix):
        self.rng = random.Random(f"{mix}/{seed}")
        self.mix = mix
        a, _, c, p = self.fair
        self.series = list(self.fair) if mix == "complex" else self.rng.choice([[a], [a], [c], [p]])
        self.strategies = self.rng.sample(self.shapes, 4) if mix == "complex" else []
        self.orders = []
        self.auctions = {}
        self.routes = []
        self.now_ns = self.last_id = 0
        self.tick = 1
        self.backlog = [
            system_commands.ConfigureClass("XYZ", self._settings()),
            system_commands.ListSeries(tuple(self.fair)),
            system_commands.StockQuote("XYZ", STOCK_CENTS * 100, STOCK_CENTS * 100 + 200),
            *[self._quote(series) for series in self.series],
        ]

    def next(self):
        if self.backlog:
            return self.backlog.pop(0)
        weights = MIXES[self.mix]
        return getattr(self, "_" + self.rng.choices(list(weights), list(weights.values()))[0])()

    def observe(self, happened):
        for event in happened:
            if isinstance(event, AuctionStarted):
                self.auctions[event.instrument] = event
            elif isinstance(event, AuctionEnded):
                del self.auctions[event.instrument]
            elif isinstance(event, events.RouteOrder):
                self.routes.append([event, event.quantity])
            elif isinstance(event, events.StockOrder):
                self.routes.append([event, 0])

    def _settings(self):
        pick = self.rng.choice
        ticks = pick(["penny"] * 4 + ["penny-nickel", "nickel-dime"])
        self.tick = 5 if ticks == "nickel-dime" else 1
        return {
            "ticks": ticks,
            "plmm": pick(["none", "mm1"]),
            "derived": pick(["on", "on", "off"]),
            "legging": pick(["on"] * 4 + ["off"]),
            "protection": pick(["off", "2", "5"]),
            "mpc": pick(["0.02", "0.25"]),
            "urip": pick(["0", "60"]),
            "edition": pick(["non-conforming"] * 5 + ["original"]),
            "complex-origins": pick(["all"] * 6 + ["customer,broker"]),
        }

    def _instrument(self):
        return self.rng.choice(
            self.strategies if self.strategies and self.rng.random() < 0.55 else self.series
        )

    def _price(self, instrument, lean=0, on_tick=True):
        """Near fair value; `lean` pushes it up or down."""
        offset = (self.rng.randint(-3, 3) + lean) * self.tick
        if is_strategy(instrument):
            legs = parse_strategy(instrument)
            return offset + sum(r * STOCK_CENTS // 100 if is_stock(s) else r * self.fair[s] for r, s in legs)
        price = self.fair[instrument] + offset
        return price - price % self.tick if on_tick else price

    def _size(self):
        return self.rng.choice([1, 2, 3, 5, 7, 10, 20, 60])

    def _id(self, member):
        self.last_id += 1
        self.orders.append((self.last_id, member))
        return self.last_id

    def _origin(self, member):
        if member in MAKERS:
            return terms.MARKET_MAKER
        return self.rng.choice([terms.CUSTOMER, terms.CUSTOMER, terms.PRO_CUSTOMER, terms.BROKER, terms.FIRM])

    def _flags(self, chances):
        return sum(flag for flag, chance in chances.items() if self.rng.random() < chance)

    def _order(self):
        rng = self.rng
        instrument, member, side = self._instrument(), rng.choice(MEMBERS[:4]), rng.choice([1, -1])
        price = None if rng.random() < 0.05 else self._price(instrument, -side * rng.choice([0, 1, 2]))
        flags = {terms.ISO: 0.04, terms.DO_NOT_ROUTE: 0.25, terms.IXABBO: 0.15, terms.AUCTION_ON_ARRIVAL: 0.1}
        time_in_force = rng.choice(
            [terms.DAY] * 10 + [terms.GTC] * 3 + [terms.IOC, terms.FOK, terms.FOK, terms.OPG]
        )
        return commands.NewOrder(
            self._id(member), member, instrument, side, self._size(), price, self._origin(member), time_in_force,
            self._flags(flags | {terms.CANCEL_ON_DISCONNECT: 0.1}), directed=rng.choice(["", "", "mm2"]),
        )  # fmt: skip

    def _sides(self, instrument):
        width = self.rng.choice([2, 3, 4, 5])
        sizes = [0 if self.rng.random() < 0.07 else self._size() for _ in range(2)]
        return self._price(instrument, -width), sizes[0], self._price(instrument, width), sizes[1]

    def _quote(self, instrument=None):
        instrument = instrument or self.rng.choice([self._instrument(), self.rng.choice(self.series)])
        return commands.MassQuote(self.rng.choice(MAKERS), ((instrument, *self._sides(instrument)),))

    def _away(self):
        series = self.rng.choice(self.series)
        bid, bid_size, ask, ask_size = self._sides(series)
        return system_commands.AwayQuote(
            self.rng.choice(MARKETS), series, max(bid, 0), bid_size, max(ask, 0), ask_size
        )

    def _pair(self):
        rng = self.rng
        kind = rng.choice([terms.PRIME] * 7 + [terms.SOLICITATION] * 2 + [terms.CUSTOMER_CROSS, terms.QCC])
        instrument, member, side = self._instrument(), rng.choice(MEMBERS[:3]), rng.choice([1, -1])
        size = {terms.SOLICITATION: 500, terms.QCC: 1000}.get(kind) or rng.choice([1, 7, 30, 100])
        price = self._price(instrument, on_tick=False)
        order_id = self._id(member)
        sizes = [size] if size == 1 or rng.random() < 0.7 else [size // 3, size - size // 3]
        origin = terms.CUSTOMER if kind == terms.CUSTOMER_CROSS else terms.FIRM
        contras = tuple((self._id(member), each, origin) for each in sizes)
        flag = rng.choice([0, 0, terms.AUTO_MATCH, terms.LAST_PRIORITY]) if kind == terms.PRIME else 0
        auto_match_limit = (
            price - side * rng.randint(0, 3) if flag == terms.AUTO_MATCH and rng.random() < 0.5 else None
        )
        return commands.PairedOrder(
            order_id, member, instrument, side, size, price, kind, contras, flags=flag | terms.NOTICE_GIVEN,
            auto_match_limit=auto_match_limit,
        )  # fmt: skip

    def _respond(self):
        if not self.auctions:
            return self._pair()
        rng = self.rng
        auction = rng.choice(list(self.auctions.values()))
        member = rng.choice(MEMBERS)
        side = -auction.side if rng.random() < 0.9 else auction.side
        price = auction.price - auction.side * rng.choice([-1, 0, 0, 0, 1, 1, 2, 3])
        size = rng.choice([self._size(), auction.quantity // 2 + 1, auction.quantity * 2])
        return commands.NewOrder(
            self._id(member), member, auction.instrument, side, size, price, self._origin(member), terms.AOC
        )

    def _change(self):
        if not self.orders:
            return self._order()
        order_id, member = self.rng.choice(self.orders[-12:])
        if self.rng.random() < 0.5:
            return commands.Cancel(order_id, member, 1)
        return commands.Replace(order_id, member, self._size(), self._price(self._instrument()), 1)

    def _tick(self):
        self.now_ns += self.rng.choice([50, 200, 500]) * MS
        return system_commands.Tick(self.now_ns)

    def _reply(self):
        """Away markets answer late, in parts, and sometimes not at all."""
        if not self.routes:
            return self._away()
        at = self.rng.randrange(len(self.routes))
        route, left = self.routes[at]
        if isinstance(route, events.StockOrder):
            del self.routes[at]
            return system_commands.StockResult("XYZ", route.route_id, self.rng.random() < 0.7)
        luck = self.rng.random()
        if left and luck < 0.1:
            return system_commands.RouteUnknown(route.instrument, route.route_id)
        if left and luck < 0.55:
            quantity = self.rng.choice([left, self.rng.randint(1, left)])
            self.routes[at][1] -= quantity
            return system_commands.RouteFill(route.instrument, route.route_id, quantity, route.price)
        del self.routes[at]
        return system_commands.RouteDone(route.instrument, route.route_id)

    def _operator(self):
        rng = self.rng
        member, maker = rng.choice(MEMBERS), rng.choice(MAKERS)
        trading = [rng.choice([self._order, self._quote, self._away, self._reply])() for _ in range(8)]
        self.backlog = rng.choice([
            [system_commands.Halt("XYZ"), *trading, system_commands.Open("XYZ")],
            [system_commands.Close(), trading[0], system_commands.Halt(), *trading[1:], system_commands.Open()],
            [system_commands.MarketStatus(rng.choice(MARKETS), rng.random() < 0.6)],
            [system_commands.MarketStatus(rng.choice(MARKETS), rng.random() < 0.6)],
            [system_commands.BlockMember(member), *trading, system_commands.BlockMember(member, False)],
            [commands.SetRisk(maker, "XYZ", rng.choice([30, 150]), 500 * MS)],
            [commands.ResetRisk(maker)],
            [commands.MassCancel(member), commands.CancelQuotes(maker)],
            [commands.Disconnect(member, True)],
            [system_commands.StockQuote("XYZ", STOCK_CENTS * 100 + rng.randint(-300, 100), STOCK_CENTS * 100 + 200)],
            [system_commands.ConfigureClass("XYZ", {rng.choice(["derived", "legging"]): rng.choice(["on", "off"])})],
        ])  # fmt: skip
        return self.next()
