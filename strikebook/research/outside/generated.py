"""Starts the model from a config's series and quotes."""

from dataclasses import replace
from datetime import date

from strikebook.cluster.calendar import OPENING, exchange_calendar, instant_ns
from strikebook.cluster.config import Config
from strikebook.cluster.listing import Listing
from strikebook.errors import StrikebookError
from strikebook.model.prices import format_duration
from strikebook.model.settings import ClassSettings
from strikebook.research.outside.market import OutsideMarket, class_settings, simulated_markets
from strikebook.research.outside.model import Model, ModelParameters
from strikebook.research.outside.surface import Shape, fit


def generated(config: Config, origin: str, parameters: ModelParameters, seed: int) -> OutsideMarket:
    exchange, today = config.exchange, config.trading_date
    listing = Listing({name: each for name, each in config.listing.classes.items() if each.series})
    if not listing.classes:
        raise StrikebookError(f"{origin} lists no series; list some in the config, or give a chain")
    surfaces, settings, notes = {}, class_settings(config, listing), list(config.summaries + config.notes)
    for name, listed in listing.classes.items():
        written = exchange.classes.get(name)
        stated = written.volatility if written and not written.chain else None
        shape = Shape(stated or parameters.volatility, parameters.skew, parameters.term_slope)
        # The quotes that a config's `volatility` gives are flat, and the shape has a skew.
        is_flat = written and stated and listed.stock_bid_cents + 1 == written.stock_price
        surfaces[name] = surface = fit(listed, today, shape, use_quotes=not is_flat)
        if not listed.stock_bid_cents:
            how = "its options' prices" if surface.fitted else "its middle strike"
            notes.append(f"{name} has no stock price, so it starts at {surface.stock / 100:.2f}, from {how}")
        if not stated and not surface.fitted:
            notes.append(f"{name} has no quotes to fit, so its volatility is {shape.volatility:.0%}")
    market = simulated_markets(config)[0]
    step_ns = parameters.step_for(listing.series_count)
    model = Model(surfaces, settings, market, parameters, step_ns)
    source = f"Generated a market that moves every {format_duration(step_ns)}, starting from {origin}"
    hours = session(today, settings)
    config = replace(config, notes=(), summaries=())
    return OutsideMarket(config, listing, (market,), *hours, model, source, 0, tuple(notes), seed)


def session(day: date, settings: dict[str, dict[str, str]]) -> tuple[int, int]:
    """The open, and the close of the class that closes last."""
    close_time = max(ClassSettings(each).close_time for each in settings.values())
    return instant_ns(day, OPENING), exchange_calendar().close_ns(day, close_time)
