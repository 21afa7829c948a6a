"""Files whose meaning takes more than the names of their columns, and files past a limit."""

import json
from datetime import date
from pathlib import Path

import pytest

from strikebook.cluster.chain import builder, document, limits, parse_chain, read_chain
from strikebook.cluster.config import load_config
from strikebook.cluster.listing import DEFAULT_SIZE
from strikebook.errors import InputError

SHARED = Path(__file__).parents[3] / "shared" / "chains"
CALL, PUT = "ABC270219C00082500", "ABC270219P00082500"
BOTH = {CALL: (210, 225), PUT: (95, 105)}


def prices(chain):
    return {q.series: (q.bid_cents, q.ask_cents) for each in chain.classes.values() for q in each.series}


def stocks(chain):
    return {name: (each.stock_bid_cents, each.stock_ask_cents) for name, each in chain.classes.items()}


def rows(header, form):
    """The call and the put, each written as `form`."""
    sides = (("C", "call", "B", "2.10", "2.25"), ("P", "put", "N", "0.95", "1.05"))
    keys = ("c", "type", "letter", "bid", "ask")
    return "\n".join([header, *(form.format(**dict(zip(keys, side, strict=True))) for side in sides), ""])


def options(make):
    return [make(CALL, "call", 2.1, 2.25), make(PUT, "put", 0.95, 1.05)]


