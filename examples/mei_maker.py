"""Quotes every series of a class over MEI, from arrays, and leans away from the position in each.

Run it after `strikebook up`, with a config that has `[mei]` and a `mei` for the member: see docs/mei.md.
"""

import argparse
from array import array
from contextlib import suppress

from strikebook.client import MeiClient, MeiFill, MeiProtection
from strikebook.model.instruments import is_strategy, parse_series, underlying_of

HALF_WIDTH = 10  # prices are in cents
TICK = 10  # a dime is on the tick in every class
TIME_VALUE = 100
SIZE = 10

parser = argparse.ArgumentParser(description="Make markets in a whole class.")
parser.add_argument("member")
parser.add_argument("underlying")
parser.add_argument("stock_price", type=int, help="in cents")
parser.add_argument("--dir", default=".strikebook", help="the exchange's data folder")
arguments = parser.parse_args()


def value_of(symbol: str) -> int:
    series = parse_series(symbol)
    gain = arguments.stock_price - series.strike_mills // 10
    return (max(gain if series.is_call else -gain, 0) + TIME_VALUE) // TICK * TICK


def quote(client: MeiClient, positions: dict[str, int]) -> None:
    products = client.products
    middles = [
        max(value_of(symbol) - TICK * round(held / SIZE), HALF_WIDTH) for symbol, held in positions.items()
    ]
    sizes = array("i", [SIZE] * len(positions))
    client.send_quotes(
        array("I", [products[symbol] for symbol in positions]),
        array("i", [middle - HALF_WIDTH for middle in middles]),
        sizes,
        array("i", [middle + HALF_WIDTH for middle in middles]),
        sizes,
    )
    client.flush()


with (
    MeiClient.at(arguments.member, arguments.dir, arguments.underlying) as client,
    suppress(KeyboardInterrupt),
):
    client.reset(arguments.underlying)  # an earlier line's end engaged protection
    while client.next(timeout=0):  # and the login said so
        pass
    listed = (each for each in client.products if not is_strategy(each))
    positions = {each: 0 for each in listed if underlying_of(each) == arguments.underlying}
    quote(client, positions)
    print(f"Quoting {len(positions)} series", flush=True)
    for notice in client:
        if isinstance(notice, MeiFill):
            symbol = notice.instrument
            positions[symbol] += notice.quantity if notice.side == "buy" else -notice.quantity
            quote(client, {symbol: positions[symbol]})
            print(f"Position {positions[symbol]} in {symbol}", flush=True)
        elif isinstance(notice, MeiProtection) and notice.underlying == arguments.underlying:
            print(f"The exchange pulled the quotes, for reason {notice.reason}")
            break
