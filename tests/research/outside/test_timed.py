import bz2
import gzip
import io
import random
import sys
import zipfile
from collections import defaultdict

import pandas as pd
import pytest

from strikebook.errors import InputError, StrikebookError
from strikebook.research.outside import day, open_market, open_recording, recorded, sample, timed
from tests.research.outside.days import CALL, EXPECTED, OPEN_NS, PLAIN, PUT, SECOND, played

HEADER, *ROWS = PLAIN.splitlines()
OPTIONS_ONLY = [(seconds, quotes, []) for seconds, quotes, _ in EXPECTED]
TERMS = {CALL: ("50", "C"), PUT: ("47.5", "P")}


@pytest.fixture
def read(tmp_path):
    def read(text, name="quotes.csv", **options):
        path = tmp_path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return open_market(path, **options)

    return read


def table(*rows):
    return "\n".join([HEADER, *(f"2027-01-04 {row}" for row in rows), ""])


def frame():
    return pd.read_csv(io.StringIO(PLAIN), parse_dates=["time"])


def retimed(write, name="time"):
    stamps = frame()["time"].dt.tz_localize("America/New_York")
    return "\n".join(
        [name + HEADER[4:], *(f"{write(stamp)}{row[19:]}" for stamp, row in zip(stamps, ROWS, strict=True))]
    )


def of_day(stamp):
    return stamp.hour * 3600 + stamp.minute * 60


