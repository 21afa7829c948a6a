"""Quotes one series around a price of its own, and leans away from the position that its fills give it.

Run it after `strikebook up`.
"""

import argparse
from decimal import Decimal

from strikebook.client import Client, Fill, QuotesPulled

PENNY = Decimal("0.01")
HALF_WIDTH = 2 * PENNY
SIZE = 10

parser = argparse.ArgumentParser(description="Make a market in one series.")
parser.add_argument("series", help="an OSI symbol, such as SPY270115C00600000")
parser.add_argument("value", type=Decimal, help="what it is worth, in dollars and cents")
parser.add_argument("--gateway", help="as `strikebook up` prints it, if not the default")
arguments = parser.parse_args()


def quote(client: Client, position: int) -> None:
    middle = arguments.value - PENNY * round(position / SIZE)
    client.quote(arguments.series, middle - HALF_WIDTH, SIZE, middle + HALF_WIDTH, SIZE)
    print(f"Position {position}: {middle - HALF_WIDTH} bid, {middle + HALF_WIDTH} offered", flush=True)


with Client("demo", "demo", arguments.gateway) as client:
    position = 0
    quote(client, position)
    try:
        for report in client:
            if isinstance(report, Fill):
                position += report.quantity if report.side == "buy" else -report.quantity
                quote(client, position)
            elif isinstance(report, QuotesPulled):
                print(f"The exchange pulled the quote, under Rule {report.rule}")
                break
    except KeyboardInterrupt:
        client.cancel_quotes(arguments.series)
