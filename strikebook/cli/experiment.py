"""`strikebook experiment`: several settings over the same seeds, with an interval for each difference."""

import os
from pathlib import Path
from typing import Annotated

import typer

from strikebook.analysis.files import make_folder
from strikebook.cli import research_options as options
from strikebook.cli.options import ChainClassOption, ConfigOption, TradingDateOption
from strikebook.cli.signals import stop_cleanly_on_signals
from strikebook.errors import StrikebookError
from strikebook.research.extra import require_extra

app = typer.Typer(add_completion=False)


@app.command(
    epilog="strikebook experiment prime-share=40 prime-share=20 --seeds 20 --duration 30m\n\n"
    "strikebook experiment prime-period=500ms prime-period=100ms --data quotes.parquet -o out"
)
def experiment(
    compared: Annotated[
        list[str],
        typer.Argument(
            metavar="SETTINGS...",
            help="Such as prime-share=20, crowd.NAME=VALUE or agent.NAME=VALUE; quote several as one argument. "
            "Each is compared with the first, and a single one with the defaults.",
        ),
    ],
    data: Annotated[Path | None, typer.Option(help=options.DATA_HELP)] = None,
    agent: options.AgentOption = None,
    seeds: Annotated[int, typer.Option(help="How many seeds each setting is run with.")] = 20,
    first_seed: Annotated[int, typer.Option(metavar="N", help="The seeds count up from this one.")] = 1,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="DIR", help="Write the tables and the report here."),
    ] = None,
    duration: options.DurationOption = None,
    settings: options.SetOption = None,
    fees: options.FeesOption = None,
    confidence: Annotated[float, typer.Option(help="Of the intervals, between 0 and 1.")] = 0.95,
    jobs: Annotated[int | None, typer.Option(help="Runs at once; else one for each core.")] = None,
    crowd: options.CrowdOption = True,
    config: ConfigOption = None,
    underlying: ChainClassOption = None,
    trading_date: TradingDateOption = None,
    timezone: options.TimezoneOption = None,
) -> None:
    """Measure what a setting changes, over many seeds.

    Every setting meets the same random draws, seed by seed, and each difference has a confidence interval.
    """
    require_extra()
    stop_cleanly_on_signals()
    from strikebook.research.crowd.parameters import USUAL_CROWD
    from strikebook.research.experiments import running
    from strikebook.research.outside import open_market
    from strikebook.research.results.backtesting import set_up

    if files := [each for each in compared if "=" not in each and each and os.path.exists(each)]:
        raise StrikebookError(f"{files[0]} is not a setting; give market data as --data {files[0]}")
    market = open_market(
        data, config=config, underlying=underlying, trading_date=trading_date, timezone=timezone
    )
    setup = set_up(market, agent or (), duration, USUAL_CROWD if crowd else None, fees, None)
    common = " ".join(settings or ())
    plan = running.plan(setup, compared, range(first_seed, first_seed + seeds), common, confidence, jobs)
    if output:
        make_folder(output)
    options.say(plan.about())
    findings = plan.run()
    print(f"\n{findings}")
    if output:
        options.say_written(output, findings.write(output))
