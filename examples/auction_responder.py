"""Subscribes to RFRs, and responds to each auction a penny better than its stop.

Run it after `strikebook up`. `strikebook simulate` starts auctions for it to win.
"""

import argparse
import asyncio
from decimal import Decimal

from strikebook.client import AsyncClient, AsyncFeed, Fill, Rfr

PENNY = Decimal("0.01")
MAX_CONTRACTS = 50


async def respond(client: AsyncClient, feed: AsyncFeed) -> None:
    async for message in feed:
        if isinstance(message, Rfr):
            # The RFR gives the Agency Order's side. A buyer is helped by a lower price.
            price = message.price - PENNY if message.side == "buy" else message.price + PENNY
            client.send.respond(message, min(message.size, MAX_CONTRACTS), price)


async def main(gateway: str | None, market_data: str | None) -> None:
    client, feed = AsyncClient("demo", "demo", gateway), AsyncFeed(market_data)
    async with client, feed, asyncio.TaskGroup() as tasks:
        tasks.create_task(respond(client, feed))
        print("Waiting for auctions.", flush=True)
        async for report in client:
            if isinstance(report, Fill):
                print(f"Won {report.quantity} {report.instrument} at {report.price}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Respond to every auction.")
    parser.add_argument("--gateway", help="as `strikebook up` prints it, if not the default")
    parser.add_argument("--feed", help="likewise")
    arguments = parser.parse_args()
    asyncio.run(main(arguments.gateway, arguments.feed))
