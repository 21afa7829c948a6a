"""Seeded markets that are mostly quotes, from many makers, and now and then have crowds of orders at a price."""

from strikebook.model import commands, system_commands, terms
from tests.engine.flows import FAIR, MS, Flow


class QuoteFlow(Flow):
    """One of the usual mixes, with about three mass quotes between its commands."""

    def __init__(self, seed, mix):
        self.makers = [f"mm{number}" for number in range(1, 4 + seed % 3 * 7)]
        self.last_quotes = {}
        self.crowds = seed % 2
        super().__init__(1000 + seed, mix)

    def next(self):
        luck = self.rng.random()
        if self.backlog or luck < 0.25:
            return super().next()
        if luck < 0.28:
            return self._pull()
        if luck < 0.30 and self.crowds:
            return self._crowd()
        maker = self.rng.choice(self.makers)
        return commands.MassQuote(maker, tuple(self._entry(maker) for _ in range(self.rng.randint(1, 3))))

    def _entry(self, maker):
        """Often the maker's last quote again, with one size changed or none."""
        rng = self.rng
        instrument = self._instrument() if rng.random() < 0.1 else rng.choice(self.series)
        sides = list(self._sides(instrument))
        if rng.random() < 0.7:
            sides[0] -= 2 * self.tick
            sides[2] += 2 * self.tick
        if rng.random() < 0.35:
            sides = list(self.last_quotes.get((maker, instrument), sides))
            sides[rng.choice([1, 3])] += rng.choice([-1, 0, 1])
        self.last_quotes[maker, instrument] = sides
        return instrument, *sides

    def _pull(self):
        maker = self.rng.choice(self.makers)
        return self.rng.choice([
            commands.CancelQuotes(maker),
            commands.CancelQuotes(maker, "XYZ", self._instrument()),
            commands.SetRisk(maker, "XYZ", 60, 500 * MS),
            commands.ResetRisk(maker),
            system_commands.Withdraw(maker, "XYZ", True),
        ])  # fmt: skip

    def _crowd(self):
        """Many orders and a few quotes at one price, and then small orders that meet them, and changes."""
        rng = self.rng
        series, side = rng.choice(self.series), rng.choice([1, -1])
        price = FAIR[series] - FAIR[series] % 5
        quote = (price, 9, price + 20, 9) if side == terms.BUY else (max(price - 20, 0), 9, price, 9)

        def order(side, size, time_in_force):
            member = rng.choice(["m1", "m2"])
            origin = terms.CUSTOMER if rng.random() < 0.05 else terms.BROKER
            return commands.NewOrder(
                self._id(member), member, series, side, size, price, origin, time_in_force
            )

        def change():
            order_id, member = rng.choice(self.orders[-40:])
            return commands.Replace(order_id, member, self._size(), price)

        def requote():
            return commands.MassQuote(
                rng.choice(self.makers), ((series, *quote[: rng.choice([2, 4, 4])], 0, 0)[:5],)
            )

        def join():
            return order(side, self._size(), terms.DAY)

        def take():
            return order(-side, rng.choice([1, 1, 2, 3, 7, 12, 40]), terms.IOC)

        steps = [join] * 36 + rng.choices([take, join, change, requote, self._change], [5, 2, 2, 1, 1], k=40)
        self.backlog = [step() for step in steps]
        return self.next()
