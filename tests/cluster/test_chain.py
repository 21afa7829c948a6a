import json
import zipfile
from datetime import date
from pathlib import Path

import pytest

from strikebook.cluster.chain import parse_chain, read_chain
from strikebook.cluster.listing import DEFAULT_SIZE, SeriesQuote
from strikebook.errors import InputError

SPY_CHAIN = Path(__file__).parents[3] / "shared" / "data" / "spy-chain.json"
CALL, PUT = "XYZ270115C00052500", "XYZ270115P00052500"
SIZED = (SeriesQuote(CALL, 115, 1200, 125, 30), SeriesQuote(PUT, 0, 0, 5, 7))
UNSIZED = (SeriesQuote(CALL, 115, DEFAULT_SIZE, 125, DEFAULT_SIZE), SeriesQuote(PUT, 0, 0, 5, DEFAULT_SIZE))

WITH_SIZES = {
    "osi symbols": f"symbol,bid,bid_size,ask,ask_size\n{CALL},1.15,1200,1.25,30\n{PUT},0,0,0.05,7\n",
    "padded symbols and currency": "Option Symbol,Bid,Ask,Bid Size,Ask Size\n"
    '"XYZ   270115C00052500",$1.15,$1.25,'
    '"1,200",30\n.xyz270115p00052500,--,$0.05,--,7\n',
    "semicolons and decimal commas": "sep=;\nUnderlying;Expiry;Strike;Type;Bid;Bid Size;Ask;Ask Size\n"
    "XYZ;15.01.2027;52,5;Call;1,15;1.200;1,25;30\n\nXYZ;15.01.2027;52,5;Put;;;0,05;7\n;;;;;;;\n",
    "prefixed sides": "ticker\texpiration\tstrike\tput_bid\tput_ask\tputAskSize\tCall Bid\tCall Ask\t"
    "Bid Size (Call)\tcall_ask_size\nXYZ\t20270115\t52.50\t0\t0.05\t7\t1.15\t1.25\t1200\t30\n",
    "both sizes in one cell": "Symbol: XYZ\n"
    "[EXPIRE_DATE], [C_SIZE], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK], "
    "[P_SIZE]\n2027-01-15, 1200 x 30, 1.15, 1.25, 52.5, 0, 0.05, 0 x 7\n",
}
WITHOUT_SIZES = {
    "cboe download": "\nXyz Inc,Last: 52.10,Change: -0.4\n"
    '"Date: January 4, 2027 at 4:00 PM EST",Bid: 52.09,Ask: 52.11\n'
    "Expiration Date,Calls,Last Sale,Bid,Ask,Volume,Strike,Puts,Last Sale,Bid,Ask,Volume\n"
    f"Fri Jan 15 2027,{CALL},1.2,1.15,1.25,9,52.5,{PUT},0.03,0,0.05,0\n",
    "data frame": f",contractSymbol,strike,bid,ask\n0,{CALL},52.5,1.149999976,1.25\n1,{PUT},52.5,NaN,0.05\n",
    "side by side": "Option chain for XYZ\nExp. Date,Bid,Ask,Strike,Bid.1,Ask.1\nJanuary 2027,,,,,\n"
    "1/15/27,1.15,1.25,52.5,--,0.05\nSource: my broker\n",
    "puts on the left": "Xyz Inc (XYZ)\nPUTS,,,,CALLS,\nBid,Ask,Expiry,Strike,Bid,Ask\n"
    "0,.05,15-Jan-27,52.5,1.15,1.25\n",
    "nasdaq's years in headings": "Xyz Inc (XYZ)\nExp. Date,Bid,Ask,Strike,Bid,Ask\n"
    '"January 15, 2027",,,,,\nJan 15,1.15,1.25,52.5,--,0.05\n',
    "thinkorswim": "Stock quote and option quote for XYZ on 1/4/27 16:00:00\n\nUNDERLYING\nLAST,BID,ASK\n"
    "52.1,52.09,52.11\n\n15 JAN 27  (11)  100\n,,BID,BX,ASK,AX,Exp,Strike,BID,BX,ASK,AX,,\n"
    ",,1.15,C,1.25,C,15 JAN 27,52.5,<empty>,,.05,C,,\n",
    "accounting format": f"symbol,bid,ask\n{CALL}, $1.15 , $1.25 \n{PUT}, $-   , $0.05 \n",
    "calls above puts": "XYZ options expiring 15 Jan 2027\nCalls\nStrike,Bid,Ask\n52.5,1.15,1.25\n"
    "Downloaded from my broker on 2027-01-04\nPuts\nStrike,Bid,Ask\n52.5,0,0.05\n",
    "a type for each side": "root,expiry,Type,Bid,Ask,Strike,Type,Bid,Ask\n"
    "XYZ,2027-01-15,Put,0,0.05,52.5,Call,1.15,1.25\n",
    "spreadsheet days": "symbol,expiry,strike,right,bid,offer\nxyz,46402,52.5,C,1.15,1.25\n"
    "xyz,46402,52.5,P,,0.05\n",
}


