"""`strikebook admin`: an operator's commands to a running exchange. Each is journaled."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from strikebook.cli.day_text import day_line
from strikebook.cli.options import DirOption
from strikebook.cluster import changes
from strikebook.cluster.config.schema import parse_date
from strikebook.cluster.control import EVERY_CLASS, Control
from strikebook.cluster.layout import DEFAULT_DIR
from strikebook.cluster.running import Cluster
from strikebook.errors import StrikebookError
from strikebook.model.events import Cancelled
from strikebook.model.instruments import check_underlying, is_stock, parse_series
from strikebook.model.market_events import Delisted, Listed, StatusChanged
from strikebook.model.message import Event
from strikebook.model.prices import parse_duration
from strikebook.model.settings import DEFAULTS, ClassSettings

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

Class = Annotated[str, typer.Argument(metavar="CLASS", help="An underlying, such as SPY.")]
SomeClass = Annotated[
    str, typer.Argument(metavar="[CLASS]", help="Every class if left out.", show_default=False)
]
Member = Annotated[str, typer.Argument(metavar="MEMBER")]
Assignments = Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...", show_default=False)]


@app.callback()
def admin(context: typer.Context, dir: DirOption = DEFAULT_DIR) -> None:
    """Steer a running exchange. Each change is journaled."""
    context.obj = dir


@app.command()
def halt(context: typer.Context, underlying: SomeClass = EVERY_CLASS, dir: DirOption = DEFAULT_DIR) -> None:
    """Halt trading: auctions and Route Timers end, quotes are pulled, and orders stay."""
    with _control(context, dir, everywhere=not underlying) as control:
        _report(control.halt(underlying.upper()))


@app.command("open")
def open_(context: typer.Context, underlying: SomeClass = EVERY_CLASS, dir: DirOption = DEFAULT_DIR) -> None:
    """Open a halted or closed class, each series at the price that trades the most."""
    with _control(context, dir, everywhere=not underlying) as control:
        _report(control.open(underlying.upper()))


@app.command()
def close(
    context: typer.Context,
    underlying: SomeClass = EVERY_CLASS,
    expire: Annotated[str, typer.Option(help="Also delist series that expire by this YYYY-MM-DD.")] = "",
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """End the trading day: Day orders expire and GTC orders stay."""
    with _control(context, dir, everywhere=not underlying) as control:
        _report(control.close(underlying.upper(), parse_date(expire).isoformat() if expire else ""))


@app.command("next-day")
def next_day(
    context: typer.Context,
    date: Annotated[str, typer.Option(help="Go to this YYYY-MM-DD. Repeating it changes nothing.")] = "",
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """Close the day, expire series, move to the next trading date and open every class."""
    with _control(context, dir, everywhere=True) as control:
        events = control.next_day(parse_date(date).isoformat() if date else "")
        _report([event for event in events if not isinstance(event, StatusChanged)], otherwise="")
        print(day_line(control))


@app.command("list")
def list_(
    context: typer.Context,
    symbols: Annotated[list[str] | None, typer.Argument(metavar="[SYMBOL]...", show_default=False)] = None,
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """List series by OSI symbol, and new classes by underlying. With no symbol, show the classes."""
    with _control(context, dir) as control:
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
            _report(control.list_series(each.symbol for each in series))
        if not wanted:
            for underlying, day in listed.items():
                print(f"{underlying:<8}{day.series_count:>7,} series  {day.status}")
            print(day_line(control))


@app.command("set")
def set_(
    context: typer.Context, underlying: Class, assignments: Assignments = None, dir: DirOption = DEFAULT_DIR
) -> None:
    """Change a class's settings, as in `set SPY prime-period=100ms`. With none given, show them."""
    underlying = underlying.upper()
    with _control(context, dir) as control:
        classes = control.classes()
        if underlying not in classes:
            raise ValueError(f"{underlying} is not listed here; the classes are {', '.join(classes)}")
        changed = dict(map(_assignment, assignments or []))
        plmm = ClassSettings(classes[underlying] | changed).plmm
        if plmm and "plmm" in changed:
            _known(control, plmm)
        if changed:
            # The collar has one value in a cluster.
            for other in classes if "mpc" in changed else []:
                control.change_settings(other, {"mpc": changed["mpc"]})
            control.change_settings(underlying, changed)
        settings = control.classes()[underlying]
        for name in changed or DEFAULTS:
            print(f"{'every class' if name == 'mpc' and changed else underlying} {name}={settings[name]}")


app.command("settings", hidden=True)(set_)


@app.command()
def kill(context: typer.Context, member: Member, dir: DirOption = DEFAULT_DIR) -> None:
    """The kill switch: cancel a member's orders and quotes, and refuse new ones until `revive`."""
    with _control(context, dir, everywhere=True) as control:
        cancelled = sum(isinstance(event, Cancelled) for event in control.block(_known(control, member)))
        print(f"Blocked {member}, pulled its quotes and cancelled its orders: {cancelled:,}.")


