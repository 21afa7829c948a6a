"""One typed route for each route of each control, made from the catalogue."""

import inspect
from collections.abc import Awaitable, Callable, Mapping
from typing import Annotated, Any, Final

from fastapi import APIRouter, Body, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import PlainTextResponse
from pydantic import ConfigDict, Field, TypeAdapter, create_model

from strikebook.cluster.control import Control, NotLeadingError
from strikebook.cluster.controls.catalogue import CATALOGUE
from strikebook.cluster.controls.declaration import QUERY, Argument, Declaration, Route
from strikebook.cluster.layout import Layout
from strikebook.errors import StrikebookError
from strikebook.model.instruments import underlying_of
from strikebook.transport.control import NoAnswerError

from .errors import ApiError, Json, failures, invalid, not_found, unavailable
from .guard import NEEDS_TOKEN, TOKEN_FAILURES
from .shapes import Catalogue, ControlArgument
from .site import Site

_AS_TEXT: Final = {"description": "The answer.", "content": {"text/plain": {"schema": {"type": "string"}}}}
_MAX_TEXT_CHARS: Final = 10_000
_ASKING_S: Final = 1.0


def control_router() -> APIRouter:
    router = APIRouter()
    for declaration in CATALOGUE.values():
        for route in declaration.routes:
            changes = failures(400, 413) if route.verb != "GET" else {}
            router.add_api_route(
                route.path,
                _endpoint(declaration, route),
                methods=[route.verb],
                name=_operation(declaration, route),
                summary=declaration.summary,
                tags=[declaration.kind],
                response_model=declaration.answer_type,
                responses={200: _AS_TEXT, **failures(403, 404, 409, 422, 503), **changes}
                | (TOKEN_FAILURES if declaration.needs_token else {}),
                dependencies=NEEDS_TOKEN if declaration.needs_token else [],
            )

    @router.get("/api/controls", summary="List the controls, with their routes and arguments", tags=[QUERY])
    async def controls() -> Catalogue:
        return {
            "controls": [
                {
                    "name": each.name,
                    "kind": each.kind,
                    "summary": each.summary,
                    "needs_token": each.needs_token,
                    "routes": [{"verb": verb, "path": path} for verb, path in each.routes],
                    "arguments": [_described(argument) for argument in _offered(each)],
                }
                for each in CATALOGUE.values()
            ]
        }

    return router


def _offered(declaration: Declaration) -> list[Argument]:
    return [each for each in declaration.arguments if not each.means.local]


def _operation(declaration: Declaration, route: Route) -> str:
    """The control's own name, for its first route. A generated client names its methods after these."""
    name, place = declaration.name.replace("-", "_"), declaration.routes.index(route)
    return name if not place else f"{name}_all" if place == 1 and "{" not in route.path else f"{name}_{place}"


def _endpoint(declaration: Declaration, route: Route) -> Callable[..., Awaitable[Response]]:
    """An argument is in the path if that names it, and otherwise in the query of a GET or the body of a POST."""
    in_path = [each for each in _offered(declaration) if f"{{{each.name}}}" in route.path]
    others = [each for each in _offered(declaration) if each not in in_path]
    parameters = [_parameter("_request", Request)]
    parameters += [_parameter(each.name, Annotated[each.type, Path(**_limits(each))]) for each in in_path]
    title = _operation(declaration, route).title().replace("_", "") + "Request"
    fields: dict[str, Any] = {each.name: (each.type, _field(each)) for each in others}
    # A misspelt argument must not be passed over: `halt` with none is for every class.
    config = ConfigDict(extra="forbid", strict=route.verb != "GET", str_max_length=_MAX_TEXT_CHARS)
    model = create_model(title, __config__=config, **fields)
    if route.verb == "GET":
        parameters += [_parameter("_others", Annotated[model, Query()])] if others else []
    else:
        body = _parameter("_others", Annotated[model, Body()])
        parameters.append(body if any(each.required for each in others) else body.replace(default=None))

    async def endpoint(_request: Request, _others: Any = None, **named: Any) -> Response:
        if _request.query_params and (route.verb != "GET" or not others):
            raise invalid(f"{declaration.name} takes no query" + (": use a JSON body" if others else ""))
        site: Site = _request.app.state.site
        written = named | (_others.model_dump(exclude_unset=True) if _others else {})
        try:
            # Some controls wait, so they have threads of their own, which the page does not need.
            answer = await run_in_threadpool(_run, declaration, site.layout, written)
        finally:
            site.actions += declaration.kind != QUERY
        if (
            _request.headers.get("accept", "").startswith("text/plain")
            and "json" not in _request.headers["accept"]
        ):
            return PlainTextResponse(declaration.text(answer))
        return Json(answer)

    vars(endpoint)["__signature__"] = inspect.Signature(parameters)
    return endpoint


def _parameter(name: str, annotation: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation)


def _limits(argument: Argument) -> dict[str, Any]:
    return {"description": argument.means.meaning, "ge": argument.means.least, "le": argument.means.most}


def _field(argument: Argument) -> Any:
    return Field(... if argument.required else argument.default, **_limits(argument))


def _described(argument: Argument) -> ControlArgument:
    schema = TypeAdapter(argument.type).json_schema()
    schema = schema.get("anyOf", [schema])[0]
    return {
        "name": argument.name,
        "meaning": argument.means.meaning,
        "required": argument.required,
        "default": None if argument.required else argument.default,
        "type": schema.get("type", "string"),
        "choices": schema.get("enum", []),
    }


def _run(declaration: Declaration, layout: Layout, written: dict[str, Any]) -> Any:
    try:
        exact = {
            each.name: each.read(written[each.name]) for each in declaration.arguments if each.name in written
        }
    except (ValueError, StrikebookError) as error:
        raise invalid(str(error)) from None
    with Control(layout) as control:
        try:
            return declaration.run(control, written)
        except (NoAnswerError, NotLeadingError) as error:
            raise unavailable(str(error)) from None
        except StrikebookError as error:
            if declaration.needs_test_controls and not control.spec.test_controls:
                raise ApiError(403, "test_controls_off", str(error)) from None
            if _names_nothing(control, exact):
                raise not_found(str(error)) from None
            raise ApiError(409, "refused", str(error)) from None


def _names_nothing(control: Control, arguments: Mapping[str, Any]) -> bool:
    """Whether a refused request was for a member, a class or an instrument that the exchange lacks."""
    if (member := arguments.get("member")) and control.spec.member(member) is None:
        return True
    instrument = arguments.get("instrument") or arguments.get("series")
    if instrument and isinstance(instrument, str):
        return underlying_of(instrument) not in control.days(_ASKING_S) or control.view(instrument) is None
    return bool(arguments.get("underlying")) and arguments["underlying"] not in control.days(_ASKING_S)
