"""Logins, and the sessions of a port: one for each trading date, with a sequenced stream for each maker."""

import logging
from collections.abc import Iterable
from time import monotonic_ns
from typing import Final

from strikebook.cluster.spec import Member
from strikebook.gateway.mei import arm, definitions, equotes, protection, requests
from strikebook.gateway.mei.maker import Maker
from strikebook.gateway.mei.port import Port
from strikebook.mei import codes, layouts
from strikebook.sesm import packets
from strikebook.sesm.packets import BadPacketError, Login, padded
from strikebook.sesm.server import Application, Line, LoginRefusedError, Stream
from strikebook.sesm.traffic import Traffic

_log: Final = logging.getLogger(__name__)


class Logins(Application):
    def __init__(self, port: Port) -> None:
        self.max_unsent_bytes = 0
        self.traffic: dict[str, Traffic] = {}  # by member; the ports of one process share it
        self._port = port
        self._makers: dict[Line, Maker] = {}
        self._asking: Maker | None = None

    def on_login(self, line: Line, login: Login) -> Stream:
        if not self._port.sessions:
            line.goodbye(packets.CLOSING, "the exchange is starting; try again shortly")
        maker = next((each for each in self._port.makers.values() if _is_login_of(each, login, line)), None)
        if maker is None:
            status = packets.UNKNOWN_USER
        elif login.protocol != layouts.PROTOCOL:
            status = packets.WRONG_PROTOCOL
        elif maker.line is not None:
            status = packets.LOGGED_IN_ALREADY
        else:
            self._asking = maker
            return maker.stream
        self._port.counters.refused_logins += 1
        raise LoginRefusedError(status)

    def on_logged_in(self, line: Line) -> None:
        port, maker = self._port, self._asking
        assert maker is not None
        self._makers[line] = maker
        line.max_unsent_bytes = self.max_unsent_bytes or line.max_unsent_bytes
        traffic = line.traffic = self.traffic.setdefault(maker.name, Traffic())
        traffic.note(f"logged in to {port.matcher} from {line.peer}", monotonic_ns())
        maker.attach(line, port.ids.last)
        maker.exposed = port.commit_first = True
        port.save_maker(maker)
        port.counters.logins += 1
        protection.remind(port, maker)
        _log.info("logged in", extra={"member": maker.name, "matcher": port.matcher, "peer": line.peer})

    def on_message(self, line: Line, message: bytes) -> None:
        try:
            requests.take(self._port, self._makers[line], message)
        except BadPacketError:
            self._port.counters.bad_messages += 1
            raise

    def on_range(self, line: Line, first: int, last: int) -> None:
        line.send_range(first, last)

    def on_close(self, line: Line) -> None:
        port, maker = self._port, self._makers.pop(line)
        _log.info("a line ended", extra={"member": maker.name, "matcher": port.matcher, "cause": line.cause})
        self.traffic[maker.name].note(f"the line to {port.matcher} ended: {line.cause}", monotonic_ns())
        if maker.line is line:
            maker.attach(None, port.ids.last)
            protection.lose_line(port, maker)


def configure(port: Port, members: Iterable[Member]) -> None:
    """A maker that has lost its login keeps its stream until the session ends, in case it is given back."""
    if not port.sessions:
        return
    given = {each.name: each for each in members if each.mei}
    newcomers = [Maker(name, port.stream_of(name)) for name in given if name not in port.makers]
    port.makers.update((each.name, each) for each in newcomers)
    for maker in port.makers.values():
        before, was, member = maker.row(), maker.member, given.get(maker.name)
        if maker.line is not None and (not member or not was or member.mei != was.mei):
            maker.line.goodbye(packets.CLOSING, "this login has been changed or removed")
        maker.member = member
        if member and member.mei:
            maker.mpid = padded(member.mei.mpid, 4)
            if arm.follow_config(port, maker) and maker not in newcomers:
                arm.announce_default(port, maker)
        definitions.bar(port, maker)
        if maker.row() != before:
            port.save_maker(maker)
    _greet(port, newcomers)


def recover(port: Port) -> None:
    """After a restart or a full disk: no line is left, and any command may have been lost."""
    for maker in port.makers.values():
        if maker.exposed:
            arm.restate(port, maker, port.catalogue.named(""))
            protection.lose_line(port, maker)


def move_date(port: Port, trading_date: str) -> None:
    """The close has removed every quote, so the lines that end with the session engage no protection."""
    earlier, port.trading_date = port.trading_date, trading_date
    if not (port.sessions and earlier):
        return
    port.announce(_state(port, codes.END_OF_DAY))
    port.sessions += 1
    for maker in list(port.makers.values()):
        port.sent.end(maker.stream, port.now_ns())
        equotes.forget_client_ids(port, maker)
        if line := maker.line:
            maker.attach(None, port.ids.last)
            line.end_session()
        if maker.member is None and not maker.exposed:
            port.remove_maker(maker)
            continue
        if maker.exposed:  # for requests that were on their way
            protection.pull(port, maker)
        maker.stream = port.stream_of(maker.name)
        maker.protection = {name: held for name, held in maker.protection.items() if held[1] == codes.BY_ARM}
        maker.index_protection()
        port.save_maker(maker)
    _greet(port, list(port.makers.values()))


def _greet(port: Port, makers: list[Maker]) -> None:
    opening = [_state(port, codes.INTERFACE_UP), *definitions.everything(port)] if makers else []
    for maker in makers:
        for message in opening:
            maker.stream.append(message)
        arm.announce_all(port, maker)
        maker.stream.append(_state(port, codes.LIVE_QUOTING))


def _state(port: Port, state: bytes) -> bytes:
    version = padded(layouts.PROTOCOL, 8)
    return layouts.SYSTEM_STATE.pack(b"SN", port.time_of_day(), version, port.session, state)


def _is_login_of(maker: Maker, login: Login, line: Line) -> bool:
    """Under TLS, the certificate must be made out to the member or to its user."""
    own = maker.member.mei if maker.member else None
    if own is None or (own.user.upper(), own.computer.upper()) != (
        login.user.upper(),
        login.computer.upper(),
    ):
        return False
    return line.certified_name is None or line.certified_name in (maker.name, own.user)
