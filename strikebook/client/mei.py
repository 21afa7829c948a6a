"""A Market Maker's client for MEI, the binary quote interface. docs/mei.md is the guide."""

import ssl
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from struct import Struct
from struct import error as StructError
from typing import Any, Final, Literal, Self

from strikebook.client.errors import InvalidRequestError, LogonError, NoAnswerError, RejectedError
from strikebook.client.mei_arrays import pack_quotes
from strikebook.client.mei_line import MeiLine
from strikebook.client.mei_messages import Definitions, MeiNotice, MeiQuoteReply, read_quote_reply
from strikebook.client.values import Duration, Price, Side, choice, instrument_name, to_cents, to_ns
from strikebook.cluster.layout import DEFAULT_DIR, Layout
from strikebook.mei import codes, layouts
from strikebook.model.bulk import ENTRY_BYTES, MAX_ENTRIES, PRICE_UNITS_PER_CENT
from strikebook.model.instruments import is_strategy
from strikebook.model.refusals import ENTRY
from strikebook.sesm import packets
from strikebook.sesm.packets import Login, padded

EQuoteKind = Literal["aoc", "ioc", "iso", "opg"]
Column = Any  # a sequence of integers, or anything with the buffer protocol

_KINDS: Final = {"aoc": ord("A"), "ioc": ord("I"), "iso": ord("S"), "opg": ord("O")}
_SIDES: Final = {"buy": codes.BID[0], "sell": codes.OFFER[0]}
_REPLIES: Final = (b"QR", b"ER", b"CR", b"XP", b"PK", b"AA", b"SR")
_BLOCK_BYTES: Final = MAX_ENTRIES * ENTRY_BYTES
_REMEMBERED_EQUOTES: Final = 20_000  # the exchange remembers no more
_LOGIN_REFUSALS: Final = {
    packets.UNKNOWN_USER: "the exchange does not know that user and computer id, or that certificate",
    packets.LOGGED_IN_ALREADY: "that user is logged in already",
}


