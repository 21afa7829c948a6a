"""Listing classes and series, changing their settings, and moving them."""

from typing import Annotated

import typer

from strikebook.cli.admin.common import Assignments, Class, controlling, known, report
from strikebook.cli.day_text import day_line
from strikebook.cli.options import DirOption
from strikebook.cluster import changes
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.model.instruments import check_underlying, is_stock, parse_series
from strikebook.model.settings import DEFAULTS, ClassSettings


def list_(
    context: typer.Context,
    symbols: Annotated[list[str] | None, typer.Argument(metavar="[SYMBOL]...", show_default=False)] = None,
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """List series by OSI symbol, and new classes by underlying. With no symbol, show the classes."""
    with controlling(context, dir) as control:
        listed, today = control.days(), control.trading_date()
        wanted = [symbol.upper() for symbol in symbols or []]
        series = [parse_series(symbol) for symbol in wanted if not is_stock(symbol)]
        new_classes = [symbol for symbol in wanted if is_stock(symbol) and symbol not in listed]
        for underlying in new_classes:
            check_underlying(underlying)
        for each in series:
            if each.underlying not in [*listed, *new_classes]:
                raise ValueError(f"class {each.underlying} is not listed; name it too, to list it")
            if each.expiry.isoformat() < today:
                raise ValueError(f"{each.symbol} expired before the trading date, {today}")
        for underlying in dict.fromkeys(new_classes):
            changes.list_class(control, underlying, {})
            print(f"Listed class {underlying}.")
        if series or (wanted and not new_classes):
            report(control.list_series(each.symbol for each in series))
        if not wanted:
            for underlying, day in listed.items():
                print(f"{underlying:<8}{day.series_count:>7,} series  {day.status}")
            print(day_line(control))


def set_(
    context: typer.Context, underlying: Class, assignments: Assignments = None, dir: DirOption = DEFAULT_DIR
) -> None:
    """Change a class's settings, as in `set SPY prime-period=100ms`. With none given, show them."""
    underlying = underlying.upper()
    with controlling(context, dir) as control:
        classes = control.classes()
        if underlying not in classes:
            raise ValueError(f"{underlying} is not listed here; the classes are {', '.join(classes)}")
        changed = dict(map(_assignment, assignments or []))
        plmm = ClassSettings(classes[underlying] | changed).plmm
        if plmm and "plmm" in changed:
            known(control, plmm)
        if changed:
            # The collar has one value in a cluster.
            for other in classes if "mpc" in changed else []:
                control.change_settings(other, {"mpc": changed["mpc"]})
            control.change_settings(underlying, changed)
        settings = control.classes()[underlying]
        for name in changed or DEFAULTS:
            print(f"{'every class' if name == 'mpc' and changed else underlying} {name}={settings[name]}")


def export(context: typer.Context, underlying: Class, dir: DirOption = DEFAULT_DIR) -> None:
    """Take a closed class and its GTC orders out of its matcher, to move it to another."""
    underlying = underlying.upper()
    with controlling(context, dir) as control:
        check_underlying(underlying)
        changes.export_class(control, underlying)
        print(f"Exported {underlying} to {control.layout.move_file(underlying)}.")
        print("Stop the exchange, give the class its new matcher in the config, and start it again.")


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ValueError(f"{text[:40]!r} is not NAME=VALUE, such as prime-period=100ms")
    return name.lower(), value