@pytest.mark.parametrize("form", WITH_SIZES)
def test_forms_with_sizes(form):
    assert parse_chain(WITH_SIZES[form]).classes["XYZ"].series == SIZED


@pytest.mark.parametrize("form", WITHOUT_SIZES)
def test_forms_without_sizes(form):
    assert parse_chain(WITHOUT_SIZES[form]).classes["XYZ"].series == UNSIZED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it(tmp_path, encoding):
    path = tmp_path / "chain.csv"
    path.write_bytes(
        ("Chaîne d'options\n" + WITH_SIZES["osi symbols"]).replace("\n", "\r\n").encode(encoding)
    )
    assert read_chain(path).classes["XYZ"].series == SIZED


def test_a_workbook_is_told_from_text(tmp_path):
    with zipfile.ZipFile(tmp_path / "chain.xlsx", "w") as workbook:
        workbook.writestr("sheet1.xml", WITH_SIZES["osi symbols"])
    with pytest.raises(InputError, match="save it as CSV"):
        read_chain(tmp_path / "chain.xlsx")


def test_a_title_gives_the_date_and_the_stock():
    chain = parse_chain(WITHOUT_SIZES["cboe download"])
    listed = chain.classes["XYZ"]
    assert (chain.trading_date, listed.stock_bid_cents, listed.stock_ask_cents) == (
        date(2027, 1, 4),
        5209,
        5211,
    )


def test_cboe_json():
    options = [
        {"option": CALL, "bid": 1.15, "bid_size": 1200.0, "ask": 1.25, "ask_size": 30.0},
        {"option": PUT, "bid": 0.0, "bid_size": 0.0, "ask": 0.05, "ask_size": 7.0},
    ]
    document = {"timestamp": "2027-01-04 22:57:33", "data": {"options": options, "bid": 52.09, "ask": 52.11}}
    chain = parse_chain(json.dumps(document))
    assert (chain.classes["XYZ"].series, chain.trading_date) == (SIZED, date(2027, 1, 4))

    options[1]["ask"] = "dear"
    with pytest.raises(InputError, match=r":13: option 2: the ask 'dear' is not a number"):
        parse_chain(json.dumps(document, indent=1))


def test_the_underlying_comes_from_the_caller_or_the_file_name():
    text = "expiry,strike,type\n2027-01-15,52.5,call\n"
    assert list(parse_chain(text, Path("qqq_chain.csv")).classes) == ["QQQ"]
    assert list(parse_chain(text, Path("qqq_chain.csv"), "brk.b").classes) == ["BRKB"]
    with pytest.raises(InputError, match=r"book1\.csv:2: nothing names the underlying"):
        parse_chain(text, Path("book1.csv"))


def test_barchart_gives_the_expiry_only_in_the_file_name():
    text = (
        "Type,Bid,Ask,Strike,Type,Bid,Ask\nCall,1.15,1.25,52.50,Put,0.00,0.05\n"
        '"Downloaded from Barchart.com as of 01-04-2027 04:00pm CST"\n'
    )
    path = Path("xyz-options-exp-2027-01-15-monthly-side-by-side-01-04-2027.csv")
    assert parse_chain(text, path).classes["XYZ"].series == UNSIZED
    with pytest.raises(InputError, match=":2: the row has no expiry"):
        parse_chain(text, Path("xyz-options-export-01-04-2027.csv"))


