"""Reads the series or strategy that a message names. Whether it is listed is for the matcher to say."""
# Compiled with mypyc.

from datetime import date
from typing import Final, final

from strikebook.fix import tags
from strikebook.fix.codes import LegCFICode, LegSide, MultiLegReportingType, PutOrCall, SecurityType, Side
from strikebook.fix.message import Fields
from strikebook.fix.writer import Writer
from strikebook.gateway.command_queues import CommandQueue, CommandQueues
from strikebook.gateway.fix.readers import read_number, read_side, require, unsupported
from strikebook.gateway.refusal import RefusalError
from strikebook.model.instruments import (
    MAX_INSTRUMENT_CHARS,
    MINI_MARK,
    Series,
    check_stock,
    check_underlying,
    format_strategy,
    is_stock,
    is_strategy,
    parse_series,
    parse_strategy,
    underlying_of,
)
from strikebook.model.terms import BUY, OVER_LIMIT, SELL, UNKNOWN_SYMBOL

SERIES_TAGS: Final = [
    tags.SYMBOL,
    tags.SECURITY_TYPE,
    tags.MATURITY_MONTH_YEAR,
    tags.MATURITY_DAY,
    tags.PUT_OR_CALL,
    tags.STRIKE_PRICE,
]
_MAX_CACHED: Final = 100_000
_MAX_CACHED_BYTES: Final = 120  # a series in any honest spelling; strategies are too varied to be worth it
_IS_CALL: Final = {str(PutOrCall.PUT): False, str(PutOrCall.CALL): True}
STRIKE_PLACES: Final = 3


@final
class Contract:
    """An instrument, the matcher that trades it, and the `fields` that name it in a report."""

    def __init__(self, instrument: str, fields: bytes, queues: CommandQueues) -> None:
        self.instrument = instrument
        self.fields = fields
        self.underlying = underlying_of(instrument)
        self.queue: CommandQueue = queues.of(self.underlying)
        self.is_strategy = is_strategy(instrument)


@final
class Contracts:
    """Remembers each spelling of a series, so that reading one again is a single look-up."""

    def __init__(self, queues: CommandQueues) -> None:
        self._queues = queues
        self._by_fields: dict[bytes, Contract] = {}
        self._by_symbol: dict[str, Contract] = {}  # series, in the exchange's own spelling
        self._writer = Writer()

    def clear(self) -> None:
        self._by_symbol.clear()
        self._by_fields.clear()

    def series(self, fields: Fields, default_root: str = "") -> Contract:
        spelling = fields.copy(SERIES_TAGS)
        known = self._by_fields.get(spelling)
        if known is not None:
            return known
        if not fields.has(tags.SYMBOL):
            return self.named(_read_series(fields, default_root))
        return self.spelled(_read_series(fields, fields.get(tags.SYMBOL)), spelling)

    def quoted(self, entry: Fields, default_root: str) -> Contract:
        """A quote entry has no legs, so a strategy is written out in its Symbol."""
        symbol = entry.get(tags.SYMBOL)
        if not is_strategy(symbol):
            return self.series(entry, default_root)
        try:
            return self.named(format_strategy(parse_strategy(symbol)))
        except ValueError as error:
            raise RefusalError(str(error), UNKNOWN_SYMBOL) from None

    def strategy(self, legs: list[Fields]) -> Contract:
        instrument = format_strategy([(_read_ratio(leg), _read_leg_symbol(leg)) for leg in legs])
        if not legs:
            raise RefusalError("a complex order needs legs")
        if len(instrument) > MAX_INSTRUMENT_CHARS:
            raise RefusalError(f"{len(legs)} legs are too many", OVER_LIMIT)
        return self.named(instrument)

    def named(self, instrument: str) -> Contract:
        """In the exchange's own spelling."""
        known = self._by_symbol.get(instrument)
        if known is not None:
            return known
        writer = self._writer
        if is_strategy(instrument):
            writer.add(tags.SYMBOL, underlying_of(instrument))
            writer.add(tags.SECURITY_TYPE, SecurityType.MULTILEG)
            writer.add(tags.MULTI_LEG_REPORTING_TYPE, MultiLegReportingType.STRATEGY)
            writer.add(tags.INSTRUMENT, instrument)
            return Contract(instrument, writer.take(), self._queues)
        writer.add(tags.SYMBOL, instrument)
        if len(self._by_symbol) >= _MAX_CACHED:
            self._by_symbol.clear()
        known = self._by_symbol[instrument] = self.spelled(instrument, writer.take())
        return known

    def spelled(self, instrument: str, spelling: bytes) -> Contract:
        contract = self._by_fields.get(spelling)
        if contract is None:
            contract = Contract(instrument, spelling, self._queues)
            if len(spelling) <= _MAX_CACHED_BYTES and not contract.is_strategy:
                if len(self._by_fields) >= _MAX_CACHED:
                    self._by_fields.clear()
                self._by_fields[spelling] = contract
        return contract


