"""Who is calling: the holder of a key or, while no key exists, a program on this machine."""

import re
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import APIKeyHeader, HTTPAuthorizationCredentials, HTTPBearer
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from ..config.loopback import is_loopback
from ..errors import ForeignCallerError, ReadOnlyKeyError, ServiceError, UnauthorizedError
from ..store import keys
from .context import Service
from .problem_details import refusal
from .relays import is_relayed

_BEARER = HTTPBearer(
    auto_error=False,
    scheme_name="bearer",
    description="A key from `lotwise keys create`. With a read-only one, any change answers 403.",
)
_HEADER = APIKeyHeader(name="X-API-Key", auto_error=False, scheme_name="header", description="The same key.")

# A read-only key may GET, and POST to these. So a new route that takes a body is closed to it until listed.
_POSTS_THAT_ONLY_READ = ("/v1/runs/{run_id}/decision", "/v1/problems/{problem_id}/decision")


@dataclass(frozen=True)
class Caller:
    tenant: str
    operator: bool


def _only_reads(request: Request) -> bool:
    if request.method == "POST":
        return request.scope["route"].path in _POSTS_THAT_ONLY_READ
    return request.method in ("GET", "HEAD")


def identify(
    request: Request,
    service: Service,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)],
    header: Annotated[str | None, Depends(_HEADER)],
) -> Caller:
    if not service.has_keys():
        if is_relayed(request):
            raise ForeignCallerError(
                "Without API keys the service takes no calls through a proxy, or in HTTP/1.0 as proxies "
                "send them. Make a key with `lotwise keys create`."
            )
        request.state.tenant = keys.DEFAULT_TENANT
        return Caller(keys.DEFAULT_TENANT, operator=True)
    key = bearer.credentials if bearer else header
    if not key:
        raise UnauthorizedError("Send an API key as `Authorization: Bearer KEY`.")
    with service.database.peeking() as tx:
        holder = keys.holder(tx, key)
    if holder is None:
        raise UnauthorizedError("This API key is unknown or revoked; the operator can make a new one.")
    if holder["read_only"] and not _only_reads(request):
        raise ReadOnlyKeyError("This API key is read-only; ask the operator for one that may make changes.")
    request.state.tenant = holder["tenant"]
    return Caller(holder["tenant"], holder["operator"])


async def _tenant(caller: Annotated[Caller, Depends(identify)]) -> str:
    return caller.tenant


Tenant = Annotated[str, Depends(_tenant)]


def _is_local(headers: Headers) -> bool:
    host = headers.get("host", "")
    name = re.fullmatch(r"(?:\[([0-9a-fA-F:]+)\]|([\w.-]+))(?::\d+)?", host)
    own_origins = (None, f"http://{host}", f"https://{host}")
    return name is not None and is_loopback(name[1] or name[2]) and headers.get("origin") in own_origins


class LocalOnlyWithoutKeys:
    """Stops a web page elsewhere from using a planner's browser to reach an open service."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not _is_local(Headers(scope=scope)):
            try:
                if not await run_in_threadpool(scope["app"].state.context.has_keys):
                    raise ForeignCallerError(
                        "Without API keys the service answers only at its loopback address and to its own "
                        "page. Use localhost, or make a key with `lotwise keys create`."
                    )
            except ServiceError as error:
                return await refusal(error)(scope, receive, send)
        await self._app(scope, receive, send)
