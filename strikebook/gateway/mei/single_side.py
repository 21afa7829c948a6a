"""Single Side Protection's notice and its reset. The rule itself is the engine's."""
# Compiled with mypyc.

from typing import Final

from strikebook.gateway.mei.ids import FIRST_MEI_ID
from strikebook.gateway.mei.maker import Maker
from strikebook.gateway.mei.port import Port
from strikebook.mei import codes, layouts
from strikebook.model.instruments import is_strategy
from strikebook.model.member_messages import ResetSide, SideBlocked
from strikebook.model.terms import BUY, SELL
from strikebook.sesm.packets import fields

_SIDES: Final = {codes.BID: BUY, codes.OFFER: SELL}


def reset(port: Port, maker: Maker, message: bytes) -> None:
    _, client_id, mpid, scope, number, side = fields(layouts.SINGLE_SIDE_RESET, message)
    status = _fault(port, maker, mpid, scope, number, side)
    if not status:
        instrument = port.catalogue.instruments[number] if number else ""
        of_series = scope == codes.PRODUCT
        port.commands.append(
            ResetSide(maker.name, instrument, _SIDES.get(side, 0), port.ask(maker), of_series, not of_series)
        )
    maker.reply(
        layouts.SINGLE_SIDE_REPLY.pack(b"SR", client_id, mpid, status or codes.DONE),
        layouts.SINGLE_SIDE_REPLY.pack(b"SR", client_id, mpid, status or codes.OTHER),
    )


def notify(port: Port, event: SideBlocked) -> None:
    """A strategy that was quoted over FIX in another spelling has no number here, and is told of over FIX."""
    maker, number = port.makers.get(event.member), port.catalogue.numbers.get(event.instrument)
    if maker is not None and number is not None and event.is_new:
        client_id = port.filled_equote if event.order_id >= FIRST_MEI_ID else event.client_id
        maker.stream.append(
            layouts.SIDE_BLOCKED.pack(
                b"QX", port.time_of_day(), maker.mpid,
                codes.STRATEGY if is_strategy(event.instrument) else codes.PRODUCT, number,
                codes.BID if event.side == BUY else codes.OFFER, client_id, event.index,
            )
        )  # fmt: skip


def _fault(port: Port, maker: Maker, mpid: bytes, scope: bytes, number: int, side: bytes) -> bytes:
    if maker.member is None or maker.member.settings.get("single-side") != "on":
        return codes.UNSUPPORTED
    if mpid != maker.mpid:
        return codes.UNKNOWN_MPID
    if scope != codes.PRODUCT and scope != codes.STRATEGY:
        return codes.BAD_SCOPE
    if number or side != codes.BOTH_SIDES:
        instrument = port.catalogue.instruments.get(number)
        if instrument is None or is_strategy(instrument) != (scope == codes.STRATEGY):
            return codes.BAD_PRODUCT
        if side not in _SIDES:
            return codes.BAD_SIDE
    return codes.OTHER if port.trouble else b""