SHAPES = {
    "two snapshots": rows(
        "root,expiration,strike,option_type,bid_1545,ask_1545,bid_eod,ask_eod",
        "ABC,2027-02-19,82.5,{c},7,8,{bid},{ask}",
    ),
    "osi behind an earlier symbol": rows(
        "symbol,option_symbol,ask,bid", "ABC,ABC   270219{c}00082500,{ask},{bid}"
    ),
    "osi in a column of any name": rows("ticker,id,bid,ask", "ABC,ABC270219{c}00082500,{bid},{ask}"),
    "a vendor's symbol beside the terms": rows(
        "Symbol,Strike,Bid,Ask,Type,Exp Date", "ABC|20270219|82.50{c},82.5,{bid},{ask},{type},02/19/27"
    ),
    "a short symbol alone": rows("Symbol,Bid,Ask", ".ABC270219{c}82.5,{bid},{ask}"),
    "a month-first symbol alone": rows("Symbol,Bid,Ask", "ABC_021927{c}82.5,{bid},{ask}"),
    "month letters, with single exchanges": rows(
        "Contract,Bid,Ask",
        "27 Feb 82.50 (ABC2719{letter}82.5-E),0.01,9\n27 Feb 82.50 (ABC2719{letter}82.5-8),0.02,9\n"
        "27 Feb 82.50 (ABC2719{letter}82.5),{bid},{ask}",
    ),
    "thousandths, by the stock's price": rows(
        "ticker,exdate,cp_flag,strike_price,best_bid,best_offer,spot", "ABC,20270219,{c},82500,{bid},{ask},83"
    ),
    "a root from before osi": rows(
        "symbol,root,ticker,exdate,cp_flag,strike,bid,ask", "QZB.BX,QZB,ABC,20270219,{c},82.5,{bid},{ask}"
    ),
    "a type that is not call or put": rows(
        "underlying,type,right,expiry,strike,bid,ask", "ABC,option,{c},2027-02-19,82.5,{bid},{ask}"
    ),
    "a twin with no open interest": rows(
        "symbol,bid,ask,open_interest", "ABC270219{c}00082500,40,41,0\nABC270219{c}00082500,{bid},{ask},12"
    ),
    "a twin of other than 100 shares": rows(
        "symbol,bid,ask,multiplier", "ABC270219{c}00082500,{bid},{ask},100\nABC270219{c}00082500,40,41,150"
    ),
    "two times of one day": rows(
        "symbol,bid,ask,timestamp",
        "ABC270219{c}00082500,{bid},{ask},2027-02-01 3:45 PM\nABC270219{c}00082500,7,8,2027-02-01 9:45 AM",
    ),
    "one side empty": f"Symbol,Bid,Ask,Strike,Symbol,Bid,Ask\n{CALL},2.1,2.25,82.5,,,\n,,,82.5,{PUT},.95,1.05\n",
    "json in parts": json.dumps(
        {
            "results": options(
                lambda symbol, kind, bid, ask: {
                    "day": {"close": 9, "last_updated": 0},
                    "details": {"ticker": f"O:{symbol}", "contract_type": kind},
                    "last_quote": {"bid": bid, "ask": ask},
                    "underlying_asset": {"ticker": "ABC", "price": 83},
                }
            )
        }
    ),
    "json by type, expiry and strike": json.dumps(
        {"symbol": "ABC"}
        | dict(
            options(
                lambda _, kind, bid, ask: (
                    f"{kind}ExpDateMap",
                    {"2027-02-19:18": {"82.5": [{"strikePrice": 82.5, "bid": bid, "ask": ask}]}},
                )
            )
        )
    ),
    "json by symbol": json.dumps(
        {"chain": dict(options(lambda symbol, _, bid, ask: (symbol, {"BID": bid, "ASK": ask})))}
    ),
    "json with both sides under a strike": json.dumps(
        [
            {"ticker": "ABC", "expiry": 1802995200, "strike": 82.5}
            | dict(options(lambda _, kind, bid, ask: (kind, {"bid": bid, "ask": ask})))
        ]
    ),
    "json with formatted numbers": json.dumps(
        options(lambda symbol, _, bid, ask: {"symbol": symbol, "bid": {"raw": bid, "fmt": "-"}, "ask": ask})
    ),
    "json by column": json.dumps({"optionSymbol": [CALL, PUT], "bid": [2.1, 0.95], "ask": [2.25, 1.05]}),
    "json lines with NaN": "\n".join(
        options(
            lambda symbol, _, bid, ask: f'{{"symbol": "{symbol}", "bid": {bid}, "ask": {ask}, "oi": NaN}}'
        )
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(shape):
    assert prices(parse_chain(SHAPES[shape])) == BOTH


def test_a_root_outweighs_its_underlying_and_loses_its_dot():
    text = "underlying_symbol,root,expiry,strike,type\n^ABC,ABCW,2027-02-19,82.5,c\n"
    assert list(parse_chain(text).classes) == ["ABCW"]
    assert list(prices(parse_chain("symbol\nBF.B  270219C00082500\n"))) == ["BFB270219C00082500"]


def ladder(*quotes):
    lines = (f"ABC,2027-02-19,C,{strike},{ask}\n" for strike, ask in quotes)
    return parse_chain("root,expiry,type,strike_price,ask\n" + "".join(lines))


@pytest.mark.parametrize(
    ("quotes", "lowest", "note"),
    [
        ([(20000, 3.1), (22500, 1.4)], "00020000", "as thousandths"),
        ([(20000, 900), (22500, 40)], "20000000", None),
        ([(150000, 3)], "00150000", "as thousandths"),
        ([(4005, 3)], "04005000", None),
        ([(4000, 3)], "04000000", "as dollars, though no price confirms it"),
    ],
)
def test_prices_tell_dollars_from_thousandths(quotes, lowest, note):
    chain = ladder(*quotes)
    assert min(prices(chain))[-8:] == lowest
    assert [note in each for each in chain.notes] == ([True] if note else [])


def test_prices_tell_which_side_is_the_puts():
    lines = "".join(f"2027-02-19,{k - 79},{k - 78},{k},{86 - k},{87 - k}\n" for k in range(80, 85))
    chain = parse_chain("Expiry,Bid,Ask,Strike,Bid,Ask\n" + lines, underlying="ABC")
    assert prices(chain)["ABC270219P00080000"] == (100, 200)
    assert "took the left side for the puts" in chain.notes[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("root,expiry,type,strike,ask\nABC,2027-02-19,C,20000,3\n", "may be in dollars or in thousandths"),
        ("root,expiry,strike,type,bid,ask,bid,ask\nABC,2027-02-19,80,C,1,2,3,4\n", "two bids and two asks"),
        (
            "root,expiry,strike,bid,ask,bid,ask\n"
            + "".join(f"ABC,2027-02-19,{k},1,{90 - k},1,{91 - k}\n" for k in range(80, 85)),
            "they are not calls and puts",
        ),
        ('// saved today\n{"options": []}', "looks like JSON with something before it"),
        ("symbol,strike,bid,ask\n.ABC270219C82.5,85,1,2\n", "does not match the row's"),
        ("symbol,bid,ask\nABC_110512C80,1,2\n", "is not an OSI symbol"),
        (f"symbol,bid,ask,oi\n{CALL},1,2,5\n{CALL},3,4,6\n", "is also on line 2"),
        (json.dumps([{"option": "ABC", "bid": 1}, {"option": CALL, "bid": 1}]), "option 1: "),
    ],
)
def test_what_stays_ambiguous_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_chain(text)


def test_an_osi_symbol_outweighs_the_columns_with_a_note():
    chain = parse_chain(f"symbol,strike,bid,ask\n{CALL},85,2.1,2.25\n")
    assert list(prices(chain)) == [CALL]
    assert chain.notes == ("followed the OSI symbol where the expiry, strike or type differs from it: 1",)


def test_the_trading_date_picks_among_snapshots(tmp_path):
    path = tmp_path / "days.csv"
    path.write_text(
        "date,symbol,bid,ask\n" + "".join(f"2027-02-0{day},{CALL},{day},9\n" for day in (2, 4, 1))
    )
    latest = read_chain(path)
    assert (prices(latest), latest.trading_date) == ({CALL: (400, 900)}, date(2027, 2, 4))
    assert "took 2027-02-04 of the chain's 3 dates" in latest.notes[0]
    for wanted in ("2027-02-02", "2027-02-03"):
        assert prices(load_config(chain=path, trading_date=wanted).listing) == {CALL: (200, 900)}
    with pytest.raises(InputError, match="none by the trading date, 2027-01-29"):
        load_config(chain=path, trading_date="2027-01-29")


def test_dates_that_are_not_snapshots_lose_no_series():
    chain = parse_chain(f"date,symbol,bid,ask\n2027-02-01,{CALL},2.1,2.25\n2027-02-02,{PUT},.95,1.05\n")
    assert (prices(chain), chain.trading_date) == (BOTH, date(2027, 2, 2))


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("symbol,expiry,date\nABC270302C00082500,02/03/2027,01/02/2027\n", date(2027, 2, 1)),
        (f"symbol,date\n{CALL},02/03/2027\n", date(2027, 2, 3)),
        (f"Quotes on 2/3/27 10:30\nYield,Ex Div.Date\n1%,11/20/26\nsymbol\n{CALL}\n", date(2027, 2, 3)),
        (f"Yield,Ex Div.Date\n1%,11/20/26\n19 FEB 27 (16)\nsymbol\n{CALL}\n", None),
        (f"Ex-dividend date: 2026-11-20\nsymbol\n{CALL}\n", None),
        (f"symbol,last_trade_date\n{CALL},2026-11-20\n", None),
    ],
)
def test_the_date_of_the_prices(text, day):
    assert parse_chain(text).trading_date == day


