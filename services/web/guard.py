"""What every request passes before it is routed: Host, Origin, the token and the body's size."""

import asyncio
import re
import time
from typing import Annotated, Final

from fastapi import Depends, Request
from fastapi.security import HTTPBearer
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from strikebook.errors import StrikebookError

from .errors import ApiError, failures, unavailable
from .site import Site

MAX_BODY_BYTES: Final = 1 << 20
_BODY_PATIENCE_S: Final = 10.0
_LOOPBACK_HOST: Final = re.compile(
    r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?"
)  # a tunnel has its own port
_POLICY: Final = (
    b"default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'none'; "
    b"frame-ancestors 'none'"
)
_HEADERS: Final = [
    (b"content-security-policy", _POLICY),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cross-origin-resource-policy", b"same-origin"),
    (b"cross-origin-opener-policy", b"same-origin"),
]
_BEARER: Final = HTTPBearer(
    scheme_name="token", description="The text of keys/web.token in the data folder.", auto_error=False
)


def no_token() -> ApiError:
    return ApiError(
        401,
        "unauthorized",
        "this needs `Authorization: Bearer TOKEN`, with the token in the data folder's keys/web.token; "
        "`strikebook web` opens the page with it",
    )


async def _has_token(request: Request) -> bool:
    return bool(request.scope["authorized"])


async def _require_token(request: Request, _: Annotated[object, Depends(_BEARER)]) -> None:
    if not request.scope["authorized"]:
        raise no_token()


Authorized = Annotated[bool, Depends(_has_token)]
NEEDS_TOKEN: Final = [Depends(_require_token)]
TOKEN_FAILURES: Final = failures(401)


class Guard:
    """Anything but GET and HEAD needs the token, whatever its route says."""

    def __init__(self, app: ASGIApp, site: Site) -> None:
        self._app = app
        self._site = site
        self.in_hand = 0
        self.last_used_s = time.monotonic()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        caching = b"no-store" if scope["path"].startswith("/api/") else b"no-cache"

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *_HEADERS, (b"cache-control", caching)]
            await send(message)

        self.in_hand += 1
        try:
            await self._app(scope, await self._admit(scope, receive), send_guarded)
        except ApiError as error:
            await error.response()(scope, receive, send_guarded)
        finally:
            self.in_hand -= 1
            self.last_used_s = time.monotonic()

    async def _admit(self, scope: Scope, receive: Receive) -> Receive:
        headers = Headers(scope=scope)
        _check_source(headers, scope["path"])
        scheme, _, given = headers.get("authorization", "").partition(" ")
        try:
            scope["authorized"] = scheme.lower() == "bearer" and self._site.is_token(given.strip())
        except StrikebookError as error:
            raise unavailable(str(error)) from None
        if scope["method"] in ("GET", "HEAD"):
            return receive
        if not scope["authorized"]:
            raise no_token()
        unread: list[Message] = [{"type": "http.request", "body": await _read_body(headers, receive)}]
        # A body can only be JSON, so `curl -d` need not say so.
        others = [each for each in scope["headers"] if each[0] != b"content-type"]
        scope["headers"] = [*others, (b"content-type", b"application/json")]

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        return receive_again


def _check_source(headers: Headers, path: str) -> None:
    """Another site's page can reach loopback, under this server's name or under one of its own."""
    host = headers.get("host", "").lower()
    if not _LOOPBACK_HOST.fullmatch(host):
        raise ApiError(403, "wrong_host", "the Host header must be 127.0.0.1 or localhost")
    foreign = any(origin.lower() != f"http://{host}" for origin in headers.getlist("origin"))
    if foreign or (path.startswith("/api/") and headers.get("sec-fetch-site") in ("cross-site", "same-site")):
        raise ApiError(403, "wrong_origin", "a page from another origin may not use this API")


async def _read_body(headers: Headers, receive: Receive) -> bytes:
    too_large = ApiError(413, "too_large", f"a body may have {MAX_BODY_BYTES:,} bytes at most")
    if int(headers.get("content-length", "0")) > MAX_BODY_BYTES:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_PATIENCE_S):
            while (message := await receive())["type"] == "http.request":
                body += message.get("body", b"")
                if len(body) > MAX_BODY_BYTES:
                    raise too_large
                if not message.get("more_body"):
                    return bytes(body)
    except TimeoutError:
        pass
    raise ApiError(400, "bad_request", f"the body did not arrive whole within {_BODY_PATIENCE_S:g} s")
