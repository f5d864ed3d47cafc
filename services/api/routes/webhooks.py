"""Endpoints that are told when a run ends, and the log of what they were sent."""

from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Response
from pydantic import ConfigDict, Field

from lotmodels.core.result import Outcome
from lotmodels.core.schema import Schema

from ...documents.parsing import validate
from ...errors import NotFoundError, QuotaError
from ...store import owned, tables, webhooks
from ...upkeep.webhooks import allowed_url
from ..access import Tenant
from ..context import Cursor, Document, Limit, PathId, Service
from ..problem_details import may_raise
from ..spec import add_webhook, json_body
from ..views import PageView, View, respond, respond_page
from .run_schemas import KindName, RunError

router = APIRouter(prefix="/v1/webhooks", tags=["webhooks"])


class WebhookTarget(Schema):
    model_config = ConfigDict(json_schema_extra={"examples": [{"url": "https://erp.example/lotwise"}]})

    url: Annotated[str, Field(max_length=2000)]
    """Its host must be one that the operator has allowed."""


class Webhook(View):
    id: str
    url: str
    created_at: datetime
    disabled_at: datetime | None = None
    """When it answered 410 Gone. It gets no further message; register it anew."""
    paused_until: datetime | None = None
    """Nothing is sent before this, as its last `Retry-After` asked."""


class NewWebhook(Webhook):
    secret: str
    """For checking the Standard Webhooks signature. It is shown only now."""


class WebhookPage(PageView):
    items: list[Webhook]


class DeliveryAttempt(View):
    at: datetime
    status_code: int | None
    error: str | None


class Delivery(View):
    id: str
    """Sent as `webhook-id`, the same in every try."""
    run_id: str
    created_at: datetime
    status: Literal["pending", "delivered", "failed"]
    attempts: list[DeliveryAttempt]
    next_attempt_at: datetime | None


class DeliveryPage(PageView):
    items: list[Delivery]


class EndedRun(View):
    """`GET /v1/runs/{id}` has the rest."""

    id: str
    name: str | None
    kind: KindName
    status: Literal["succeeded", "failed", "cancelled"]
    outcome: Outcome | None
    """A run that finds nothing workable has `succeeded` too; follow only an `optimal` or `feasible` one."""
    objective_value: float | None
    error: RunError | None
    problem_id: str | None
    problem_version: int | None
    in_force: bool
    """Whether its result has become the stored problem's."""
    outdated: bool
    """Whether the stored problem changed while it waited or ran."""
    schedule_id: str | None


class RunEvent(View):
    """What an endpoint is sent."""

    type: Literal["run.succeeded", "run.failed", "run.cancelled"]
    timestamp: datetime
    """When the run ended."""
    data: EndedRun


add_webhook(
    "run.ended",
    "A run has succeeded, failed or been cancelled.",
    RunEvent,
    {
        "webhook-id": "The same in every try.",
        "webhook-timestamp": "Of this try, in seconds since 1970.",
        "webhook-signature": "As Standard Webhooks describes, with the endpoint's secret.",
    },
)


@router.post(
    "",
    status_code=201,
    response_model=NewWebhook,
    responses=may_raise(QuotaError),
    openapi_extra=json_body(WebhookTarget),
)
def create_webhook(service: Service, tenant: Tenant, document: Document) -> Response:
    """Have `run.succeeded`, `run.failed` and `run.cancelled` of all your runs posted to a URL."""
    url = allowed_url(validate(WebhookTarget, document).url, service.settings.webhook_hosts)
    with service.database.writing() as tx:
        return respond(NewWebhook.pick(webhooks.create(tx, tenant, str(url))), 201)


@router.get("", response_model=WebhookPage)
def list_webhooks(service: Service, tenant: Tenant, cursor: Cursor = None, limit: Limit = 50) -> Response:
    """Your endpoints, newest first."""
    with service.database.reading() as tx:
        return respond_page(owned.listing(tx, tables.webhooks, tenant, cursor, limit), Webhook.pick)


@router.delete("/{webhook_id}", status_code=204, responses=may_raise(NotFoundError))
def delete_webhook(service: Service, tenant: Tenant, webhook_id: PathId) -> None:
    """Delete an endpoint with its log and its undelivered messages."""
    with service.database.writing() as tx:
        owned.remove(tx, tables.webhooks, tenant, webhook_id)


@router.get("/{webhook_id}/deliveries", response_model=DeliveryPage, responses=may_raise(NotFoundError))
def list_deliveries(
    service: Service, tenant: Tenant, webhook_id: PathId, cursor: Cursor = None, limit: Limit = 50
) -> Response:
    """The messages to an endpoint, newest first, each with its tries."""
    with service.database.reading() as tx:
        owned.find(tx, tables.webhooks, tenant, webhook_id)
        page = owned.listing(
            tx, tables.deliveries, tenant, cursor, limit, tables.deliveries.c.webhook_id == webhook_id
        )
        return respond_page(page, Delivery.pick)
