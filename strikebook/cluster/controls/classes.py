"""Listing classes and series, changing their settings, and moving them."""

import builtins
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated

from typing_extensions import TypedDict

from strikebook.cluster.controls.arguments import Class
from strikebook.cluster.controls.changes_made import Changes, changes_in, changes_text
from strikebook.cluster.controls.day_text import day_line
from strikebook.cluster.controls.declaration import ACTION, QUERY, Call, Means, declared
from strikebook.cluster.controls.processes import Processes
from strikebook.errors import StrikebookError
from strikebook.model.instruments import check_underlying, is_stock, parse_series, underlying_of
from strikebook.model.message import Event
from strikebook.model.settings import DEFAULTS, ClassSettings
from strikebook.model.system_commands import ConfigureClass, ListSeries


class ClassRow(TypedDict):
    underlying: str
    status: str
    series: int
    settings: dict[str, str]


class Classes(TypedDict):
    classes: list[ClassRow]
    day: str  # the trading date and what is not trading, in sentences


class NewListings(TypedDict):
    classes: list[str]
    series: Changes | None  # None if only new classes were named, or nothing
    shown: Classes | None  # if nothing was named


class Settings(TypedDict):
    underlying: str
    settings: dict[str, str]  # those that were given, or else all
    changed: bool


class Exported(TypedDict):
    underlying: str
    file: str


def _classes(control: Processes, settings: Mapping[str, dict[str, str]]) -> Classes:
    rows: list[ClassRow] = [
        {
            "underlying": name,
            "status": day.status,
            "series": day.series_count,
            "settings": settings.get(name, {}),
        }
        for name, day in control.days().items()
    ]
    return {"classes": rows, "day": day_line(control)}


def _classes_of(call: Call) -> Classes:
    return _classes(call.control, call.result)


def _classes_text(answer: Classes) -> str:
    rows = [
        f"{each['underlying']:<8}{each['series']:>7,} series  {each['status']}" for each in answer["classes"]
    ]
    return "\n".join([*rows, answer["day"]])


def _listings_text(answer: NewListings) -> str:
    if answer["shown"]:
        return _classes_text(answer["shown"])
    lines = [f"Listed class {underlying}." for underlying in answer["classes"]]
    return "\n".join(lines + ([changes_text(answer["series"])] if answer["series"] else []))


def _settings_text(answer: Settings) -> str:
    return "\n".join(
        f"{'every class' if name == 'mpc' and answer['changed'] else answer['underlying']} {name}={value}"
        for name, value in answer["settings"].items()
    )


def _read_symbols(written: Sequence[str] | str) -> list[str]:
    return [symbol.upper() for symbol in ([written] if isinstance(written, str) else written)]


def _read_settings(written: Mapping[str, object]) -> dict[str, str]:
    from strikebook.cluster.config.schema import setting_text  # which loads pydantic

    return {name.lower(): setting_text(value) for name, value in written.items()}


_EXPORTED = (
    "Exported {underlying} to {file}.\n"
    "Stop the exchange, give the class its new matcher in the config, and start it again."
)
_Symbols = Annotated[
    list[str] | None,
    Means("OSI symbols and underlyings.", metavar="SYMBOL", read=_read_symbols, positional=True),
]
_Settings = Annotated[
    dict[str, str] | None,
    Means("The settings to change, by name.", metavar="NAME=VALUE", read=_read_settings, positional=True),
]


