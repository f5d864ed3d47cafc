"""Webhook endpoints, and the outbox of messages to them."""

import base64
import json
import secrets
from datetime import timedelta

from sqlalchemy import func, select

from . import owned, run_parts
from .database import Row, Transaction, new_id
from .tables import UNANNOUNCED, deliveries, webhooks

MAX_WEBHOOKS = 20
MAX_TRIES = 10
PENDING, DELIVERED, GIVEN_UP = "pending", "delivered", "failed"

ANNOUNCED = (
    "id",
    "name",
    "kind",
    "status",
    "outcome",
    "objective_value",
    "error",
    "problem_id",
    "schedule_id",
)


def create(tx: Transaction, tenant: str, url: str) -> Row:
    owned.require_room(tx, webhooks, tenant, MAX_WEBHOOKS)
    secret = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    webhook = {"id": new_id(), "tenant": tenant, "created_at": tx.now, "url": url, "secret": secret}
    tx.run(webhooks.insert().values(webhook))
    return webhook


def announce(tx: Transaction, run: Row) -> None:
    """Queue one message per endpoint, in the transaction that ends the run."""
    endpoints = select(webhooks.c.id).where(
        webhooks.c.tenant == run["tenant"], ~run_parts.has(run["id"], UNANNOUNCED)
    )
    for webhook_id in tx.values(endpoints.with_for_update(read=True)):
        event = {
            "type": f"run.{run['status']}",
            "timestamp": run["finished_at"].isoformat(),
            "data": {name: run[name] for name in ANNOUNCED},
        }
        tx.run(
            deliveries.insert().values(
                id=new_id(),
                tenant=run["tenant"],
                created_at=tx.now,
                webhook_id=webhook_id,
                run_id=run["id"],
                payload=json.dumps(event),
                status=PENDING,
                attempts=[],
                next_attempt_at=tx.now,
            )
        )


def endpoints_due(tx: Transaction) -> list[Row]:
    """Those with a message to send, the one that has waited longest first."""
    due = (
        select(deliveries.c.webhook_id, func.min(deliveries.c.next_attempt_at).label("since"))
        .where(deliveries.c.next_attempt_at <= tx.now)
        .group_by(deliveries.c.webhook_id)
        .subquery()
    )
    return tx.all(select(webhooks).join(due, due.c.webhook_id == webhooks.c.id).order_by(due.c.since))


def take_due(tx: Transaction, webhook_id: str, hold_seconds: float) -> Row | None:
    """Hide a due message from other replicas; if this one dies, it falls due again."""
    delivery = tx.first(
        select(deliveries)
        .where(deliveries.c.webhook_id == webhook_id, deliveries.c.next_attempt_at <= tx.now)
        .order_by(deliveries.c.next_attempt_at)
        .limit(1)
        .with_for_update(skip_locked=True)
    )
    if delivery is not None:
        _change(tx, delivery, next_attempt_at=tx.now + timedelta(seconds=hold_seconds))
    return delivery


def record_try(
    tx: Transaction, delivery: Row, status_code: int | None, error: str | None, first_retry_seconds: float
) -> None:
    attempts = [*delivery["attempts"], {"at": tx.now, "status_code": status_code, "error": error}]
    status = DELIVERED if error is None else PENDING if len(attempts) < MAX_TRIES else GIVEN_UP
    pause = timedelta(seconds=first_retry_seconds * 3 ** (len(attempts) - 1))
    _change(
        tx,
        delivery,
        attempts=attempts,
        status=status,
        next_attempt_at=tx.now + pause if status == PENDING else None,
    )


def _change(tx: Transaction, delivery: Row, **values: object) -> None:
    tx.run(deliveries.update().where(deliveries.c.id == delivery["id"]).values(**values))
