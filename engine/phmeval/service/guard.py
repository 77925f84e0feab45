"""What a request must pass before it is read: its Host, its token, and a body that arrives and fits."""

import asyncio
import hmac
import ipaddress
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

import phmeval.limits as limits

_SECONDS_OF_SILENCE = 60
_SECONDS_BETWEEN_LOOKS = 0.5


def is_loopback(host: str) -> bool:
    try:
        return host.lower() == "localhost" or ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False


def _refusal(status: int, what: str, remedy: str, headers: Mapping[str, str] | None = None) -> JSONResponse:
    problem = {"location": "request", "what": what, "remedy": remedy}
    return JSONResponse({"problems": [problem]}, status, {"Connection": "close", **(headers or {})})


def _too_large() -> JSONResponse:
    return _refusal(413, f"the body is over {limits.BODY_BYTES:,} bytes", "send the fleet in parts")


class Guard:
    def __init__(
        self, app: ASGIApp, *, on_loopback: bool, token: str, is_stopping: Callable[[], bool]
    ) -> None:
        self._app = app
        self._on_loopback = on_loopback
        self._token = token.encode()
        self._is_stopping = is_stopping

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if refusal := self._check_headers(Headers(scope=scope)):
            return await refusal(scope, receive, send)
        # A body that comes in chunks states no length, so it is counted as it comes.
        body = bytearray()
        more = True
        while more:
            message = await self._next_piece(receive)
            if message is None:
                return await self._stalled()(scope, receive, send)
            if message["type"] == "http.disconnect":
                return None
            body += message.get("body", b"")
            more = message.get("more_body", False)
            if len(body) > limits.BODY_BYTES:
                return await _too_large()(scope, receive, send)
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def again() -> Message:
            return unread.pop() if unread else await receive()

        return await self._app(scope, again, send)

    async def _next_piece(self, receive: Receive) -> Message | None:
        """None if the client has stalled. The server waits for every open request before it stops."""
        deadline = time.monotonic() + _SECONDS_OF_SILENCE
        while time.monotonic() < deadline:
            with suppress(TimeoutError):
                async with asyncio.timeout(_SECONDS_BETWEEN_LOOKS):
                    return await receive()
            if self._is_stopping():
                break
        return None

    def _stalled(self) -> JSONResponse:
        if self._is_stopping():
            return _refusal(503, "the service is stopping", "send the request again later")
        return _refusal(408, f"no more of the body came for {_SECONDS_OF_SILENCE} s", "send it again")

    def _is_the_token(self, scheme: str, token: str) -> bool:
        return scheme.lower() == "bearer" and hmac.compare_digest(token.encode("latin-1"), self._token)

    def _check_headers(self, headers: Headers) -> JSONResponse | None:
        # A web page can point a name of its own at 127.0.0.1, but the browser then sends that name.
        if self._on_loopback and not is_loopback(re.sub(r":\d*$", "", headers.get("host", ""))):
            return _refusal(403, "the Host header does not name this machine", "use 127.0.0.1 or localhost")
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if self._token and not self._is_the_token(scheme, token):
            remedy = "send the header Authorization: Bearer TOKEN"
            return _refusal(401, "the token is missing or wrong", remedy, {"WWW-Authenticate": "Bearer"})
        length = headers.get("content-length", "")
        return _too_large() if length.isdecimal() and int(length) > limits.BODY_BYTES else None
