"""Logs and times each request."""

import logging
import time

from prometheus_client import Histogram
from starlette.types import ASGIApp, Message, Receive, Scope, Send

log = logging.getLogger(__name__)

_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"}
_PROBES = {"/healthz", "/readyz", "/metrics"}

REQUEST_SECONDS = Histogram(
    "lotwise_http_request_seconds",
    "Time to the start of the answer, by route; includes any `wait`.",
    ["method", "route", "status"],
)


class ObserveRequests:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started = time.perf_counter()

        async def observe(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], (b"x-content-type-options", b"nosniff")]
                _record(scope, message["status"], time.perf_counter() - started)
            await send(message)

        await self._app(scope, receive, observe)


def _record(scope: Scope, status: int, seconds: float) -> None:
    # Route templates and known methods only, so that labels hold no tenant's ids and are few.
    route = getattr(scope.get("route"), "path", "other")
    method = scope["method"] if scope["method"] in _METHODS else "other"
    REQUEST_SECONDS.labels(method, route, status).observe(seconds)
    fields = {"method": method, "route": route, "status": status, "seconds": round(seconds, 4)}
    if run_id := scope.get("path_params", {}).get("run_id"):
        fields["run_id"] = run_id[:64]
    log.log(logging.DEBUG if route in _PROBES else logging.INFO, "request", extra=fields)
