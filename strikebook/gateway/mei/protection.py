"""Mass cancels, resets, and the protection that refuses a maker's quotes in a class until it resets."""
# Compiled with mypyc.

from typing import Final

from strikebook.gateway.mei import equotes
from strikebook.gateway.mei.catalogue import ListedClass
from strikebook.gateway.mei.maker import COMPLEX_EQUOTES, EVERYTHING, QUOTES, SIMPLE, Maker
from strikebook.gateway.mei.port import Port
from strikebook.mei import codes, layouts
from strikebook.model.bulk import BulkQuote
from strikebook.model.commands import CancelQuotes, ResetRisk
from strikebook.sesm.packets import fields, padded, text_of

_SLAP: Final = b"S"
_CANCEL_SCOPES: Final = {b"Y": SIMPLE, b"Q": QUOTES, b"N": 0}
_RESET_SCOPES: Final = {b"Y": SIMPLE, b"N": 0}
_COMPLEX_SCOPES: Final = {b"Y": COMPLEX_EQUOTES, b"N": 0}


def cancel_simple(port: Port, maker: Maker, message: bytes) -> None:
    _, client_id, mpid, _, underlying = fields(layouts.SIMPLE_MASS_CANCEL, message)
    statuses, engaged = _cancel(port, maker, mpid, underlying, b"Y", b"N")
    _reply(maker, b"XR", client_id, mpid, statuses[:1])
    notify(port, maker, engaged, SIMPLE, codes.BY_MASS_CANCEL)


def cancel(port: Port, maker: Maker, message: bytes) -> None:
    _, client_id, mpid, _, underlying, simple, complex_, _ = fields(layouts.MASS_CANCEL, message)
    statuses, engaged = _cancel(port, maker, mpid, underlying, simple, complex_)
    _reply(maker, b"XP", client_id, mpid, statuses)
    scope = (SIMPLE if statuses[:1] == codes.DONE else 0) | (
        COMPLEX_EQUOTES if statuses[1:] == codes.DONE else 0
    )
    notify(port, maker, engaged, scope, codes.BY_MASS_CANCEL)


def reset_simple(port: Port, maker: Maker, message: bytes) -> None:
    _, client_id, mpid, underlying = fields(layouts.SIMPLE_RESET, message)
    _reply(maker, b"PR", client_id, mpid, _reset(port, maker, mpid, underlying, b"Y", b"N")[:1])


def reset(port: Port, maker: Maker, message: bytes) -> None:
    _, client_id, mpid, underlying, simple, complex_, _ = fields(layouts.RESET, message)
    _reply(maker, b"PK", client_id, mpid, _reset(port, maker, mpid, underlying, simple, complex_))


def impose(port: Port, maker: Maker, listed: ListedClass, scope: int, reason: bytes) -> None:
    """The matcher has pulled the maker's quotes. Those that were on their way to it must go too."""
    _engage(port, maker, [listed], scope, reason)
    if maker.in_flight:
        port.commands.append(CancelQuotes(maker.name, listed.name))
    notify(port, maker, [listed], scope, reason)


def lose_line(port: Port, maker: Maker) -> None:
    _engage(port, maker, port.catalogue.named(""), EVERYTHING, codes.BY_LOST_LINE)
    pull(port, maker)


def pull(port: Port, maker: Maker) -> None:
    """The maker stays `exposed` until the matcher answers, so that a crash meanwhile has this done again."""
    maker.pull_id = port.ids.take()
    port.commands.append(CancelQuotes(maker.name, request_id=maker.pull_id))


def finish_pull(port: Port, maker: Maker) -> None:
    equotes.refuse_lost(port, maker, maker.pull_id)
    if maker.line is None:
        maker.exposed = False
        port.save_maker(maker)


def remind(port: Port, maker: Maker) -> None:
    """Notices of protection are unsequenced, so a new line is told of all that is engaged."""
    for name, (scope, reason) in maker.protection.items():
        if name in port.catalogue.classes:
            notify(port, maker, [port.catalogue.classes[name]], scope, reason)


def notify(port: Port, maker: Maker, classes: list[ListedClass], scope: int, reason: bytes) -> None:
    for stock in dict.fromkeys([each.stock for each in classes if each.name not in maker.barred]):
        now, underlying = port.time_of_day(), padded(stock, layouts.UNDERLYING_BYTES)
        if scope & SIMPLE:  # QP reserves the kill switch's code
            simple_reason = codes.BY_EXCHANGE if reason == codes.BY_KILL_SWITCH else reason
            maker.reply(layouts.PROTECTION.pack(b"QP", now, maker.mpid, underlying, simple_reason))
        if scope & COMPLEX_EQUOTES:  # and QC has none for ARM
            complex_reason = codes.BY_EXCHANGE if reason == codes.BY_ARM else reason
            maker.reply(layouts.PROTECTION.pack(b"QC", now, maker.mpid, underlying, complex_reason))