class MeiClient:
    """One line, to one matcher. When it ends, the exchange pulls the maker's quotes until `reset`.

    It gives the notices that come after its login or, with `since`, the session's from that sequence number on.
    A request that is refused raises RejectedError, whose `reason` is the `ord` of MEI's status.
    """

    def __init__(
        self,
        user: str,
        computer: str,
        mpid: str,
        address: str,
        *,
        tls: ssl.SSLContext | None = None,
        since: int | None = None,
        timeout: float = 10.0,
    ) -> None:
        self.timeout = timeout
        self._login = user, computer
        self._mpid = _field(mpid, 4)
        self._address = address
        self._tls = tls
        self._definitions = Definitions()
        self._notices: deque[MeiNotice] = deque()
        self._replies: dict[int, bytes] = {}  # those that a call is waiting for; empty until it comes
        self._unanswered: set[int] = set()  # bulk quotes
        self._equotes: dict[int, tuple[Any, ...]] = {}
        self._client_id = 0
        self._since = since
        self._connect(0, 1)

    @classmethod
    def at(cls, member: str, folder: Path | str = DEFAULT_DIR, underlying: str = "", **options: Any) -> Self:
        """Connects to the exchange whose data is in `folder`, at the matcher of `underlying` or else the first."""
        spec = Layout(folder).load_spec()
        known = spec.member(member)
        if not spec.mei or not known or not known.mei:
            missing = f"a `mei` for the member {member}" if spec.mei else "[mei]"
            raise InvalidRequestError(f"the config of the exchange in {folder} needs {missing}")
        address = str(spec.mei.ports[spec.matcher_of(underlying)])
        return cls(known.mei.user, known.mei.computer, known.mei.mpid, address, **options)

    @property
    def products(self) -> dict[str, int]:
        """The number of each series and strategy that is listed."""
        with self._line.lock:
            return dict(self._definitions.numbers)

    @property
    def closed(self) -> bool:
        return self._line.sesm.closed

    def quote(
        self, series: str, bid: Price | None, bid_size: int, ask: Price | None, ask_size: int
    ) -> MeiQuoteReply:
        """Both sides of one series. A price of None withdraws its side. A side that is refused raises."""
        sides = [
            ([0], [0]) if price is None else ([to_cents(price)], [size])
            for price, size in ((bid, bid_size), (ask, ask_size))
        ]
        client_id = self._next_id()
        entries = _packed([self._number(series)], *sides[0], *sides[1])
        reply = read_quote_reply(self._ask(client_id, self._bulk_quote(client_id, entries)))
        _check(f"the quote in {series}", reply.statuses.encode())
        return reply

    def send_quotes(
        self, products: Column, bids: Column, bid_sizes: Column, asks: Column, ask_sizes: Column
    ) -> range:
        """Quotes both sides of any number of products, in whole cents, without waiting. Size 0 withdraws a side.

        Returns the client ids of the bulk quotes, which hold 25 products each, the bid before the offer.
        """
        return self.send_entries(_packed(products, bids, bid_sizes, asks, ask_sizes))

    def send_entries(self, entries: Any) -> range:
        """Like `send_quotes`, for a buffer of entries that are already in MEI's layout of 15 bytes."""
        data = memoryview(entries).tobytes()
        if len(data) % ENTRY_BYTES:
            raise InvalidRequestError(
                f"{len(data)} bytes are not a whole number of {ENTRY_BYTES}-byte entries"
            )
        with self._line.lock:
            first = self._client_id + 1
            blocks = [
                self._bulk_quote(self._next_id(), data[at : at + _BLOCK_BYTES])
                for at in range(0, len(data), _BLOCK_BYTES)
            ]
            client_ids = range(first, first + len(blocks))
            self._unanswered.update(client_ids)
        self._line.send(blocks, self.timeout)
        return client_ids

    def flush(self) -> None:
        """Waits until every bulk quote has been answered. A reply that refuses anything becomes a notice."""
        self._line.wait(lambda: not self._unanswered, self.timeout, "the replies to bulk quotes")

    def sync(self) -> None:
        """Waits until all that the exchange has sent so far has arrived."""
        # A reset of neither simple nor complex quotes does nothing, but is answered in its turn.
        self._ask_for(layouts.RESET, b"PC", _field("", 11), b"N", b"N", 0)

    def equote(
        self,
        kind: EQuoteKind,
        side: Side,
        quantity: int,
        instrument: str,
        price: Price,
        *,
        event: int = 0,
        short_sale: Literal["N", "Y", "E", " "] = " ",
    ) -> int:
        """Returns its client id. `event` is the auction that an `aoc` answers. Name a strategy as `products` does."""
        letters = bytes([choice("kind", kind, _KINDS)]), bytes([choice("side", side, _SIDES)])
        terms = (instrument, *letters, event, _field(short_sale, 1))
        return self._send_equote(b"N", 0, terms, quantity, to_cents(price))

    def replace_equote(self, client_id: int, quantity: int, price: Price) -> int:
        """Returns its new client id."""
        return self._send_equote(b"R", client_id, self._terms_of(client_id), quantity, to_cents(price))

    def cancel_equote(self, client_id: int) -> None:
        self._send_equote(b"C", client_id, self._terms_of(client_id), 0, 0)

    def mass_cancel(self, underlying: str = "") -> None:
        """Cancels quotes and eQuotes in a class, or in all, and engages protection."""
        reply = self._ask_for(
            layouts.MASS_CANCEL, b"xk", time.time_ns(), _field(underlying, 11), b"Y", b"Y", 0
        )
        _check("the mass cancel", reply[10:12].replace(codes.CANCELLED_ALREADY, codes.DONE))

    def reset(self, underlying: str = "") -> None:
        """Lifts protection in a class, or in all."""
        _check("the reset", self._ask_for(layouts.RESET, b"PC", _field(underlying, 11), b"Y", b"Y", 0)[10:12])

    def reset_side(self, instrument: str = "", side: Side | None = None) -> None:
        """Lifts Single Side Protection: from one side or both, of one instrument or all of this matcher's."""
        letters = [bytes([choice("side", each, _SIDES)]) for each in ([side] if side else _SIDES)]
        if instrument:
            scope = codes.STRATEGY if is_strategy(instrument) else codes.PRODUCT
            requests = [(scope, self._number(instrument), letter) for letter in letters]
        elif side:
            raise InvalidRequestError("a reset of one side needs an instrument")
        else:
            requests = [(each, 0, codes.BOTH_SIDES) for each in (codes.PRODUCT, codes.STRATEGY)]
        for request in requests:
            _check("the reset of a side", self._ask_for(layouts.SINGLE_SIDE_RESET, b"SS", *request)[14:15])

    def set_arm(self, percent: int, period: Duration, underlying: str = "") -> None:
        """The aggregate risk manager's limit in a class, or in each that has none of its own."""
        reply = self._ask_for(
            layouts.ARM, b"AS", codes.SET, _field(underlying, 11), percent, to_ns(period) // 10**6
        )
        _check("the ARM setting", reply[21:22])

    def delete_arm(self, underlying: str = "") -> None:
        _check(
            "the deletion",
            self._ask_for(layouts.ARM, b"AS", codes.DELETE, _field(underlying, 11), 0, 0)[21:22],
        )

    def next(self, timeout: float | None = None) -> MeiNotice | None:
        """The next notice, or None if there is none within `timeout` seconds."""
        try:
            self._line.wait(lambda: self._notices, timeout, "a notice")
        except NoAnswerError:
            return None
        return self._notices.popleft()

    def __iter__(self) -> Iterator[MeiNotice]:
        return iter(self.next, None)

    def reconnect(self) -> None:
        """Logs in again, and is given each sequenced notice that it missed, once. Follow it with `reset`."""
        self._line.close()
        self._unanswered.clear()
        last = self._line.sesm
        self._connect(last.session, last.next_sequence)

    def close(self) -> None:
        self._line.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _connect(self, session: int, sequence: int) -> None:
        login = Login(*self._login, layouts.PROTOCOL, session, sequence)
        line = self._line = MeiLine(self._address, login, self._tls, self.timeout, self._take)
        try:
            line.wait(lambda: line.sesm.status and not line.sesm.replaying, self.timeout, "the login")
        except BaseException:
            line.close()
            raise
        finally:
            if line.sesm.status != packets.ACCEPTED:  # so that another try asks for the same
                line.sesm.session = session
        status = line.sesm.status or ""
        if status == packets.ACCEPTED:
            line.keep_alive()
            return
        line.close()
        if status != packets.NO_SUCH_SESSION:
            raise LogonError(_LOGIN_REFUSALS.get(status, f"the login was refused with the status {status}"))
        self._definitions, self._since = Definitions(), 1
        self._equotes.clear()
        self._connect(0, 1)

    def _take(self, sequence: int, message: bytes) -> None:
        if self._since is None:
            self._since = self._line.sesm.highest + 1
        notice: MeiNotice | None = None
        if message[:2] in _REPLIES:
            client_id = int.from_bytes(message[2:6], "little")
            self._client_id = max(self._client_id, client_id)  # an eQuote may not repeat an id of the session
            if client_id in self._replies:
                self._replies[client_id] = message
            elif message[:2] == b"QR":
                self._unanswered.discard(client_id)
                notice = read_quote_reply(message) if message[12] else None
        else:
            notice = self._definitions.read(sequence, message)
        if notice and (not sequence or sequence >= self._since):
            self._notices.append(notice)

    def _next_id(self) -> int:
        with self._line.lock:
            self._client_id += 1
            return self._client_id

    def _number(self, instrument: str) -> int:
        name = instrument_name(instrument)
        if name not in self._definitions.numbers:
            self.sync()  # it may just have been listed
        if name not in self._definitions.numbers:
            raise InvalidRequestError(f"{name} is not listed at this matcher")
        return self._definitions.numbers[name]

    def _bulk_quote(self, client_id: int, entries: bytes) -> bytes:
        count = len(entries) // ENTRY_BYTES
        return layouts.BULK_QUOTE.pack(b"qq", client_id, self._mpid, time.time_ns(), count) + entries

    def _terms_of(self, client_id: int) -> tuple[Any, ...]:
        if client_id not in self._equotes:
            raise InvalidRequestError(f"this client has no eQuote {client_id} that could still be open")
        return self._equotes[client_id]

    def _send_equote(
        self, action: bytes, target: int, terms: tuple[Any, ...], quantity: int, cents: int
    ) -> int:
        instrument, kind, side, event, short_sale = terms
        price = cents * PRICE_UNITS_PER_CENT
        values = time.time_ns(), self._number(instrument), action, kind, event, target, price, quantity, side
        if is_strategy(instrument):
            reply = self._ask_for(layouts.COMPLEX_EQUOTE, b"ce", *values, short_sale)
        else:
            reply = self._ask_for(layouts.EQUOTE, b"eq", *values)
        _, client_id, _, _, status = packets.fields(layouts.EQUOTE_REPLY, reply)
        _check(f"the eQuote in {instrument}", status)
        self._equotes.pop(target, None)
        if action != b"C" and kind in b"AO":
            self._equotes[client_id] = terms
            if len(self._equotes) > _REMEMBERED_EQUOTES:
                del self._equotes[next(iter(self._equotes))]
        return int(client_id)

    def _ask_for(self, layout: Struct, kind: bytes, *values: object) -> bytes:
        client_id = self._next_id()
        try:
            message = layout.pack(kind, client_id, self._mpid, *values)
        except StructError as error:
            raise InvalidRequestError(f"a number does not fit its field: {error}") from None
        return self._ask(client_id, message)

    def _ask(self, client_id: int, message: bytes) -> bytes:
        self._replies[client_id] = b""
        try:
            self._line.send([message], self.timeout)
            self._line.wait(lambda: self._replies[client_id], self.timeout, "a reply")
            return self._replies[client_id]
        finally:
            with self._line.lock:
                del self._replies[client_id]


def _packed(*columns: Column) -> bytes:
    try:
        return pack_quotes(*columns)
    except ValueError as error:
        raise InvalidRequestError(str(error)) from None


def _field(text: str, width: int) -> bytes:
    try:
        return padded(text, width)
    except ValueError as error:
        raise InvalidRequestError(str(error)) from None


def _check(what: str, statuses: bytes) -> None:
    if refused := statuses.strip():
        raise RejectedError(
            what, ENTRY, f"MEI's status is {chr(refused[0])}, which docs/mei.md explains", refused[0]
        )
