"""Hands each of a maker's messages to its rule. A bulk quote's entries go on to the matcher unread."""
# Compiled with mypyc.

from librt.strings import read_i32_le

from strikebook.gateway.mei import arm, equotes, protection, single_side
from strikebook.gateway.mei.maker import Maker
from strikebook.gateway.mei.port import Port
from strikebook.mei import codes, layouts
from strikebook.model.bulk import ENTRY_BYTES, MAX_ENTRIES, RESULT_LAYOUT, BulkQuote
from strikebook.sesm.packets import BadPacketError, fields


def take(port: Port, maker: Maker, message: bytes) -> None:
    """Raises BadPacketError, having changed nothing, if the message is unknown or too short."""
    if message.startswith(b"qq"):
        _take_bulk_quote(port, maker, message)
        return
    kind = message[:2].decode("latin-1")
    if kind == "eq" or kind == "ce":
        equotes.take(port, maker, message, kind == "ce")
    elif kind == "xq":
        protection.cancel_simple(port, maker, message)
    elif kind == "xk":
        protection.cancel(port, maker, message)
    elif kind == "PX":
        protection.reset_simple(port, maker, message)
    elif kind == "PC":
        protection.reset(port, maker, message)
    elif kind == "SS":
        single_side.reset(port, maker, message)
    elif kind == "AS":
        arm.take(port, maker, message)
    else:
        maker.reply(_unsupported(kind, message))
    port.counters.requests[kind] = port.counters.requests.get(kind, 0) + 1


def _take_bulk_quote(port: Port, maker: Maker, message: bytes) -> None:
    if len(message) < layouts.BULK_QUOTE_BYTES:
        raise BadPacketError(f"a bulk quote has {len(message)} bytes, which is less than its fixed part")
    client_id = int(read_i32_le(message, 2)) & 0xFFFF_FFFF
    count = message[18]
    end = layouts.BULK_QUOTE_BYTES + count * ENTRY_BYTES
    mpid = message[6:10]
    port.counters.bulk_quotes += 1
    if not 0 < count <= MAX_ENTRIES or len(message) < end:
        maker.reply(
            layouts.BULK_REPLY.pack(b"QR", client_id, mpid, codes.INVALID_BLOCK, 0, 0, port.time_of_day())
        )
        return
    port.counters.entries += count
    if mpid != maker.mpid or port.trouble:
        port.counters.refused_entries += count
        result = RESULT_LAYOUT.pack(codes.QUOTE_UNKNOWN_MPID if mpid != maker.mpid else codes.OTHER, 0)
        head = layouts.BULK_REPLY.pack(b"QR", client_id, mpid, codes.DONE, count, count, port.time_of_day())
        maker.reply(head + result * count)
        return
    entries = message[layouts.BULK_QUOTE_BYTES : end]
    port.commands.append(
        BulkQuote(maker.name, client_id, entries, port.ask(maker), maker.barred, maker.protected)
    )


def _unsupported(kind: str, message: bytes) -> bytes:
    """ARM's multipliers and ARM2."""
    if kind == "RS":
        request = fields(layouts.ARM_WITH_MULTIPLIERS, message)
        return layouts.ARM_REPLY.pack(b"AA", request[1], request[2], request[4], codes.MULTIPLIERS_ARE_OFF)
    if kind == "2S":
        request = fields(layouts.ARM2, message)
        return layouts.ARM_REPLY.pack(b"2R", request[1], request[2], request[4], codes.UNSUPPORTED)
    raise BadPacketError(f"{kind!a} is not a request of MEI")
