"""Probes for load balancers and container engines. They need no key."""

from typing import Annotated

from fastapi import APIRouter, Query

from ... import __version__
from ...errors import InvalidRequestError, UnavailableError
from ...store import workers
from ..context import Service
from ..problem_details import may_raise
from ..views import View

router = APIRouter(tags=["operating"])


class Health(View):
    status: str
    """`ok`; or from `/readyz`, `read-only` while the database refuses writes."""
    version: str
    workers: int | None = None
    """From `/readyz`, the healthy workers. Absent while they cannot report, as the database is read-only."""


@router.get("/healthz", response_model_exclude_none=True)
async def check_health() -> Health:
    """The process is alive."""
    return Health(status="ok", version=__version__)


@router.get("/readyz", response_model_exclude_none=True, responses=may_raise(InvalidRequestError))
def check_readiness(
    service: Service,
    strict: Annotated[
        bool, Query(description="Answer 503 also if the database refuses writes or no worker is healthy.")
    ] = False,
) -> Health:
    """The database answers, and so does the broker or the embedded worker."""
    with service.database.reading() as tx:
        live = workers.live(tx)
    if reason := service.queue.why_not_ready():
        raise UnavailableError(reason)
    if service.database.writes.refused:
        if strict:
            raise UnavailableError("The database is read-only or its disk is full; only reads are served.")
        return Health(status="read-only", version=__version__)
    if strict and not live.healthy:
        raise UnavailableError("No worker is healthy; accepted runs wait for one.")
    return Health(status="ok", version=__version__, workers=live.healthy)
