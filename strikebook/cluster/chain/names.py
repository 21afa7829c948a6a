"""What the name of a column, or of a key in JSON, says that it holds."""

import re
from functools import lru_cache
from typing import Final, NamedTuple

# Of two names for one role, the earlier is the surer.
_ROLES: Final = {
    "symbol": "optionsymbol contractsymbol osi osisymbol occ occsymbol osikey option contract contractname "
    "contractid optioncode optionticker symbol series instrument localsymbol",
    "root": "root optionroot rootsymbol tradingclass",
    "underlying": "underlying underlyingsymbol underlyingticker underlyingassetticker ticker actsymbol "
    "stocksymbol chainsymbol",
    "expiry": "expiry expirydate expiration expirationdate expiredate expires exp expdate expirdate "
    "optionexpiration exdate maturity",
    "strike": "strike strikeprice strikes exerciseprice",
    "type": "optiontype contracttype cpflag callput putcall callorput putorcall cp pc right type side",
    "bid": "bid bidprice bidpx bestbid latestquotebp",
    "ask": "ask askprice askpx bestask offer offerprice bestoffer latestquoteap",
    "bid_size": "bidsize bidsz bidqty bidquantity bsize latestquotebs",
    "ask_size": "asksize asksz askqty askquantity asize offersize latestquoteas",
    "sizes": "bidasksize bidxask size",
    "quote_date": "quotedatetime quotereadtime quotedate datadate asof asofdate effectivedate snapshotdate "
    "tradedate date quotetime quotetimeinlong timestamp datetime lastupdated updated",
    "stock_price": "underlyingprice underlyinglast underlyingassetprice stockprice spot spotprice stkpx "
    "activeunderlyingprice underlyingclose currentprice regularmarketprice",
    "stock_bid": "underlyingbid stockbid",
    "stock_ask": "underlyingask stockask",
    "open_interest": "openinterest openint oi",
    "multiplier": "multiplier sharespercontract",
}
_ROLE_OF: Final = {
    name: (role, rank) for role, names in _ROLES.items() for rank, name in enumerate(names.split())
}
SIDE_OF: Final = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}
# The roles that between them say which series a row is.
SERIES_ROLES: Final = ("symbol", "root", "underlying", "expiry", "strike", "type")
_SNAPSHOT: Final = re.compile(r"eod|close|[0-9]{4}")


class Name(NamedTuple):
    side: str = ""  # call or put, if the name says
    role: str = ""
    rank: int = 0  # among the names for its role
    snapshot: str = ""  # the time of day in a name such as `bid_1545` or `bid_eod`


def meaning(cell: str) -> tuple[str, str]:
    """The side, if the name has one, and the role: `Call Bid`, `C_BID` and `bidPut` each have both."""
    return read_name(cell)[:2]


@lru_cache(maxsize=4096)
def read_name(cell: str) -> Name:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell)
    words = [word for word in re.findall(r"[a-z]+|[0-9]{4}", spaced.lower()) if word != "usd"]
    name = _named(words)
    if not name.role and len(words) > 1 and _SNAPSHOT.fullmatch(words[-1]):
        return _named(words[:-1])._replace(snapshot=words[-1])
    return name


def _named(words: list[str]) -> Name:
    if found := _ROLE_OF.get("".join(words)):
        return Name("", *found)
    if len(words) == 1 and len(words[0]) > 1 and words[0] in SIDE_OF:
        return Name(SIDE_OF[words[0]], "symbol")  # `Calls` and `Puts` head each side's symbols
    for side, rest in ((words[:1], words[1:]), (words[-1:], words[:-1])):
        if side and side[0] in SIDE_OF and (found := _ROLE_OF.get("".join(rest))):
            return Name(SIDE_OF[side[0]], *found)
    return Name()