class ClassControls(Processes):
    @declared(
        QUERY, "GET /api/classes", example="--json", answer=_classes_of, text=_classes_text, private=True
    )
    def classes(self) -> dict[str, dict[str, str]]:
        """Show each class that this host's matchers hold, with its settings."""
        answers = [self.request(leader, "classes") for leader in self.leaders()]
        return {name: listed["settings"] for answer in answers for name, listed in answer.items()}

    def series(self, underlying: str) -> builtins.list[str]:
        listed = self.request(self._leader_of(underlying), "classes")
        return list(listed[underlying]["series"]) if underlying in listed else []

    def list_class(self, underlying: str, settings: dict[str, str] | None = None) -> builtins.list[Event]:
        return self.submit(underlying, [ConfigureClass(underlying, settings or {})])

    def change_settings(self, underlying: str, settings: dict[str, str]) -> builtins.list[Event]:
        if underlying not in self.request(self._leader_of(underlying), "classes"):
            raise StrikebookError(f"{underlying} is not listed")
        return self.list_class(underlying, settings)

    def list_series(self, symbols: Iterable[str], skip_expired: bool = False) -> builtins.list[Event]:
        """A series that has expired is an error, unless it is to be skipped. The rest are listed either way."""
        by_class: dict[str, builtins.list[str]] = {}
        for symbol in symbols:
            by_class.setdefault(underlying_of(symbol), []).append(symbol)
        events: builtins.list[Event] = []
        for name, found in by_class.items():
            if skip_expired:
                found = self.request(self._leader_of(name), "unexpired", series=found)["series"]
            events += self.submit(name, [ListSeries(tuple(found))]) if found else []
        return events

    @declared(ACTION, "POST /api/list", example="QQQ QQQ270115C00500000", text=_listings_text)
    def list(self, symbols: _Symbols = None) -> NewListings:
        """List series by OSI symbol, and new classes by underlying. With no symbol, show the classes."""
        from strikebook.cluster import changes  # which is built on Control

        if not symbols:
            return {"classes": [], "series": None, "shown": _classes(self, self.classes())}
        listed, today = self.days(), self.trading_date()
        series = [parse_series(symbol) for symbol in symbols if not is_stock(symbol)]
        new_classes = [
            symbol for symbol in dict.fromkeys(symbols) if is_stock(symbol) and symbol not in listed
        ]
        for underlying in new_classes:
            check_underlying(underlying)
        for each in series:
            if each.underlying not in [*listed, *new_classes]:
                raise StrikebookError(f"class {each.underlying} is not listed; name it too, to list it")
            if each.expiry.isoformat() < today:
                raise StrikebookError(f"{each.symbol} expired before the trading date, {today}")
        for underlying in new_classes:
            changes.list_class(self._whole, underlying, {})
        made = changes_in(self.list_series(each.symbol for each in series))
        return {"classes": new_classes, "series": made if series or not new_classes else None, "shown": None}

    @declared(
        ACTION,
        "POST /api/classes/{underlying}/set",
        example="SPY prime-period=100ms",
        text=_settings_text,
        aliases=("settings",),
    )
    def set(self, underlying: Class, settings: _Settings = None) -> Settings:
        """Change a class's settings, as in `set SPY prime-period=100ms`. With none given, show them."""
        classes, changed = self.classes(), settings or {}
        if underlying not in classes:
            raise StrikebookError(f"{underlying} is not listed here; the classes are {', '.join(classes)}")
        plmm = ClassSettings(classes[underlying] | changed).plmm
        if plmm and "plmm" in changed:
            self._check_member(plmm)
        if changed:
            # The collar has one value in a cluster.
            for other in classes if "mpc" in changed else []:
                self.change_settings(other, {"mpc": changed["mpc"]})
            self.change_settings(underlying, changed)
        held = self.classes()[underlying]
        shown = {name: held[name] for name in changed or DEFAULTS}
        return {"underlying": underlying, "settings": shown, "changed": bool(changed)}

    @declared(ACTION, "POST /api/classes/{underlying}/export", example="SPY", text=_EXPORTED.format_map)
    def export(self, underlying: Class) -> Exported:
        """Take a closed class and its GTC orders out of its matcher, to move it to another."""
        from strikebook.cluster import changes  # which is built on Control

        check_underlying(underlying)
        changes.export_class(self._whole, underlying)
        return {"underlying": underlying, "file": str(self.layout.move_file(underlying))}
