"""A run's progress as server-sent events."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator

import pydantic_core
from fastapi import APIRouter
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from fastapi.sse import format_sse_event

from ...errors import NotFoundError, UnavailableError
from ...store import in_force, owned, runs, tables
from ...store.database import Row
from ..access import Tenant
from ..context import PathId, Service
from ..problem_details import may_raise
from .run_schemas import Run, RunSummary

router = APIRouter(tags=["runs"])

_INTERVAL_SECONDS = 0.5
# Proxies close a connection that stays silent.
_MAX_SILENCE_SECONDS = 15


def _event(name: str, data: Row) -> bytes:
    return format_sse_event(event=name, data_str=pydantic_core.to_json(data).decode())


@router.get(
    "/v1/runs/{run_id}/events",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/event-stream": {}}}, **may_raise(NotFoundError)},
)
async def stream_run_events(service: Service, tenant: Tenant, run_id: PathId) -> StreamingResponse:
    """`progress` events, each a `RunSummary`, then one `end` event with the whole `Run`.

    A stream that closes without `end` was cut by a restart or an outage: open it again.
    """

    def look() -> Row:
        with service.database.reading() as tx:
            run = owned.find(tx, tables.runs, tenant, run_id)
            return (
                RunSummary.pick(run | in_force.standing(tx, run))
                if run["status"] in tables.UNENDED
                else Run.pick(runs.read(tx, tenant, run_id))
            )

    async def events(run: Row) -> AsyncIterator[bytes]:
        sent, sent_at = None, 0.0
        with contextlib.suppress(NotFoundError, UnavailableError):
            while run["status"] in tables.UNENDED:
                if run != sent or time.monotonic() - sent_at > _MAX_SILENCE_SECONDS:
                    sent, sent_at = run, time.monotonic()
                    yield _event("progress", run)
                if service.waiting.closed:
                    return
                await asyncio.sleep(_INTERVAL_SECONDS)
                run = await run_in_threadpool(look)
            yield _event("end", run)

    headers = {"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    return StreamingResponse(
        events(await run_in_threadpool(look)), headers=headers, media_type="text/event-stream"
    )
