"""What a request must pass before it is read: its Host, its token and its size."""

import hmac
import ipaddress
import re
from collections.abc import Mapping

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

import phmeval.limits as limits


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
    def __init__(self, app: ASGIApp, *, on_loopback: bool, token: str) -> None:
        self._app = app
        self._on_loopback = on_loopback
        self._token = token.encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        if refusal := self._refusal(Headers(scope=scope)):
            return await refusal(scope, receive, send)
        # A body that comes in chunks states no length, so it is counted as it comes.
        body, more = bytearray(), True
        while more:
            message = await receive()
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

    def _refusal(self, headers: Headers) -> JSONResponse | None:
        # A web page can point a name of its own at 127.0.0.1, but the browser then sends that name.
        if self._on_loopback and not is_loopback(re.sub(r":\d*$", "", headers.get("host", ""))):
            return _refusal(403, "the Host header does not name this machine", "use 127.0.0.1 or localhost")
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if self._token and not (
            scheme.lower() == "bearer" and hmac.compare_digest(token.encode("latin-1"), self._token)
        ):
            remedy = "send the header Authorization: Bearer TOKEN"
            return _refusal(401, "the token is missing or wrong", remedy, {"WWW-Authenticate": "Bearer"})
        length = headers.get("content-length", "")
        return _too_large() if length.isdecimal() and int(length) > limits.BODY_BYTES else None
