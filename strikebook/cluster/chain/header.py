"""Works out what each column of a chain's header row holds."""

import re
from dataclasses import dataclass
from typing import Final

_ROLES: Final = {
    "symbol": "symbol option optionsymbol contract contractsymbol contractname contractid osi osisymbol occ "
    "occsymbol osikey series optioncode instrument",
    "underlying": "underlying underlyingsymbol underlyingticker ticker root optionroot actsymbol",
    "expiry": "expiry expirydate expiration expirationdate expiredate expires exp expdate exdate maturity",
    "strike": "strike strikeprice strikes exerciseprice",
    "type": "type optiontype contracttype right cp pc cpflag callput putcall callorput putorcall",
    "bid": "bid bidprice bidpx bestbid bideod",
    "ask": "ask askprice askpx bestask askeod offer offerprice bestoffer",
    "bid_size": "bidsize bidsz bidqty bidquantity bidsizeeod bsize",
    "ask_size": "asksize asksz askqty askquantity asksizeeod asize offersize",
    "sizes": "size bidasksize bidxask",
    "quote_date": "quotedate tradedate datadate asof asofdate",
    "stock_price": "underlyingprice underlyinglast stockprice spot",
}
_ROLE_OF: Final = {name: role for role, names in _ROLES.items() for name in names.split()}
_SIDE_OF: Final = {"c": "call", "call": "call", "calls": "call", "p": "put", "put": "put", "puts": "put"}
_HEADER_SIGNS: Final = ({"symbol"}, {"expiry", "strike"}, {"underlying", "bid"}, {"strike", "bid"})
_QUOTE_ROLES: Final = frozenset({"bid", "ask", "bid_size", "ask_size", "sizes"})


@dataclass(frozen=True)
class Columns:
    """Where one series of a row is. `is_call` is None where the row itself says."""

    index: dict[str, int]
    is_call: bool | None = None


def read_header(cells: list[str], above: list[str]) -> list[Columns]:
    """One `Columns`, or two for calls and puts side by side. Empty if these cells are not a header."""
    places: dict[tuple[str, str], list[int]] = {}
    for index, cell in enumerate(cells):
        side, role = _meaning(cell)
        if role:
            places.setdefault((side, role), []).append(index)
    roles = {role for _, role in places}
    if not any(enough <= roles for enough in _HEADER_SIGNS):
        return []
    shared = {role: found[0] for (side, role), found in places.items() if not side}
    sided = any(side and role in _QUOTE_ROLES for side, role in places)
    twice = {role: found for (side, role), found in places.items() if not side and len(found) == 2}
    if not sided and not {"bid", "ask"} & twice.keys() and ("call", "symbol") not in places:
        return [Columns(shared)]
    order = ("put", "call") if _puts_come_first(cells, above) else ("call", "put")
    halves = []
    for position, half in enumerate(order):
        own = {role: found[position] for role, found in twice.items()}
        own |= {role: found[0] for (side, role), found in places.items() if side == half}
        if own:
            halves.append(Columns(shared | own, half == "call"))
    return halves


def _meaning(cell: str) -> tuple[str, str]:
    """The side, if the name has one, and the role: `Call Bid`, `C_BID` and `bidPut` each have both."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell)
    words = [word for word in re.findall(r"[a-z]+", spaced.lower()) if word != "usd"]
    if role := _ROLE_OF.get("".join(words)):
        return "", role
    if len(words) == 1 and len(words[0]) > 1 and words[0] in _SIDE_OF:
        return _SIDE_OF[words[0]], "symbol"  # Cboe heads each side's symbols `Calls` and `Puts`
    for side, rest in ((words[:1], words[1:]), (words[-1:], words[:-1])):
        if side and side[0] in _SIDE_OF and (role := _ROLE_OF.get("".join(rest))):
            return _SIDE_OF[side[0]], role
    return "", ""


def _puts_come_first(cells: list[str], above: list[str]) -> bool:
    """Calls are on the left, unless the header or a banner over it says otherwise."""
    for row in (cells, above):
        sides = [_SIDE_OF[cell.lower()] for cell in row if cell.lower() in _SIDE_OF]
        if len(set(sides)) == 2:
            return sides[0] == "put"
    return False