def test_an_expiry_in_a_title_is_not_the_trading_date():
    assert parse_chain(WITHOUT_SIZES["calls above puts"]).trading_date is None
    tos = WITHOUT_SIZES["thinkorswim"].replace("1/4/27", "12/18/26")
    assert parse_chain(tos).trading_date == date(2026, 12, 18)


def test_price_columns_that_were_not_recognised_get_a_note():
    (note,) = parse_chain(f"symbol,Geld,Brief\n{CALL},1.15,1.25\n").notes
    assert "no bid or ask" in note


def test_quotes_that_cannot_stand_are_left_out_with_a_note():
    chain = parse_chain(f"symbol,bid,ask\n{CALL},1.30,1.25\n{PUT},1999.00,2001.00\n")
    assert chain.classes["XYZ"].series == (SeriesQuote(CALL), SeriesQuote(PUT, 199_900, DEFAULT_SIZE))
    assert chain.notes == (
        "left out quotes whose bid reaches their offer: 1",
        "left out prices above 1,999.99: 1",
    )


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("", 0, "holds no series"),
        ("symbol,bid,ask\n", 0, "holds no series"),
        ("name,age\nann,3\n", 1, "has no header row"),
        (f"title\nsymbol,bid,ask\n{CALL},1.155,1.25\n", 3, "the bid '1.155' is not a multiple of 0.01"),
        (f"symbol,bid,ask\n{CALL},-1,1.25\n", 2, "not a number of zero or more"),
        (f"symbol,bid,ask\n{CALL},1.15\n", 2, "the row ends after 2 cells"),
        (f"symbol,bid,ask\n{CALL},1,15,1,25\n", 2, "5 cells, but the header has 3"),
        (f"symbol,bid,ask\n{CALL},1,2\n{CALL},1,3\n", 3, "is also on line 2"),
        (f"symbol,bid,ask\n{CALL},1,2\nXYZ2701\n", 3, "the row ends after 1 cells"),
        ("symbol,bid,ask\nXYZ2701,1,2\n", 2, "'XYZ2701' is not an OSI symbol"),
        ("symbol,expiry,strike,type\n<b>XYZ</b>,2027-01-15,50,C\n", 2, "neither an OSI symbol nor"),
        (f"Calls,Bid,Ask,Strike,Puts,Bid,Ask\n,1,2,52.5,{PUT},1,2\n", 2, "call has prices but no symbol"),
        ("symbol,bid,ask\nXYZ271315C00052500,1,2\n", 2, "no real date"),
        ("root,expiry,strike,type\nXYZ,02/03/2027,50,C\n", 2, "may be 2027-02-03 or 2027-03-02"),
        ("root,expiry,strike,type\nXYZ,soon,50,C\n", 2, "'soon' is not a date"),
        ("root,expiry,strike,type\nXYZ,2027-01-15,50,X\n", 2, "neither call nor put"),
        ("root,expiry,strike,type\nXYZ,2027-01-15,,C\n", 2, "the row has no strike"),
        ('{"data":\n {"options": [}}', 2, "is not valid JSON"),
        ('{"data": 3}', 1, "no list at data.options"),
    ],
)
def test_a_fault_names_its_line_and_cause(text, line, cause):
    with pytest.raises(InputError) as caught:
        parse_chain(text)
    assert cause in caught.value.cause
    assert caught.value.line == line


def test_an_endless_file_is_refused_before_it_is_parsed():
    with pytest.raises(InputError, match="more than the limit"):
        parse_chain("symbol,bid,ask\n" + "x\n" * 500_000)


@pytest.mark.skipif(not SPY_CHAIN.exists(), reason="the SPY chain is not in ../shared/data")
def test_the_real_spy_chain():
    chain = read_chain(SPY_CHAIN)
    quotes = chain.classes["SPY"].series
    two_sided = sum(bool(each.bid_size and each.ask_size) for each in quotes)
    assert (len(quotes), two_sided, chain.trading_date) == (9208, 8650, date(2022, 7, 12))