def test_a_plain_file(read):
    market = read(PLAIN)
    assert (market.open_ns, played(market), market.markets) == (OPEN_NS, EXPECTED, ("CBOE",))
    assert market.notes == (
        "took times from 'time'; series from 'symbol'; quotes from 'bid', 'ask', 'bid_size', 'ask_size'",
        "the times name no zone, so they are New York's; --timezone gives another",
    )


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("timestamp", lambda t: t.value),
        ("ts", lambda t: t.value // 1000),
        ("time", lambda t: t.value // 10**6),
        ("epoch", lambda t: f"{t.value // 10**9}.0"),
        ("time", lambda t: t.isoformat()),
        ("time", lambda t: t.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%S.000000000Z")),
        ("time", lambda t: t.tz_convert("Asia/Kolkata").strftime("%Y-%m-%d %H:%M:%S %z")),
        ("time", lambda t: t.tz_convert("America/Chicago").strftime("%Y%m%d %H:%M:%S US/Central")),
        ("time_utc", lambda t: t.tz_convert("UTC").strftime("%Y-%m-%d %H:%M")),
        ("Time (CT)", lambda t: t.tz_convert("America/Chicago").strftime("%Y-%m-%d %H:%M")),
        ("DateTime", lambda t: t.strftime("%d-%b-%Y %I:%M:%S %p")),
        ("time", lambda t: t.strftime("%Y%m%d%H%M%S")),
        ("time", lambda t: f"{46391 + of_day(t) / 86400:.10f}"),
        ("date,time", lambda t: t.strftime("%Y-%m-%d,%H:%M:%S.000")),
        ("date,ms_of_day", lambda t: f"20270104,{of_day(t) * 1000}"),
        ("", lambda t: t),
    ],
)
def test_each_way_to_write_a_time(read, name, write):
    market = read(retimed(write, name))
    assert (market.open_ns, played(market)) == (OPEN_NS, EXPECTED)


def test_a_nanosecond_is_not_lost(read):
    for written in (f"{OPEN_NS + 1}", "2027-01-04T14:30:00.000000001Z", f"{OPEN_NS // SECOND}.000000001"):
        market = read(f"{HEADER}\n{OPEN_NS},{CALL},1,1,2,1\n{written},{CALL},1,1,3,1\n")
        assert [batch[0] - OPEN_NS for batch in market.batches()] == [0, 1]


def test_times_with_no_zone_or_no_date(read):
    chicago = retimed(lambda t: t.tz_convert("America/Chicago").strftime("%Y-%m-%d %H:%M"))
    assert played(read(chicago, timezone="America/Chicago")) == EXPECTED
    assert "held until the open, option quotes from before it: 3" in read(chicago).notes
    with pytest.raises(StrikebookError, match="'Mars' is not a time zone"):
        read(chicago, timezone="Mars")
    undated = retimed(lambda t: t.strftime("%H:%M"))
    assert (
        read(undated, "xyz_2027-01-04.csv").open_ns
        == read(undated, trading_date="2027-01-04").open_ns
        == OPEN_NS
    )
    with pytest.raises(InputError, match=":2: the times have no date"):
        read(undated)


def test_times_that_fit_the_day_only_as_utc_are_utc(read):
    market = read(table(*(f"{hour}:30,{CALL},1,{hour},2,1" for hour in range(14, 21))))
    assert [seconds for seconds, _, _ in played(market)] == list(range(0, 7 * 3600, 3600))
    assert "fit the trading day as UTC" in market.notes[0]
    with pytest.raises(
        InputError, match="after the close in New York; give the zone of its times with --timezone"
    ):
        read(table(f"22:00,{CALL},1,1,2,1", f"23:00,{CALL},1,2,2,1"))


def test_a_date_that_could_be_two_is_refused_until_it_is_given(read):
    text = retimed(lambda t: t.strftime("%m/%d/%Y %H:%M"))
    with pytest.raises(InputError, match="may be 2027-01-04 or 2027-04-01"):
        read(text)
    assert played(read(text, trading_date="2027-01-04")) == EXPECTED


@pytest.mark.parametrize(
    "header",
    ["bar_start,symbol,bid,bid_size,ask,ask_size", "time,symbol,CloseBidPrice,bid_size,ask_close,ask_size"],
)
def test_a_bar_is_known_only_at_its_end(read, header):
    late = [(seconds + 60, *rest) for seconds, *rest in EXPECTED]
    assert played(read(PLAIN.replace(HEADER, header))) == late


def test_a_file_for_each_bar_gives_no_look_ahead(tmp_path):
    def save(minute):
        text = f"bar_start,symbol,bid,ask\n2027-01-04 09:3{minute}:00,{CALL},1.{minute}0,1.90\n"
        (tmp_path / f"{minute}.csv").write_text(text)

    save(0)
    with pytest.raises(InputError, match="their end is not known"):
        open_market(tmp_path)
    save(1)
    save(3)
    assert [each[0] for each in played(open_market(tmp_path))] == [60, 120, 240]


def shaped(header, write):
    lines = [header]
    for row in frame().query("symbol != 'XYZ'").itertuples():
        lines.append(write(row, row.time.tz_localize("America/New_York").value, *TERMS[row.symbol]))
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("header", "write"),
    [
        (
            "ticker,ask_exchange,ask_price,ask_size,bid_exchange,bid_price,bid_size,sequence_number,sip_timestamp",
            lambda r, ns, *_: f"O:{r.symbol},302,{r.ask},{r.ask_size},313,{r.bid},{r.bid_size},40001,{ns}",
        ),
        (
            "ts_recv,ts_event,rtype,publisher_id,instrument_id,side,price,size,flags,bid_px_00,ask_px_00,bid_sz_00,ask_sz_00,symbol",
            lambda r, ns, *_: (
                f"{ns},{OPEN_NS},193,30,7,N,{2**63 - 1},0,200,{round(r.bid * 1e9)},{round(r.ask * 1e9)},"
                f"{r.bid_size},{r.ask_size},XYZ   {r.symbol[3:]}"
            ),
        ),
        (
            "root,expiration,strike,right,ms_of_day,bid_size,bid_exchange,bid,bid_condition,ask_size,ask_exchange,ask,ask_condition,date",
            lambda r, _, strike, kind: (
                f"XYZ,20270115,{float(strike) * 1000:.0f},{kind},{of_day(r.time) * 1000},"
                f"{r.bid_size},1,{r.bid},50,{r.ask_size},1,{r.ask},50,20270104"
            ),
        ),
    ],
    ids=["polygon", "databento", "thetadata"],
)
def test_a_vendors_shape(read, header, write):
    more = "\nXYZ,20270115,55000,C,34200000,0,1,0,50,3,1,0.10,50,20270104" * header.startswith("root")
    batches = played(read(shaped(header, write) + more))
    assert [
        (at, [q for q in quotes if q[1] in TERMS], stocks) for at, quotes, stocks in batches
    ] == OPTIONS_ONLY


