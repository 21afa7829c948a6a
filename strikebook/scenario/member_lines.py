"""The lines that set a member's limits and lift its blocks."""

from strikebook.model import terms
from strikebook.model.member_messages import ConfigureMember, ResetMonitor, ResetSide
from strikebook.model.member_settings import EVERY_MEMBER, MemberSettings
from strikebook.scenario.script import Names
from strikebook.scenario.words import Words, looked_up


def member(words: Words, names: Names) -> ConfigureMember:
    name = words.name("the member")
    if name == EVERY_MEMBER:
        raise ValueError("a scenario gives settings to one member at a time")
    changes = words.settings()
    MemberSettings(changes)
    return ConfigureMember(name, changes)


def reset_monitor(words: Words, names: Names) -> ResetMonitor:
    return ResetMonitor(words.name("the member"))


def reset_side(words: Words, names: Names) -> ResetSide:
    maker = words.name("the Market Maker")
    instrument = looked_up(words.take("the instrument"), "instrument", names.instruments) if words else ""
    return ResetSide(maker, instrument, words.choice("the side", terms.SIDES) if words else 0)
