"""What a MeiClient hears. Prices are Decimal dollars, and one-letter codes are MEI's own: see docs/mei.md."""

from dataclasses import dataclass
from decimal import Decimal

from strikebook.client.values import Side
from strikebook.mei import codes, layouts
from strikebook.model.bulk import RESULT_LAYOUT
from strikebook.model.instruments import format_strategy
from strikebook.sesm.packets import fields, text_of


@dataclass(frozen=True)
class MeiQuoteReply:
    """`statuses` has a letter for each side, in the order sent: a blank if it was taken."""

    client_id: int
    statuses: str

    @property
    def refused(self) -> dict[int, str]:
        return {at: status for at, status in enumerate(self.statuses) if status != " "}


@dataclass(frozen=True)
class MeiFill:
    """`instrument` is a series, or the stock of a stock leg. `index` is a quote's place in its bulk quote."""

    sequence: int
    instrument: str
    side: Side
    quantity: int
    price: Decimal
    client_id: int
    index: int
    liquidity: str
    trade_id: int
    execution_id: int


@dataclass(frozen=True)
class MeiCancel:
    """The exchange cancelled an eQuote's remainder, or one side of a quote, for which `sequence` is 0."""

    sequence: int
    instrument: str
    side: Side
    quantity: int
    client_id: int
    index: int
    liquidity: str
    reason: str


@dataclass(frozen=True)
class MeiProtection:
    """Quotes in the class, or complex eQuotes if `is_complex`, are refused until `reset`."""

    underlying: str
    reason: str
    is_complex: bool


@dataclass(frozen=True)
class MeiSideBlocked:
    """Single Side Protection refuses this side until `reset_side`. `client_id` and `index` name what was used up."""

    sequence: int
    instrument: str
    side: Side
    client_id: int
    index: int


@dataclass(frozen=True)
class MeiClassStatus:
    sequence: int
    underlying: str
    status: str


MeiNotice = MeiQuoteReply | MeiFill | MeiCancel | MeiProtection | MeiSideBlocked | MeiClassStatus


class Definitions:
    """The session's instruments. `numbers` has those that are active."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self._series: dict[int, str] = {}
        self._strategies: dict[int, str] = {}

    def read(self, sequence: int, message: bytes) -> MeiNotice | None:
        """Takes in a definition, or gives a notice. Any other message is passed over."""
        kind = message[:2]
        if kind == b"EN":
            _, _, _, product, liquidity, client_id, index, _, trade, execution, _, price, side, size = fields(
                layouts.FILL, message
            )
            terms = self._series[product], _side(side), size, _dollars(price)
            return MeiFill(sequence, *terms, client_id, index, text_of(liquidity), trade, execution)
        if kind == b"ST":
            _, _, _, stock, liquidity, client_id, _, trade, execution, _, price, side, _, size = fields(
                layouts.STOCK_FILL, message
            )
            terms = text_of(stock), _side(side), size, _dollars(price)
            return MeiFill(sequence, *terms, client_id, 0, text_of(liquidity), trade, execution)
        if kind == b"XN":
            _, _, _, number, liquidity, client_id, index, side, size, _, reason = fields(
                layouts.CANCELLED, message
            )
            instrument = (self._strategies if liquidity == codes.COMPLEX_EQUOTE else self._series)[number]
            return MeiCancel(
                sequence, instrument, _side(side), size, client_id, index, text_of(liquidity), text_of(reason)
            )
        if kind in (b"QP", b"QC"):
            underlying, reason = fields(layouts.PROTECTION, message)[3:]
            return MeiProtection(text_of(underlying), text_of(reason), kind == b"QC")
        if kind == b"QX":
            scope, number, side, client_id, index = fields(layouts.SIDE_BLOCKED, message)[3:]
            instrument = (self._strategies if scope == codes.STRATEGY else self._series)[number]
            return MeiSideBlocked(sequence, instrument, _side(side), client_id, index)
        if kind == b"UN":
            underlying, status = fields(layouts.CLASS_STATUS, message)[2:4]
            return MeiClassStatus(sequence, text_of(underlying), text_of(status))
        if kind == b"SU":
            self._define_series(message)
        elif kind == b"SC":
            self._define_strategy(message)
        return None

    def _define_series(self, message: bytes) -> None:
        read = fields(layouts.SERIES, message)
        number, _, root, expiry, strike, right = read[2:8]
        self._series[number] = f"{text_of(root)}{text_of(expiry)[2:]}{text_of(right)}{strike // 10:08d}"
        self._list(self._series[number], number, read[12])

    def _define_strategy(self, message: bytes) -> None:
        _, _, number, underlying, active, _, count = fields(layouts.STRATEGY, message)
        if active == b"A":
            legs = layouts.LEG.iter_unpack(message[layouts.STRATEGY.size :][: count * layouts.LEG.size])
            self._strategies[number] = format_strategy(
                (
                    ratio if side == codes.BID else -ratio,
                    self._series[product] if product else text_of(underlying),
                )
                for product, ratio, side in legs
            )
        self._list(self._strategies.get(number, ""), number, active)

    def _list(self, instrument: str, number: int, active: bytes) -> None:
        if active == b"A":
            self.numbers[instrument] = number
        else:
            self.numbers.pop(instrument, None)


def read_quote_reply(message: bytes) -> MeiQuoteReply:
    client_id = fields(layouts.BULK_REPLY, message)[1]
    return MeiQuoteReply(client_id, message[layouts.BULK_REPLY.size :: RESULT_LAYOUT.size].decode("latin-1"))


def _side(letter: bytes) -> Side:
    return "buy" if letter == codes.BID else "sell"


def _dollars(units: int) -> Decimal:
    return Decimal(units).scaleb(-4) if units % 100 else Decimal(units // 100).scaleb(-2)
