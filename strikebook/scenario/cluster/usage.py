"""The console's help. Completion reads the same lines, so the two cannot disagree."""

from collections.abc import Iterable
from typing import Final

from strikebook.model.terms import ORIGINS
from strikebook.scenario.script import Names

_MAX_COMPLETIONS: Final = 200
_EXPECTED: Final = "fills|legs|status|rule|mbbo|icmbbo|dcmbbo|auction|timer|ruling|notices"
_FLAGS: Final = "gtc|ioc|fok|iso|opg|dnr|aoa|aoao|ixabbo|solicited|cod|protection=|directed=|member="
USAGE: Final = (
    "book INSTRUMENT",
    f"order NAME buy|sell QTY INSTRUMENT PRICE|market [ORIGIN|{_FLAGS}]...",
    "replace ID QTY PRICE",
    "cancel ID [operator]",
    "quote MAKER INSTRUMENT SIZE@BID SIZE@ASK",
    "prime NAME buy|sell QTY INSTRUMENT STOP [ORIGIN|automatch|last-priority|solicited|iso|limit=|contra=]...",
    "solicit NAME buy|sell QTY INSTRUMENT PRICE [ORIGIN|contra=]...",
    "cross NAME buy|sell QTY INSTRUMENT PRICE customer|qcc",
    "respond NAME buy|sell QTY INSTRUMENT PRICE [ORIGIN|member=]...",
    "series NAME CLASS YYYY-MM-DD call|put STRIKE [mini|new]...",
    "strategy NAME [RATIO|INSTRUMENT]...",
    "class CLASS [SETTING=VALUE|new]...",
    "away MARKET INSTRUMENT SIZE@BID SIZE@ASK [fills=]",
    "stock CLASS BID ASK [bands=|paused]...",
    "broker fills|fails",
    "halt CLASS",
    "open CLASS",
    "close CLASS [YYYY-MM-DD]",
    "next-day YYYY-MM-DD",
    "delist CLASS",
    "halt-series INSTRUMENT",
    "open-series INSTRUMENT [regardless]",
    "delist-series INSTRUMENT",
    "withdraw MEMBER CLASS",
    "kill MEMBER",
    "revive MEMBER",
    "disconnect MEMBER",
    "mass-cancel MEMBER CLASS [day|gtc]",
    "pull MAKER CLASS|INSTRUMENT",
    "risk MAKER CLASS PERCENT WINDOW",
    "reset-risk MAKER CLASS",
    "review CLASS ID [tp=|catastrophic|halted|ago=]...",
    "bust CLASS ID agreed|REASON",
    "correct CLASS ID PRICE agreed|REASON",
    "member MEMBER [SETTING=VALUE ...]",
    "reset-monitor MEMBER",
    "reset-side MAKER [INSTRUMENT [buy|sell]]",
    "wait DURATION",
    f"expect {_EXPECTED} ID|INSTRUMENT ...",
    "help",
    "quit",
)
_SLOTS: Final = {keyword: slots for keyword, *slots in map(str.split, USAGE)}


def completions(earlier: list[str], begun: str, names: Names) -> list[str]:
    """The words that may follow `earlier` on a line, and that start with `begun`."""
    words: Iterable[str] = _SLOTS
    if earlier:
        slots, place = _SLOTS.get(earlier[0].lower(), []), len(earlier) - 1
        repeats = bool(slots) and slots[-1].endswith("]...")
        slot = slots[place] if place < len(slots) else slots[-1] if repeats else ""
        words = [word for each in slot.strip("[].").split("|") for word in _words_for(each, names)]
    return [word for word in words if word.lower().startswith(begun.lower())][:_MAX_COMPLETIONS]


def _words_for(slot: str, names: Names) -> Iterable[str]:
    named: dict[str, Iterable[str]] = {
        "INSTRUMENT": names.instruments,
        "CLASS": names.classes,
        "ID": names.orders,
        "ORIGIN": ORIGINS,
    }
    return named.get(slot, [slot] if slot.islower() else [])