def read_class(fields: Fields, tag: int) -> str:
    """An underlying, or nothing if the tag is absent."""
    symbol = fields.get(tag)
    try:
        if symbol:
            check_underlying(symbol)
    except ValueError as error:
        raise RefusalError(str(error), UNKNOWN_SYMBOL) from None
    return symbol


def read_strategy_side(message: Fields) -> int:
    """The legs carry the sides, so a complex order buys its strategy unless StrategySide says otherwise."""
    if message.has(tags.SIDE) and message.get(tags.SIDE) not in (Side.BUY, Side.AS_DEFINED):
        raise RefusalError(f"a complex order has no Side: reverse its legs, or send {tags.STRATEGY_SIDE}=2")
    return read_side(message, tags.STRATEGY_SIDE) if message.has(tags.STRATEGY_SIDE) else BUY


def _read_series(fields: Fields, symbol: str) -> str:
    if fields.get(tags.SECURITY_TYPE, SecurityType.OPTION) != SecurityType.OPTION:
        raise unsupported(fields, tags.SECURITY_TYPE, SecurityType.OPTION)
    if fields.has(tags.PUT_OR_CALL) and fields.get(tags.PUT_OR_CALL) not in _IS_CALL:
        raise unsupported(fields, tags.PUT_OR_CALL, "0 (put) or 1 (call)")
    is_call = _IS_CALL.get(fields.get(tags.PUT_OR_CALL))
    expiry = fields.get(tags.MATURITY_MONTH_YEAR)
    if fields.has(tags.MATURITY_DAY):
        expiry = expiry[:6] + fields.get(tags.MATURITY_DAY).zfill(2)
    if is_stock(symbol):
        for tag in (tags.MATURITY_MONTH_YEAR, tags.PUT_OR_CALL, tags.STRIKE_PRICE):
            require(fields, tag, "unless Symbol is an OSI symbol such as SPY270115C00450000")
        if len(expiry) != 8:
            require(fields, tags.MATURITY_DAY, "unless Symbol is an OSI symbol")
    return _osi_symbol(symbol, expiry, is_call, fields.scaled(tags.STRIKE_PRICE, STRIKE_PLACES, 0))


def _read_ratio(leg: Fields) -> int:
    sells_short = _is_stock_leg(leg) and leg.get(tags.LEG_SIDE) in (
        LegSide.SELL_SHORT,
        LegSide.SELL_SHORT_EXEMPT,
    )
    return read_number(leg, tags.LEG_RATIO_QTY) * (SELL if sells_short else read_side(leg, tags.LEG_SIDE))


def _is_stock_leg(leg: Fields) -> bool:
    return leg.get(tags.LEG_CFI_CODE).startswith(LegCFICode.STOCK[0])  # any equity


def _read_leg_symbol(leg: Fields) -> str:
    if _is_stock_leg(leg):
        try:
            check_stock(leg.get(tags.LEG_SYMBOL))
        except ValueError as error:
            raise RefusalError(str(error), UNKNOWN_SYMBOL) from None
        return leg.get(tags.LEG_SYMBOL)
    kind = leg.get(tags.LEG_CFI_CODE)[:2]
    if kind not in (LegCFICode.CALL, LegCFICode.PUT):
        raise unsupported(leg, tags.LEG_CFI_CODE, "OC (call), OP (put) or ES (stock)")
    symbol = leg.get(tags.LEG_SYMBOL)
    if is_stock(symbol):
        for tag in (tags.LEG_MATURITY_DATE, tags.LEG_STRIKE_PRICE):
            require(leg, tag, "unless LegSymbol is an OSI symbol")
    strike_mills = leg.scaled(tags.LEG_STRIKE_PRICE, STRIKE_PLACES, 0)
    return _osi_symbol(symbol, leg.get(tags.LEG_MATURITY_DATE), kind == LegCFICode.CALL, strike_mills)


def _osi_symbol(symbol: str, expiry: str, is_call: bool | None, strike_mills: int) -> str:
    """From a root and the terms, or from an OSI symbol, with which any terms that are given must agree."""
    try:
        if is_stock(symbol):
            root = symbol.removesuffix(MINI_MARK)
            return Series(root, _read_date(expiry), is_call is True, strike_mills, root != symbol).symbol
        series = parse_series(symbol)
    except ValueError as error:
        raise RefusalError(str(error), UNKNOWN_SYMBOL) from None
    if (
        not series.expiry.strftime("%Y%m%d").startswith(expiry)
        or (is_call is not None and is_call != series.is_call)
        or (strike_mills and strike_mills != series.strike_mills)
    ):
        raise RefusalError(f"the expiry, type or strike contradicts {series.symbol}", UNKNOWN_SYMBOL)
    return series.symbol


def _read_date(text: str) -> date:
    try:
        return date(int(text[:4]), int(text[4:6]), int(text[6:16]))
    except (ValueError, OverflowError):
        raise ValueError(f"the expiry {text[:20]} is not a date") from None
