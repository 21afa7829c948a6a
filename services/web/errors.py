"""Every refusal has one shape: a status, a code for programs and a sentence for people."""

from http import HTTPStatus
from typing import Any, Final

import orjson
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.routing import compile_path

from strikebook.errors import StrikebookError

from .shapes import Failure, Problem

_MEANINGS: Final = {
    400: "The body cannot be read.",
    401: "The token is missing or wrong.",
    403: "The Host or Origin is not this server's, or the exchange does not allow this.",
    404: "What the request names is not there.",
    409: "The exchange refused, and says why.",
    413: "The body is too large.",
    422: "An argument is wrong. Nothing was done.",
    503: "A process is down or busy. An action may or may not have been carried out.",
}
_FAULTS_SHOWN: Final = 3


class Json(Response):
    media_type = "application/json"

    def render(self, content: Any) -> bytes:
        return orjson.dumps(content)


class ApiError(Exception):
    def __init__(self, status: int, code: str, message: str) -> None:
        super().__init__(message)
        self.status = status
        self.problem: Problem = {"code": code, "message": message.encode(errors="replace").decode()}

    def response(self) -> Response:
        headers = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}.get(self.status)
        return Json({"error": self.problem}, self.status, headers)


def not_found(message: str) -> ApiError:
    return ApiError(404, "not_found", message)


def invalid(message: str) -> ApiError:
    return ApiError(422, "invalid", message)


def unavailable(message: str) -> ApiError:
    return ApiError(503, "unavailable", message)


def failures(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For the OpenAPI document."""
    return {status: {"model": Failure, "description": _MEANINGS[status]} for status in statuses}


def answer_errors(app: FastAPI) -> None:
    @app.exception_handler(ApiError)
    async def refused(_: Request, error: ApiError) -> Response:
        return error.response()

    @app.exception_handler(StrikebookError)
    async def troubled(_: Request, error: StrikebookError) -> Response:
        return unavailable(str(error)).response()

    @app.exception_handler(RequestValidationError)
    async def wrong(_: Request, error: RequestValidationError) -> Response:
        faults = error.errors()
        if faults[0]["type"] == "json_invalid":
            cause = f"{faults[0]['ctx']['error']}, at character {faults[0]['loc'][-1]}"
            return ApiError(400, "bad_request", f"the body is not JSON: {cause}").response()
        return invalid("; ".join(map(_fault_text, faults[:_FAULTS_SHOWN]))).response()

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> Response:
        path = request.url.path
        if error.status_code in (404, 405):
            if not (verbs := _verbs_of(app, path)):
                return not_found(f"there is nothing at {path[:80]}; /openapi.json lists the API").response()
            response = ApiError(405, "method_not_allowed", f"{path[:80]} takes {verbs}").response()
            response.headers["Allow"] = verbs
            return response
        code = HTTPStatus(error.status_code).name.lower()
        return ApiError(error.status_code, code, error.detail).response()

    @app.exception_handler(Exception)
    async def broken(_: Request, __: Exception) -> Response:
        return ApiError(500, "internal", "the web process has a fault; see logs/web.log").response()


def _verbs_of(app: FastAPI, path: str) -> str:
    paths = app.openapi()["paths"]
    verbs = {verb.upper() for each in paths if compile_path(each)[0].match(path) for verb in paths[each]}
    return ", ".join(sorted(verbs))


def _fault_text(fault: dict[str, Any]) -> str:
    """The value is left out: it may be a password."""
    where = ".".join(str(part)[:40] for part in fault["loc"][1:]) or "the body"
    return f"{where}: {fault['msg'][:1].lower()}{fault['msg'][1:]}"