def classes_for(port: Port, maker: Maker, mpid: bytes, underlying: bytes) -> tuple[list[ListedClass], bytes]:
    """The classes that a request names and the maker makes, or else why there are none."""
    name = text_of(underlying)
    named = port.catalogue.named(name)
    made = [each for each in named if each.name not in maker.barred]
    if mpid != maker.mpid:
        return [], codes.UNKNOWN_MPID
    if name and not made:
        return [], codes.NOT_ALLOWED if named else codes.BAD_UNDERLYING
    return made, b""


def _cancel(
    port: Port, maker: Maker, mpid: bytes, underlying: bytes, simple: bytes, complex_: bytes
) -> tuple[bytes, list[ListedClass]]:
    """The status of each half, and the classes in which it was carried out."""
    if simple == b"Q" and not text_of(underlying):
        return _halves(codes.INVALID_REQUEST, codes.INVALID_REQUEST, simple, complex_), []
    classes, refusal = _check(port, maker, mpid, underlying, _CANCEL_SCOPES, simple, complex_)
    if refusal:
        return refusal, []
    scopes = _CANCEL_SCOPES[simple], _COMPLEX_SCOPES[complex_]
    statuses = [
        codes.CANCELLED_ALREADY
        if all(maker.refused_in(each.name) & scope == scope for each in classes)
        else codes.DONE
        for scope in scopes
    ]
    _engage(port, maker, classes, scopes[0] | scopes[1], codes.BY_MASS_CANCEL)
    if scopes[0]:
        port.commands += [CancelQuotes(maker.name, each.name, "", port.ask(maker)) for each in classes]
    else:  # an empty block does nothing, and its answer shows that the eQuotes' cancels are done
        port.commands.append(BulkQuote(maker.name, 0, b"", port.ask(maker)))
    return _halves(statuses[0], statuses[1], simple, complex_), classes


def _reset(port: Port, maker: Maker, mpid: bytes, underlying: bytes, simple: bytes, complex_: bytes) -> bytes:
    classes, refusal = _check(port, maker, mpid, underlying, _RESET_SCOPES, simple, complex_)
    if refusal:
        return refusal
    scope = _RESET_SCOPES[simple] | _COMPLEX_SCOPES[complex_]
    for each in classes:
        refused, reason = maker.protection.pop(each.name, (0, b""))
        if refused & ~scope:
            maker.protection[each.name] = refused & ~scope, reason
        if scope & QUOTES:
            port.commands.append(ResetRisk(maker.name, each.name, port.ask(maker)))
    maker.index_protection()
    port.save_maker(maker)
    return _halves(codes.DONE, codes.DONE, simple, complex_)


def _check(
    port: Port,
    maker: Maker,
    mpid: bytes,
    underlying: bytes,
    scopes: dict[bytes, int],
    simple: bytes,
    complex_: bytes,
) -> tuple[list[ListedClass], bytes]:
    """The classes, or else the status of each half."""
    if simple == _SLAP and complex_ == b"N":
        return [], codes.UNSUPPORTED + codes.NOT_ASKED
    if simple == _SLAP:
        return [], codes.SLAP_WITH_COMPLEX * 2
    if simple not in scopes or complex_ not in _COMPLEX_SCOPES or simple == complex_ == b"N":
        return [], codes.INVALID_REQUEST * 2
    classes, status = classes_for(port, maker, mpid, underlying)
    if not status and text_of(underlying) and all(each.letter == codes.CLOSED for each in classes):
        status = codes.CLOSED
    return classes, _halves(status, status, simple, complex_) if status else b""


def _halves(simple_status: bytes, complex_status: bytes, simple: bytes, complex_: bytes) -> bytes:
    first = codes.NOT_ASKED if simple == b"N" else simple_status
    return first + (codes.NOT_ASKED if complex_ == b"N" else complex_status)


def _engage(port: Port, maker: Maker, classes: list[ListedClass], scope: int, reason: bytes) -> None:
    for each in classes:
        maker.protection[each.name] = maker.refused_in(each.name) | scope, reason
    maker.index_protection()
    port.save_maker(maker)
    equotes.cancel_all(port, maker, [each.name for each in classes], scope)
    counts, letter = port.counters.protections, reason.decode()
    counts[letter] = counts.get(letter, 0) + 1


def _reply(maker: Maker, kind: bytes, client_id: int, mpid: bytes, statuses: bytes) -> None:
    head = layouts.REPLY.pack(kind, client_id, mpid, codes.DONE)[:-1]
    maker.reply(head + statuses, head + statuses.replace(codes.DONE, codes.OTHER))
