"""Prometheus metrics."""

from collections.abc import Iterable, Mapping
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


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: Service, caller: Annotated[Caller, Depends(identify)]) -> PlainTextResponse:
    """An operator's key sees the whole service; any other sees its own tenant's counts."""
    with service.database.reading() as tx:
        counts = count_rows(tx, None if caller.operator else caller.tenant)
        live = workers.live(tx)
    registry = CollectorRegistry()

    def add(name: str, meaning: str, label: str, keys: Iterable[str], values: Mapping[str, float]) -> None:
        gauge = Gauge(name, meaning, [label], registry=registry)
        for key in keys:
            gauge.labels(key).set(values.get(key, 0))

    add("lotwise_runs", "Stored runs.", "status", get_args(Status), counts.runs_by_status)
    for name, meaning, values in (
        ("lotwise_queued_runs", "Runs that wait for a slot.", counts.queued_by_lane),
        (
            "lotwise_oldest_queued_seconds",
            "Age of the oldest queued run.",
            counts.oldest_queued_seconds_by_lane,
        ),
        ("lotwise_slots_wanted", "Slots that queued and running runs ask for.", counts.slots_wanted_by_lane),
    ):
        add(name, meaning, "lane", LANES, values)
    statuses = (webhooks.PENDING, webhooks.DELIVERED, webhooks.GIVEN_UP)
    add(
        "lotwise_webhook_deliveries",
        "Stored webhook messages.",
        "status",
        statuses,
        counts.deliveries_by_status,
    )
    writable = not service.database.writes.refused
    Gauge("lotwise_store_writable", "0 while the database refuses writes.", registry=registry).set(writable)
    if writable:  # Or the workers could not report, and would all seem dead.
        by_state = {"healthy": live.healthy, "unhealthy": live.unhealthy}
        add("lotwise_workers", "Workers that have reported lately.", "state", by_state, by_state)
        Gauge("lotwise_slots", "The healthy workers' slots for any run.", registry=registry).set(live.slots)
    text = generate_latest(registry) + (generate_latest(REGISTRY) if caller.operator else b"")
    return PlainTextResponse(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)
