"""Puts the routes, the page and the OpenAPI document together."""

from importlib import metadata
from pathlib import Path
from typing import Final

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from . import market_routes, stream, ticket_routes
from .control_routes import control_router
from .errors import answer_errors
from .site import Site

_PAGE: Final = Path(__file__).parent / "page"
_DESCRIPTION: Final = (
    "Steers and shows one Strikebook exchange. Prices are decimal text. A control has the same name here as in "
    "`strikebook admin`, and answers in plain text to `Accept: text/plain`."
)
_TAGS: Final = {
    "query": "Controls that change nothing.",
    "action": "An operator's actions.",
    "fault": "Faults for one member's session. They need `test_controls = true`.",
    "market": "The market and the processes, as the page shows them.",
    "ticket": "Trading as a member, over a FIX session that the web process holds.",
}


def build_app(site: Site) -> FastAPI:
    app = FastAPI(
        title="Strikebook",
        version=metadata.version("strikebook"),
        description=_DESCRIPTION,
        openapi_tags=[{"name": name, "description": text} for name, text in _TAGS.items()],
        docs_url=None,  # these two load their scripts from another site
        redoc_url=None,
        redirect_slashes=False,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.site = site
    answer_errors(app)
    for router in (control_router(), market_routes.router, stream.router, ticket_routes.router):
        app.include_router(router)
    app.mount("/", StaticFiles(directory=_PAGE, html=True))
    return app
