"""Settings of the aggregate risk manager (Rule 612).

A class follows the maker's setting for it, else its setting for every class, else the config's.
"""
# Compiled with mypyc.

from typing import Final

from strikebook.gateway.mei.catalogue import ListedClass
from strikebook.gateway.mei.maker import NO_ARM, ArmSetting, Maker
from strikebook.gateway.mei.port import Port
from strikebook.gateway.mei.protection import classes_for
from strikebook.mei import codes, layouts
from strikebook.model.commands import SetRisk
from strikebook.model.prices import NS_PER_MS
from strikebook.sesm.packets import fields, padded, text_of

_MAX_PERCENT: Final = 65_535
_PERIODS_MS: Final = range(100, 15_001, 100)


def take(port: Port, maker: Maker, message: bytes) -> None:
    _, client_id, mpid, action, underlying, percent, period_ms = fields(layouts.ARM, message)
    classes, status = classes_for(port, maker, mpid, underlying)
    keys = [each.name for each in classes] if text_of(underlying) else [""]
    status = status or _fault(maker, keys, action, percent, period_ms)
    if not status:
        setting = (percent, period_ms) if action == codes.SET else NO_ARM
        for key in keys:
            maker.arm[key] = setting
        port.save_maker(maker)
        port.commit_first = True
        for each in classes:
            port.commands.append(_command(maker, each.name, port.ask(maker)))
        _announce(port, maker, text_of(underlying), setting, codes.SET_BY_MAKER)
    maker.reply(
        layouts.ARM_REPLY.pack(b"AA", client_id, mpid, underlying, status or codes.DONE),
        layouts.ARM_REPLY.pack(b"AA", client_id, mpid, underlying, status or codes.OTHER),
    )


def restate(port: Port, maker: Maker, classes: list[ListedClass]) -> None:
    """Tells the matcher the maker's own settings, which a crash or a new class may have left it without."""
    for each in classes:
        if each.name not in maker.barred and ("" in maker.arm or each.name in maker.arm):
            port.commands.append(_command(maker, each.name, 0))


def follow_config(port: Port, maker: Maker) -> bool:
    """A changed `risk` in the config replaces the maker's own settings. Returns whether it has changed."""
    risk = maker.member.risk if maker.member else None
    setting = (risk.percent, risk.window_ns // NS_PER_MS) if risk else NO_ARM
    if setting == maker.configured_arm:
        return False
    maker.configured_arm = setting
    for key, own in maker.arm.items():
        if key and own != NO_ARM:
            _announce(port, maker, key, NO_ARM, codes.SET_BY_EXCHANGE)
    maker.arm = {}
    return True


def announce_default(port: Port, maker: Maker) -> None:
    _announce(port, maker, "", maker.configured_arm, codes.SET_BY_EXCHANGE)


def announce_all(port: Port, maker: Maker) -> None:
    if maker.configured_arm != NO_ARM:
        announce_default(port, maker)
    for key, setting in maker.arm.items():
        if setting != NO_ARM:
            _announce(port, maker, key, setting, codes.SET_BY_MAKER)


def _fault(maker: Maker, keys: list[str], action: bytes, percent: int, period_ms: int) -> bytes:
    if action == codes.DELETE:
        return codes.NO_SUCH_SETTING if all(maker.arm.get(key, NO_ARM) == NO_ARM for key in keys) else b""
    if action != codes.SET:
        return codes.BAD_ARM_ACTION
    if not 0 < percent <= _MAX_PERCENT:
        return codes.BAD_PERCENT
    return b"" if period_ms in _PERIODS_MS else codes.BAD_PERIOD


def _command(maker: Maker, name: str, request_id: int) -> SetRisk:
    choices = [maker.arm.get(name, NO_ARM), maker.arm.get("", NO_ARM), maker.configured_arm]
    percent, period_ms = next((each for each in choices if each != NO_ARM), NO_ARM)
    return SetRisk(maker.name, name, percent, period_ms * NS_PER_MS, request_id)


def _announce(port: Port, maker: Maker, name: str, setting: ArmSetting, source: bytes) -> None:
    listed = port.catalogue.classes.get(name)
    underlying = padded(listed.stock if listed else name, layouts.UNDERLYING_BYTES)
    maker.stream.append(
        layouts.ARM_NOTICE.pack(
            b"AN", port.time_of_day(), maker.mpid, underlying, setting[0], min(setting[1], 0xFFFF),
            codes.DELETE if setting == NO_ARM else codes.SET, source,
        )
    )  # fmt: skip