@app.command()
def revive(context: typer.Context, member: Member, dir: DirOption = DEFAULT_DIR) -> None:
    """Lift the kill switch."""
    with _control(context, dir, everywhere=True) as control:
        control.unblock(_known(control, member))
        print(f"{member} may trade again.")


@app.command()
def risk(
    context: typer.Context,
    member: Member,
    underlying: SomeClass = EVERY_CLASS,
    percent: Annotated[
        int | None, typer.Option(min=0, max=1_000_000, help="Of quoted size; 0 is off.")
    ] = None,
    window: Annotated[str, typer.Option(help="How long a fill counts.")] = "1s",
    reset: Annotated[bool, typer.Option("--reset", help="Let it quote again after a trip.")] = False,
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """Set or reset a Market Maker's aggregate risk manager."""
    underlying = underlying.upper()
    with _control(context, dir, everywhere=not underlying) as control:
        if percent is None and not reset:
            raise ValueError("give --percent to set the limit, or --reset to let the member quote again")
        where = underlying or "every class"
        if percent is not None:
            control.set_risk(_known(control, member), percent, parse_duration(window), underlying)
            print(f"{member}'s limit in {where} is {f'{percent}% in {window}' if percent else 'off'}.")
        if reset:
            control.reset_risk(_known(control, member), underlying)
            print(f"{member} may quote again in {where}.")


@app.command()
def routes(context: typer.Context, dir: DirOption = DEFAULT_DIR) -> None:
    """Show the orders that are out at away markets, and those whose fate is unknown."""
    with _control(context, dir) as control:
        found = control.request("router", "routes")["routes"]
        for route in found:
            print("  ".join(f"{name}={value}" for name, value in route.items()))
        print(f"Routed orders outstanding: {len(found):,}.")


@app.command()
def resolve(
    context: typer.Context,
    route: Annotated[str, typer.Argument(metavar="ID", help="As `routes` shows it.")],
    filled: Annotated[
        int, typer.Argument(metavar="FILLED", min=0, help="How many the market filled in all.")
    ],
    price: Annotated[str | None, typer.Option(help="Of the fills not yet reported.")] = None,
    dir: DirOption = DEFAULT_DIR,
) -> None:
    """Settle a routed order of unknown fate, once the away market has told you what it did."""
    with _control(context, dir) as control:
        given: dict[str, Any] = {"price": price} if price else {}
        control.request("router", "resolve", id=route, filled=filled, **given)
        print(f"Resolved {route} with {filled:,} filled; the rest goes back to its order.")


@app.command()
def export(context: typer.Context, underlying: Class, dir: DirOption = DEFAULT_DIR) -> None:
    """Take a closed class and its GTC orders out of its matcher, to move it to another."""
    underlying = underlying.upper()
    with _control(context, dir) as control:
        check_underlying(underlying)
        changes.export_class(control, underlying)
        print(f"Exported {underlying} to {control.layout.move_file(underlying)}.")
        print("Stop the exchange, give the class its new matcher in the config, and start it again.")


@app.command()
def advance(context: typer.Context, duration: str, dir: DirOption = DEFAULT_DIR) -> None:
    """Move a stepped clock on, as in `advance 500ms`."""
    with _control(context, dir) as control:
        control.advance(parse_duration(duration))
        print(f"Advanced the clock by {duration}.")


@app.command()
def snapshot(context: typer.Context, dir: DirOption = DEFAULT_DIR) -> None:
    """Have each matcher write a snapshot now."""
    with _control(context, dir, everywhere=True) as control:
        for leader in control.leaders():
            print(f"{leader}: snapshot at record {control.request(leader, 'snapshot', 60)['record']:,}")


@contextmanager
def _control(context: typer.Context, dir: Path, everywhere: bool = False) -> Iterator[Control]:
    """--dir may come before the subcommand or after it. A ValueError is a fault in the arguments."""
    with Cluster(context.obj if dir == DEFAULT_DIR else dir).require_running().control as control:
        led = {control.spec.process(name).serves for name in control.leaders()} if everywhere else None
        if led == set():
            raise StrikebookError("no matcher leads on this host; run this on each host where one does")
        try:
            yield control
        except ValueError as error:
            raise StrikebookError(str(error)) from None
        if led is not None and (others := [name for name in control.spec.matchers if name not in led]):
            raise StrikebookError(f"this did not reach {', '.join(others)}; run it on their hosts too")


def _report(events: list[Event], otherwise: str = "Nothing changed.") -> None:
    lines = [f"{event.underlying} is {event.status}." for event in events if isinstance(event, StatusChanged)]
    for event in events:
        if isinstance(event, Listed | Delisted):
            lines.append(f"{type(event).__name__} in {event.underlying}: {len(event.instruments):,}.")
    if cancelled := sum(isinstance(event, Cancelled) for event in events):
        lines.append(f"Orders cancelled: {cancelled:,}.")
    if text := "\n".join(lines) or otherwise:
        print(text)


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ValueError(f"{text[:40]!r} is not NAME=VALUE, such as prime-period=100ms")
    return name.lower(), value


def _known(control: Control, member: str) -> str:
    if control.spec.member(member) is None:
        raise ValueError(f"there is no member {member[:40]!r}")
    return member