def test_a_stock_in_columns_beside_each_series(read):
    header = "underlying_symbol,quote_datetime,root,expiration,strike,option_type,open,high,low,close,"
    header += "bid_size,bid,ask_size,ask,underlying_bid,underlying_ask"
    text = shaped(
        header,
        lambda r, ns, strike, kind: (
            f"XYZ,{r.time},XYZ,2027-01-15,{strike},{kind},0,0,0,0,{r.bid_size},{r.bid},{r.ask_size},{r.ask},"
            + ("50.10,50.12" if ns == OPEN_NS else "50.30,50.31")
        ),
    )
    assert played(read(text)) == EXPECTED


def test_calls_and_puts_side_by_side(read):
    text = (
        "[QUOTE_UNIXTIME], [QUOTE_DATE], [UNDERLYING_LAST], [EXPIRE_DATE], [EXPIRE_UNIX], [C_SIZE], [C_BID], [C_ASK], "
        "[STRIKE], [P_BID], [P_ASK], [P_SIZE]\n"
        "1799073000, 2027-01-04, 50.11, 2027-01-15, 1800046800, 10 x 20, 1.20, 1.25, 50.000000, 1.10, 1.15, 3 x 4\n"
        "1799073060, 2027-01-04, 50.11, 2027-01-15, 1800046800, 11 x 21, 1.30, 1.35, 50.000000, 1.10, 1.15, 3 x 4\n"
    )
    assert played(read(text, underlying="XYZ")) == [
        (
            0,
            [("CBOE", CALL, 120, 10, 125, 20), ("CBOE", CALL.replace("C", "P"), 110, 3, 115, 4)],
            [("XYZ", 5011, 5011)],
        ),
        (60, [("CBOE", CALL, 130, 11, 135, 21)], []),
    ]


def test_a_configured_venue_quotes_as_itself_and_the_rest_as_one(read):
    rows = ["ISE,1.10,1,1.40,1", "PHLX,1.20,2,1.30,3", "BOX,1.20,4,1.35,5"]
    text = "time,symbol,exchange,bid,bid_size,ask,ask_size\n" + "".join(
        f"{OPEN_NS},{CALL},{row}\n" for row in rows
    )
    market = read(f"{text}{OPEN_NS + SECOND},{CALL},PHLX,,,,\n")
    assert market.markets == ("CBOE", "ISE")
    assert played(market) == [
        (0, [("CBOE", CALL, 120, 6, 130, 3), ("ISE", CALL, 110, 1, 140, 1)], []),
        (1, [("CBOE", CALL, 120, 4, 135, 5)], []),
    ]


