import pickle
from collections import defaultdict
from itertools import pairwise
from math import log, sqrt
from statistics import pstdev

import pytest

from strikebook.errors import StrikebookError
from strikebook.model.instruments import series_class
from strikebook.model.settings import ClassSettings
from strikebook.research.outside import ModelParameters, open_market
from tests.research.outside.arbitrage import arbitrages
from tests.research.outside.days import SECOND

COARSE = ModelParameters(step_ns=900 * SECOND)
CHAIN = """\
symbol,bid,bid_size,ask,ask_size,underlying_price,quote_date
XYZ270115C00045000,5.20,3,5.40,4,50.10,2027-01-04
XYZ270115C00050000,1.20,5,1.30,6,50.10,2027-01-04
XYZ270115C00055000,0.05,7,0.15,8,50.10,2027-01-04
XYZ270115P00045000,0.15,9,0.25,1,50.10,2027-01-04
XYZ270115P00050000,1.10,2,1.20,3,50.10,2027-01-04
XYZ270115P00055000,4.90,4,5.10,5,50.10,2027-01-04
"""


def states(market, seed):
    """Each class's quotes and stock after each batch."""
    quotes, stocks = defaultdict(dict), {}
    for _, changed, moved in market.batches(seed):
        for _, series, bid, _, ask, _ in changed:
            quotes[series_class(series)][series] = bid, ask
        stocks |= {name: (bid, ask) for name, bid, ask in moved}
        yield from ((name, quotes[name], stocks[name]) for name in quotes)


def test_a_seed_gives_one_day_wherever_it_is_run():
    market = open_market(model=COARSE, seed=1)
    day = list(market.batches())
    assert day == list(pickle.loads(pickle.dumps(market)).batches(1)) != list(market.batches(2))
    assert [batch[0] for batch in day] == list(range(market.open_ns, market.close_ns + 1, 900 * SECOND))
    assert list(market.lasting(1800 * SECOND).batches()) == day[:3]


def test_a_class_moves_the_same_whatever_else_is_listed():
    def path(**options):
        return [stock for name, _, stock in states(open_market(model=COARSE, **options), 3) if name == "SPY"]

    assert path() == path(overrides={"classes": {"AAPL": None}})


@pytest.mark.parametrize("seed", range(3))
def test_its_quotes_are_on_the_ticks_and_offer_no_arbitrage(seed):
    market = open_market(model=COARSE)
    for name, quotes, stock in states(market, seed):
        settings = ClassSettings(market.settings[name])
        assert all(
            bid < ask and settings.on_tick(bid) and settings.on_tick(ask) for bid, ask in quotes.values()
        )
        assert (len(quotes), list(arbitrages(quotes, stock))) == (54, [])


def test_a_kinked_chain_gives_no_arbitrage(tmp_path):
    (tmp_path / "chain.csv").write_text(KINKED)
    market = open_market(tmp_path / "chain.csv", model=COARSE)
    listed = {each.series: (each.bid_cents, each.ask_cents) for each in market.listing.classes["XYZ"].series}
    assert {each[0] for each in arbitrages(listed)} == {"butterfly", "calendar"}
    for _, quotes, stock in states(market, 1):
        assert list(arbitrages(quotes, stock)) == []


KINKED = "symbol,bid,ask,underlying_price,quote_date\n" + "".join(
    f"XYZ27{expiry}C000{strike}000,{bid:.2f},{bid + 0.02:.2f},50.00,2027-01-04\n"
    for expiry, bids in (("0115", (2.40, 2.00, 1.00, 0.90)), ("0122", (2.60, 1.90, 1.30, 0.80)))
    for strike, bid in zip((48, 49, 50, 51), bids, strict=True)
)


def test_it_opens_at_a_chains_own_quotes(tmp_path):
    (tmp_path / "chain.csv").write_text(CHAIN)
    market = open_market(tmp_path / "chain.csv")
    _, quotes, stocks = next(market.batches())
    listed = [tuple(vars(each).values()) for each in market.listing.classes["XYZ"].series]
    assert (sorted(each[1:] for each in quotes), stocks) == (listed, [("XYZ", 5010, 5011)])
    assert (str(market.trading_date), market.recorded) == ("2027-01-04", False)


def test_the_stock_has_the_volatility_that_the_options_imply():
    model = ModelParameters(step_ns=60 * SECOND, vol_of_vol=0)
    market = open_market(model=model, overrides={"classes": {"AAPL": None, "QQQ": None}})
    prices = [stock[0] for _, _, stock in states(market, 0)]
    assert pstdev(log(b / a) for a, b in pairwise(prices)) * sqrt(390 * 252) == pytest.approx(0.16, rel=0.12)


@pytest.mark.parametrize("given", [{"volatility": 0}, {"correlation": 2}, {"skew": float("nan")}])
def test_a_parameter_out_of_range_is_refused(given):
    with pytest.raises(StrikebookError, match=f"the model's {next(iter(given))} must be from"):
        ModelParameters(**given)
