"""Prometheus metrics."""

from typing import Annotated, get_args

from fastapi import APIRouter, Depends
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, REGISTRY, CollectorRegistry, Gauge, generate_latest

from ...store import webhooks, workers
from ...store.counts import count_rows
from ...store.tables import LANES
from ..access import Caller, identify
from ..context import Service
from .run_schemas import Status

router = APIRouter(tags=["operating"])


def _add_workers(registry: CollectorRegistry, live: workers.LiveWorkers) -> None:
    by_state = Gauge("lotwise_workers", "Workers that have reported lately.", ["state"], registry=registry)
    by_state.labels("healthy").set(live.healthy)
    by_state.labels("unhealthy").set(live.unhealthy)
    Gauge("lotwise_slots", "Slots of healthy workers, for runs of any length.", registry=registry).set(
        live.slots
    )


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: Service, caller: Annotated[Caller, Depends(identify)]) -> PlainTextResponse:
    """An operator's key sees the whole service; any other sees its own tenant's counts."""
    with service.database.reading() as tx:
        counts = count_rows(tx, None if caller.operator else caller.tenant)
        live = workers.live(tx)
    registry = CollectorRegistry()
    stored = Gauge("lotwise_runs", "Stored runs.", ["status"], registry=registry)
    for status in get_args(Status):
        stored.labels(status).set(counts.runs_by_status.get(status, 0))
    waited = Gauge(
        "lotwise_oldest_queued_seconds", "Age of the oldest queued run.", ["lane"], registry=registry
    )
    for lane in LANES:
        waited.labels(lane).set(counts.oldest_queued_seconds_by_lane.get(lane, 0))
    messages = Gauge("lotwise_webhook_deliveries", "Stored webhook messages.", ["status"], registry=registry)
    for status in (webhooks.PENDING, webhooks.DELIVERED, webhooks.GIVEN_UP):
        messages.labels(status).set(counts.deliveries_by_status.get(status, 0))
    refused = service.database.writes.refused
    Gauge("lotwise_store_writable", "0 while the database refuses writes.", registry=registry).set(
        not refused
    )
    if not refused:  # Or the workers could not report, and would all seem dead.
        _add_workers(registry, live)
    text = generate_latest(registry) + (generate_latest(REGISTRY) if caller.operator else b"")
    return PlainTextResponse(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