def test_a_date_in_doubt_is_not_used():
    for text in (f"symbol,date\n{CALL},11/12/2026\n", f"As of 11/12/2026\nsymbol\n{CALL}\n"):
        chain = parse_chain(text)
        assert chain.trading_date is None
        assert "may be 2026-11-12 or 2026-12-11" in chain.notes[0]


def test_a_row_far_down_settles_the_order_of_day_and_month():
    early = "".join(f"ABC,02/03/2027,{strike}.5,C\n" for strike in range(1, 1200))
    chain = parse_chain(f"root,expiry,strike,type\n{early}ABC,19/03/2027,1,C\n")
    assert min(prices(chain)) == "ABC270302C00001500"


@pytest.mark.parametrize(
    "title", ["Bid: 82.99,Ask: 83.01", "Feb 1 2027,Bid,82.99,Ask,83.01", "LAST,BID,BX,ASK\n83,82.99,P,83.01"]
)
def test_a_titles_stock_quote_goes_to_every_root(title):
    body = f"symbol\nABCW270219C00082500\n{CALL}\n"
    assert stocks(parse_chain(f"{title}\n{body}")) == {"ABC": (8299, 8301), "ABCW": (8299, 8301)}
    assert set(stocks(parse_chain(f"{title}\n{body}QRS270219C00082500\n")).values()) == {(0, 0)}