def test_each_flawed_quote_is_mended_and_counted(read):
    quotes = [
        "1.20,1,1.25,1",
        "1.30,1,1.30,1",
        ",,1.25,1",
        "3.01,1,3.05,1",
        "1.205,1,1.251,1",
        "1999,1,2000.05,1",
    ]
    rows = [f"09:30:0{at},{CALL},{quote}" for at, quote in enumerate(quotes)]
    others = [
        "09:31,XYZ,50.2,1,50.1,1",
        "09:31,ABC,5,1,6,1",
        "09:31,XYZ261218C00050000,1,1,2,1",
        f"16:01,{CALL},1,1,2,1",
    ]
    market = read(table(*rows, *others), overrides={"settings": {"ticks": "penny-nickel"}})
    sides = [
        (120, 1, 125, 1),
        (0, 0, 0, 0),
        (0, 0, 125, 1),
        (301, 1, 305, 1),
        (120, 1, 126, 1),
        (199_900, 1, 0, 0),
    ]
    assert played(market) == [(at, [("CBOE", CALL, *each)], []) for at, each in enumerate(sides)]
    assert set(market.notes[2:]) == {
        "the data has no stock quotes for XYZ",
        "withdrew quotes whose bid reaches their offer: 1",
        "kept quotes with one side: 2",
        "kept quotes that are off the ticks of their class's `ticks` setting: 1",
        "widened to whole cents, quotes in fractions of one: 1",
        "left out prices above 1,999.99: 1",
        "left out stock quotes that are crossed or lack a side: 1",
        "left out quotes in stocks that have no series: 1",
        "left out quotes in series that had expired: 1",
        "left out option quotes after the close: 1",
    }


def test_rows_in_any_order_and_of_several_days(read):
    rows = ROWS + [row.replace("01-04", "01-05").replace("1.2", "2.2") for row in ROWS]
    for seed in range(5):
        random.Random(seed).shuffle(rows)
        assert played(read("\n".join([HEADER, *rows]))) == EXPECTED
    later = read("\n".join([HEADER, *rows]), trading_date="2027-01-05")
    assert played(later)[0][1][0] == ("CBOE", CALL, 220, 10, 225, 20)
    assert "sorted rows that were out of time order: 3" in read("\n".join([HEADER, *ROWS[::-1]])).notes
    with pytest.raises(InputError, match="no option quotes on 2027-01-06; it has the day 2027-01-04"):
        read(PLAIN, trading_date="2027-01-06")


def test_what_comes_later_changes_nothing_before_it(read):
    assert played(read("\n".join([HEADER, *ROWS[:5]]))) == EXPECTED[:2]


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("quotes.csv", data)
    return buffer.getvalue()


@pytest.mark.parametrize(("suffix", "pack"), [("gz", gzip.compress), ("bz2", bz2.compress), ("zip", zipped)])
def test_a_compressed_file(read, suffix, pack):
    assert played(read(pack(PLAIN.encode("utf-16")), f"quotes.csv.{suffix}")) == EXPECTED


def test_a_spreadsheets_file(read):
    text = "Quotes\r\n\r\n" + PLAIN.replace(",", ";").replace(".", ",").replace("\n", "\r\n")
    text += "Total;;103;433;104;355\r\n"
    assert played(read(text.encode("utf-8-sig"))) == EXPECTED


def test_a_folder_with_the_stock_in_its_own_file(tmp_path):
    frame().query("symbol == 'XYZ'").to_csv(tmp_path / "a.csv")
    frame().query("symbol != 'XYZ'").to_parquet(tmp_path / "b.parquet")
    assert played(open_market(tmp_path)) == EXPECTED


def test_a_file_that_is_cut_short(read):
    market = read(PLAIN[:-9])
    assert played(market) == EXPECTED[:2]
    assert "left out last rows that were cut short: 1" in market.notes
    long = table(*(f"10:{at // 60:02}:{at % 60:02},{CALL},1,{at + 1},2,1" for at in range(3000)))
    market = read(gzip.compress(long.encode())[:-1000], "quotes.csv.gz")
    sizes = [quotes[0][3] for _, quotes, _ in market.batches()]
    assert 1000 < len(sizes) < 3000 and sizes == list(range(1, len(sizes) + 1))
    assert any(note.endswith("is cut short, so it was read as far as it goes") for note in market.notes)
    with pytest.raises(InputError, match="is not whole Parquet"):
        read(frame().to_parquet()[:-20], "quotes.parquet")


