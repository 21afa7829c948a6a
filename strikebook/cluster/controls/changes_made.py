"""What an action changed, read from its events."""

from typing_extensions import TypedDict

from strikebook.cluster.controls.declaration import Call
from strikebook.model.events import Cancelled
from strikebook.model.market_events import Delisted, Listed, StatusChanged
from strikebook.model.message import Event

NOTHING_CHANGED = "Nothing changed."


class ClassStatus(TypedDict):
    underlying: str
    status: str


class ListingChange(TypedDict):
    underlying: str
    listed: bool  # or else delisted
    instruments: int


class Changes(TypedDict):
    statuses: list[ClassStatus]
    listings: list[ListingChange]
    orders_cancelled: int


def changes_in(events: list[Event]) -> Changes:
    return {
        "statuses": [
            {"underlying": each.underlying, "status": each.status}
            for each in events
            if isinstance(each, StatusChanged)
        ],
        "listings": [
            {
                "underlying": each.underlying,
                "listed": type(each) is Listed,
                "instruments": len(each.instruments),
            }
            for each in events
            if isinstance(each, Listed | Delisted)
        ],
        "orders_cancelled": sum(isinstance(each, Cancelled) for each in events),
    }


def changes_of(call: Call) -> Changes:
    return changes_in(call.result)


def change_lines(changes: Changes) -> list[str]:
    lines = [f"{each['underlying']} is {each['status']}." for each in changes["statuses"]]
    for each in changes["listings"]:
        lines.append(
            f"{'Listed' if each['listed'] else 'Delisted'} in {each['underlying']}: {each['instruments']:,}."
        )
    if changes["orders_cancelled"]:
        lines.append(f"Orders cancelled: {changes['orders_cancelled']:,}.")
    return lines


def changes_text(changes: Changes) -> str:
    return "\n".join(change_lines(changes)) or NOTHING_CHANGED