def test_a_title_with_only_a_last_sale_prices_the_stock():
    assert stocks(parse_chain(f"ABC (Abc Inc),83.00,-0.34\nsymbol\n{CALL}\n")) == {"ABC": (8300, 8301)}


def test_the_config_says_what_came_from_where(tmp_path):
    path = tmp_path / "abc.csv"
    path.write_text(f"As of 2027-02-01\nContract,Best Bid,Offer,Spot\n{CALL},2.1,2.25,83\n")
    assert load_config(chain=path).summaries == (
        "abc.csv gave 1 series from 'Contract'; quotes from 'Best Bid', 'Offer'; "
        "the stock's price from 'Spot'; the date 2027-02-01 from the title",
    )


SYMBOLS = [f"ABC270219C{strike:08d}" for strike in range(1, 52)]
PAST_A_LIMIT = {
    "series in csv": ("symbol\n" + "\n".join(SYMBOLS), "200,000 series"),
    "series in json": (
        json.dumps({"bid": 1, "o": [{"option": s, "bid": 1} for s in SYMBOLS]}),
        "200,000 series",
    ),
    "one long line": ("ab," * 40_000, "100,000 characters"),
    "a wide last row": (f"symbol\n{CALL}\n{PUT}" + ",a" * 1000, "1,000 columns"),
    "empty objects": ("[" + "{}," * 1_000_000 + "{}]", "1,000,000 objects"),
    "values": ('{"a": [' + "0," * 5_000_001 + "0]}", "5,000,000 values"),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_a_limit_is_found_by_counting_before_any_series_is_read(case, monkeypatch):
    monkeypatch.setattr(limits, "MAX_SERIES", 50)
    monkeypatch.setattr(document, "MAX_SERIES", 50)
    monkeypatch.setattr(builder, "_row", None)
    monkeypatch.setattr(document, "_documents", None)
    text, cause = PAST_A_LIMIT[case]
    with pytest.raises(InputError, match=cause):
        parse_chain(text)


def test_a_config_past_a_limit_is_refused_before_it_is_expanded(tmp_path, monkeypatch):
    monkeypatch.setattr("strikebook.cluster.config.series._written", None)
    path = tmp_path / "big.toml"
    path.write_text("\n" + ".".join(["a", '"b.c"'] * 10_000) + " = 1\n")
    with pytest.raises(InputError, match=":2: a key has more than the limit of 32 dotted parts"):
        load_config(path)
    grid = (
        f"expiries = [{', '.join(f'{2027 + n}-01-15' for n in range(50))}]\nstrikes = {list(range(1, 1001))}"
    )
    path.write_text("".join(f"[classes.{name}]\n{grid}\n" for name in "ABC"))
    with pytest.raises(InputError, match="limit of 200,000 series"):
        load_config(path)


@pytest.mark.skipif(not SHARED.exists(), reason="../shared/chains is absent")
def test_the_outside_samples():
    samples = [path for path in SHARED.iterdir() if path.suffix not in (".md", ".expected")]
    chains = {path.stem: read_chain(path) for path in samples}
    for expected in SHARED.glob("*.expected"):
        quotes = [quote for each in chains[expected.stem].classes.values() for quote in each.series]
        lines = expected.read_text().replace(" -", f" {DEFAULT_SIZE}").splitlines()
        assert sorted(lines) == sorted(
            f"{q.series} {q.bid_cents / 100:.2f} {q.ask_cents / 100:.2f} {q.bid_size} {q.ask_size}"
            for q in quotes
        ), expected.name
    assert chains["thinkorswim"].trading_date == date(2027, 1, 6)
    assert stocks(chains["thinkorswim"]) == {"XYZ": (5009, 5011)}
    assert chains["alphavantage-date"].trading_date == date(2017, 1, 4)
    assert list(stocks(chains["cboe-two-roots"]).values()) == [(5009, 5011)] * 2
    assert list(stocks(chains["two-roots"]).values()) == [(4999, 5001)] * 2
    assert list(prices(chains["dotted-root"])) == ["BRKB270319C00500000"]
    assert chains["several-dates"].notes
    assert chains["adjusted-twin"].notes
