"""Orders that are out at away markets."""

from typing import Annotated

from typing_extensions import TypedDict

from strikebook.cluster.controls.declaration import ACTION, QUERY, Means, declared
from strikebook.cluster.controls.processes import Processes


class RouteRow(TypedDict):
    id: str
    market: str
    instrument: str
    side: str
    quantity: int
    price: str
    filled: int
    state: str


class Routes(TypedDict):
    routes: list[RouteRow]


class Resolved(TypedDict):
    route: str
    filled: int


def _routes_text(answer: Routes) -> str:
    rows = ["  ".join(f"{name}={value}" for name, value in route.items()) for route in answer["routes"]]
    return "\n".join([*rows, f"Routed orders outstanding: {len(rows):,}."])


_RESOLVED = "Resolved {route} with {filled:,} filled; the rest goes back to its order."


class RoutingControls(Processes):
    @declared(QUERY, "GET /api/routes", example="--json", text=_routes_text, private=True)
    def routes(self) -> Routes:
        """Show the orders that are out at away markets, and those whose fate is unknown."""
        return {"routes": self.request("router", "routes")["routes"]}

    @declared(
        ACTION,
        "POST /api/routes/{route}/resolve",
        example="1-SPY-7 4 --price 1.20",
        text=_RESOLVED.format_map,
    )
    def resolve(
        self,
        route: Annotated[str, Means("As `routes` shows it.", metavar="ID")],
        filled: Annotated[int, Means("How many the market filled in all.", metavar="FILLED", least=0)],
        price: Annotated[str | None, Means("Of the fills not yet reported.", read=str)] = None,
    ) -> Resolved:
        """Settle a routed order of unknown fate, once the away market has told you what it did."""
        self.request("router", "resolve", id=route, filled=filled, price=price)
        return {"route": route, "filled": filled}
