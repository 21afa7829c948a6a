"""`strikebook backtest`: one day in simulated time, with the crowd and the user's agents."""

import time
from pathlib import Path
from typing import Annotated

import typer

from strikebook.analysis.files import make_folder
from strikebook.analysis.formats import shown
from strikebook.analysis.text import aligned
from strikebook.cli import research_options as options
from strikebook.cli.options import ChainClassOption, ConfigOption, TradingDateOption
from strikebook.cli.signals import stop_cleanly_on_signals
from strikebook.model.prices import NS_PER_SECOND
from strikebook.research.extra import require_extra

app = typer.Typer(add_completion=False)


@app.command(
    epilog="strikebook backtest --duration 30m --seed 1 -o out\n\n"
    "strikebook backtest quotes.parquet --agent mine.py:Responder --fees fees.csv -o out"
)
def backtest(
    data: Annotated[Path | None, typer.Argument(help=options.DATA_HELP)] = None,
    agent: options.AgentOption = None,
    seed: Annotated[int, typer.Option(help="Fixes every random draw, so that a run repeats.")] = 0,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Write the tables and the report here."),
    ] = None,
    duration: options.DurationOption = None,
    settings: options.SetOption = None,
    fees: options.FeesOption = None,
    markout: Annotated[
        list[str] | None,
        typer.Option(metavar="TIME", help="A mark-out's delay; may be repeated. Else six, from 0s to 30m."),
    ] = None,
    crowd: options.CrowdOption = True,
    config: ConfigOption = None,
    underlying: ChainClassOption = None,
    trading_date: TradingDateOption = None,
    timezone: options.TimezoneOption = None,
) -> None:
    """Run a day in simulated time, with a crowd and your own agents.

    It prints the headline figures. With -o it also writes the orders, fills, auctions, positions, P&L and
    mark-outs as CSV, and a report that plots them.
    """
    require_extra()
    stop_cleanly_on_signals()
    from strikebook.research.crowd.parameters import USUAL_CROWD
    from strikebook.research.outside import open_market
    from strikebook.research.results import backtesting
    from strikebook.research.results.progress import progress_bar
    from strikebook.research.results.summary import label
    from strikebook.research.results.variables import as_text

    began = time.monotonic()
    backtesting.check_seed(seed)
    chosen = as_text(" ".join(settings or ()))
    market = open_market(
        data, config=config, underlying=underlying, trading_date=trading_date, timezone=timezone
    )
    usual = USUAL_CROWD if crowd else None
    setup = backtesting.set_up(market, agent or (), duration, usual, fees, markout or None)
    setup.check(chosen)
    if output:
        make_folder(output)
    options.say(setup.market.summary())
    backtesting.seed_shared_generators(seed)
    with progress_bar("Trading") as show:
        results = setup.run(seed, chosen, show)
    paths = results.write(output) if output else []
    seconds = time.monotonic() - began
    speed = (setup.market.close_ns - setup.market.open_ns) / NS_PER_SECOND / seconds
    options.say(
        [
            *(f"Note: {note}." for note in results.notes),
            f"Took {seconds:.1f} s, {speed:,.0f} times as fast as real time.",
            "",
            *aligned([(label(name), shown(value)) for name, value in results.summary.items()], (1,)),
        ]
    )
    if output:
        options.say_written(output, paths)
    else:
        options.say(["", "-o DIR writes the tables and a report."])
