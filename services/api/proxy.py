"""Serving under a path prefix, which a reverse proxy strips and names in `X-Forwarded-Prefix`."""

import re

from starlette.datastructures import URL, Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .problem_details import refusal

# Nothing that could lead to another host, or end a string in the docs' page.
_PREFIX = re.compile(r"(/[A-Za-z0-9._~%-]+)*")
# These two write the prefix into their bodies. Other routes never see it, so that a request is the same
# with or without the proxy, as an idempotency key needs.
_SELF_DESCRIPTIONS = ("/docs", "/openapi.json")


class UnderPrefix:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        prefix = Headers(scope=scope).get("x-forwarded-prefix", "").removesuffix("/")
        if not _PREFIX.fullmatch(prefix):
            error = HTTPException(400, "X-Forwarded-Prefix must be a path, such as /lotwise")
            return await refusal(error)(scope, receive, send)
        if scope["path"] in _SELF_DESCRIPTIONS:
            scope.update(root_path=prefix, path=prefix + scope["path"])

        async def relocate(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if location := headers.get("location"):
                    # Without scheme and host, which only the proxy knows.
                    headers["location"] = prefix + str(URL(location).replace(scheme="", netloc=""))
            await send(message)

        await self._app(scope, receive, relocate)