@pytest.mark.parametrize(
    "change",
    [
        lambda f: f,
        lambda f: f.set_index("time"),
        lambda f: f.set_index("time").rename_axis(None),
        lambda f: f.assign(time=f.time.dt.tz_localize("America/New_York").dt.tz_convert("UTC")),
        lambda f: f.astype({"bid": "float32", "ask": "float32", "symbol": "category", "bid_size": "float64"}),
        lambda f: f.assign(date=f.time.dt.date, time=f.time.dt.time, conditions=[[1]] * len(f)),
    ],
)
def test_what_pandas_writes(read, change):
    changed = change(frame())
    assert played(read(changed.to_parquet(row_group_size=4), "quotes.parquet")) == EXPECTED
    assert played(read(changed.to_csv())) == EXPECTED


def test_parquet_names_its_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match=r"needs `pip install 'strikebook\[research\]'`"):
        read(b"PAR1", "quotes.parquet")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (f"2027-01-04 09:32,{CALL},abc,1,2,1", "the bid 'abc' is not a number"),
        (f"2027-01-04 09:32,{CALL},1,1.5,2,1", "the bid size '1.5' is not a whole number"),
        (f"2027-01-04 25:00,{CALL},1,1,2,1", "the time '2027-01-04 25:00' is not a time of day"),
        (f"2027-13-45 09:32,{CALL},1,1,2,1", "the day '2027-13-45' is not a date"),
        (f"93000,{CALL},1,1,2,1", "the time '93000' counts from neither 1970 nor midnight"),
        (f",{CALL},1,1,2,1", "the row has no time"),
        ("2027-01-04 09:32,XYZ2701,1,1,2,1", "'XYZ2701' is not an OSI symbol"),
        (f"2027-01-04 09:32,{CALL},1", "the row has 3 cells, but the header has 6"),
        (f"2027-01-04 09:32,{CALL},1,1,2,1,9", "the row has 7 cells, but the header has 6"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(read, row, cause):
    with pytest.raises(InputError, match=f"quotes.csv:3: {cause}"):
        read("\n".join([HEADER, ROWS[0], row, *ROWS[1:]]))


def test_prices_that_may_be_cents_are_refused(read):
    with pytest.raises(InputError, match="only whole numbers as prices"):
        read(table(*(f"10:{at:02},{CALL},{120 + at},1,{140 + at},1" for at in range(10))))


def test_too_many_series_are_refused(read, monkeypatch):
    monkeypatch.setattr(day, "MAX_SERIES", 1)
    with pytest.raises(InputError, match="more than the limit of 200,000 series in a day"):
        read(PLAIN)


def test_far_too_many_series_are_refused_before_any_is_named(read, monkeypatch):
    monkeypatch.setattr(sample, "MAX_SERIES", 1500)
    monkeypatch.setattr(timed._Reader, "rows", None)
    with pytest.raises(InputError, match="more than the limit of 200,000 series in a day"):
        read(table(*(f"09:30,XYZ270115C{strike:05}000,1.5,1,2,1" for strike in range(1, 1502))))


def test_one_quote_for_each_series_is_a_chain(read, tmp_path):
    assert not read("\n".join([HEADER, *ROWS[:2]])).recorded
    with pytest.raises(InputError, match="has no series that is quoted at two times"):
        open_recording(tmp_path / "quotes.csv")


def test_memory_does_not_grow_with_the_length(read, monkeypatch):
    blocks = defaultdict(list)

    def watched(stage, items):
        for at, each in enumerate(items):
            if at % 3000 == 1000:
                blocks[stage].append(sys.getallocatedblocks())
            yield each

    take, write = day.Day.take, recorded.write_batches
    monkeypatch.setattr(timed, "_CACHED", 100)
    monkeypatch.setattr(day.Day, "take", lambda self, rows: take(self, watched("reading", rows)))
    monkeypatch.setattr(
        recorded, "write_batches", lambda path, batches: write(path, watched("sorting", batches))
    )
    market = read(HEADER + "".join(f"\n{OPEN_NS + at},{CALL},1.2,{at % 50 + 1},1.3,1" for at in range(5000)))
    assert sum(1 for _ in watched("playing", market.batches())) == 5000
    assert [late - early < 500 for early, late in blocks.values()] == [True] * 3
