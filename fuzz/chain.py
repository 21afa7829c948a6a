"""The option chain importer. Any input must give a chain or an InputError."""

from contextlib import suppress

from strikebook.cluster.chain import parse_chain
from strikebook.errors import InputError
from strikebook.textfile import decode_text

SEEDS = [
    '{"timestamp": "2027-01-04 16:00:00", "data": {"symbol": "XYZ", "bid": 50.1, "ask": 50.2, "options": ['
    '{"option": "XYZ270115C00050000", "bid": 1.15, "bid_size": 10.0, "ask": 1.25, "ask_size": 12}]}}',
    "symbol,bid,ask,bid size,ask size\n"
    "XYZ   270115C00050000,1.15,1.25,10,12\nXYZ270115P00050000,0,0.05,0,1\n",
    "XYZ option chain\r\n\r\nUnderlying;Expiry;Strike;Type;Bid;Ask\r\nXYZ;15.01.2027;52,5;call;1,15;1,25\r\n",
    "Expiration Date,Calls,Bid,Ask,Strike,Puts,Bid,Ask\n"
    "Fri Jan 15 2027,XYZ270115C00050000,1.15,1.25,50.00,XYZ270115P00050000,0.95,1.05\n",
    'expiry\tcall bid\tcall ask\tstrike\tput bid\tput ask\n1/15/27\t$1.15\t1.25\t"1,050"\t-\tN/A\n',
    "XYZ (Xyz Inc),50.10\nJan 13 2027 @ 15:02 ET,Bid,50.09,Ask,50.11\nCalls,Bid,Ask,Puts,Bid,Ask\n"
    "27 Jan 50 (XYZ2715A50),1.15,1.25,27 Jan 50 (XYZ2715M50-E),0.95,1.05\n",
    "ticker,root,date,exdate,cp_flag,strike_price,bid_1545,ask_1545,bid_eod,ask_eod,oi,spot\n"
    "XYZ,XYZW,1/2/27,2/3/27,C,47500,1,2,3,4,0,50\nXYZ,XYZW,4/1/27 9:30,2/3/27,C,47500,1,2,3,5,7,50\n",
    '{"symbol": "XYZ", "underlyingPrice": 50, "putExpDateMap": {"2027-01-15:2": {"50.0": [{"symbol": '
    '"XYZ_011527P50", "strikePrice": 50, "quoteTimeInLong": 1799870400000, "quote": {"bid": 1, "ask": 2}}]}}}',
    '{"optionSymbol": ["XYZ270115C00050000"], "bid": [1.15], "ask": {"0": 1.25}}',
]


def check(data: bytes) -> None:
    with suppress(InputError):
        parse_chain(decode_text(data, "<fuzz>"), underlying="XYZ" if len(data) % 4 else None)


def seeds() -> list[bytes]:
    return [seed.encode() for seed in SEEDS] + [SEEDS[1].encode("utf-16")]
