"""Edits the config, by `admin reload` or across a restart, and undoes the edit after a kill."""

from copy import deepcopy

from tests.chaos.faults.fault import Fault
from tests.chaos.kills import EVERYTHING

_QUIET = "QQQ"  # a class with no traffic, which keeps ABC's matcher running while ABC is out


def _remove_a_member(tables):
    del tables["members"]["broker3"]


def _remove_a_class(tables):
    del tables["classes"]["ABC"]
    tables["matchers"]["ABC"]["classes"].remove("ABC")


def _take_classes_from_a_maker(tables):
    tables["members"]["mm1"]["makes"] = [_QUIET]


def _change_a_members_flags(tables):
    tables["members"]["broker2"] |= {"cancel_on_disconnect": True, "drop_copy": False}


def _add_a_member(tables):
    tables["members"]["newcomer"] = tables["members"]["mm1"]


def _change_the_timers(tables):
    tables["settings"] |= {"prime-period": "150ms", "route-timer": "400ms"}


def _list_more_strikes(tables):
    listed = tables["classes"]["XYZ"]
    listed["strikes"] = [*listed["strikes"], 54.0]


_EDITS = (
    _remove_a_member, _take_classes_from_a_maker, _change_a_members_flags, _add_a_member, _change_the_timers,
    _list_more_strikes, _remove_a_class,
)  # fmt: skip


class Reload(Fault):
    name = "reload"

    def prepare(self, held):
        tables = self.chaos.exchange.tables
        tables["classes"][_QUIET] = {"series": [f"{_QUIET}270319C00050000"]}
        tables["matchers"] = {"ABC": {"classes": ["ABC", _QUIET]}}

    def strike(self, victims):
        chaos = self.chaos
        edited = deepcopy(chaos.exchange.tables)
        for edit in chaos.dice.sample(_EDITS, 5):
            edit(edited)
        chaos.exchange.write_config(edited)
        self._apply()
        chaos.traffic.run(0.2)
        chaos.kill(victims)
        chaos.wait_ready()
        chaos.exchange.write_config()
        self._reload()

    def _reload(self):
        self.chaos.traffic.during(lambda: self.chaos.exchange.run("admin", "reload"))

    _apply = _reload


class EditedRestart(Reload):
    """The exchange crashes, or is stopped, and comes up with the edited config."""

    name = "edited-restart"

    def _apply(self):
        chaos = self.chaos
        if chaos.struck[self.name] % 2:
            chaos.strike_down(EVERYTHING)
        else:
            chaos.traffic.during(lambda: chaos.exchange.run("down"))
            chaos.traffic.during(chaos.exchange.wait_gone)
        chaos.traffic.during(chaos.exchange.up)
