"""Webhook endpoints, and the outbox of messages to them."""

import base64
import json
import secrets
from dataclasses import dataclass
from datetime import timedelta
from http import HTTPStatus

from sqlalchemy import func, or_, select

from . import owned, run_parts
from .database import Row, Transaction, new_id
from .tables import UNANNOUNCED, deliveries, webhooks

MAX_WEBHOOKS = 20
MAX_TRIES = 10
PENDING, DELIVERED, GIVEN_UP = "pending", "delivered", "failed"
_LONGEST_RETRY_AFTER = timedelta(days=1)

ANNOUNCED = (
    "id",
    "name",
    "kind",
    "status",
    "outcome",
    "objective_value",
    "error",
    "problem_id",
    "problem_version",
    "in_force",
    "outdated",
    "schedule_id",
)


@dataclass(frozen=True)
class Answer:
    """How one try went."""

    status_code: int | None
    error: str | None = None
    retry_after_seconds: float = 0


def create(tx: Transaction, tenant: str, url: str) -> Row:
    owned.require_room(tx, webhooks, tenant, MAX_WEBHOOKS)
    secret = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    webhook = {"id": new_id(), "tenant": tenant, "created_at": tx.now, "url": url, "secret": secret}
    tx.run(webhooks.insert().values(webhook))
    return webhook | {"disabled_at": None, "paused_until": None}


def announce(tx: Transaction, run: Row) -> None:
    """Queue one message per endpoint, in the transaction that ends the run."""
    endpoints = select(webhooks.c.id).where(
        webhooks.c.tenant == run["tenant"],
        webhooks.c.disabled_at.is_(None),
        ~run_parts.has(run["id"], UNANNOUNCED),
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
    listening = or_(webhooks.c.paused_until.is_(None), webhooks.c.paused_until <= tx.now)
    return tx.all(
        select(webhooks).join(due, due.c.webhook_id == webhooks.c.id).where(listening).order_by(due.c.since)
    )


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


def record_try(tx: Transaction, delivery: Row, answer: Answer, first_retry_seconds: float) -> None:
    """A 410 disables the endpoint, and a Retry-After holds back all its messages."""
    attempts = [
        *delivery["attempts"],
        {"at": tx.now, "status_code": answer.status_code, "error": answer.error},
    ]
    status = DELIVERED if answer.error is None else PENDING if len(attempts) < MAX_TRIES else GIVEN_UP
    backoff = timedelta(seconds=first_retry_seconds * 3 ** (len(attempts) - 1))
    asked = timedelta(seconds=min(answer.retry_after_seconds, _LONGEST_RETRY_AFTER.total_seconds()))
    # The endpoint's row comes first, as in `announce` and in a deletion.
    endpoint = webhooks.update().where(webhooks.c.id == delivery["webhook_id"])
    if answer.status_code == HTTPStatus.GONE:
        tx.run(endpoint.values(disabled_at=tx.now))
        waiting = deliveries.update().filter_by(webhook_id=delivery["webhook_id"], status=PENDING)
        tx.run(waiting.values(status=GIVEN_UP, next_attempt_at=None))
        status = GIVEN_UP
    elif asked:
        tx.run(endpoint.values(paused_until=tx.now + asked))
    next_attempt_at = tx.now + max(backoff, asked) if status == PENDING else None
    _change(tx, delivery, attempts=attempts, status=status, next_attempt_at=next_attempt_at)


def _change(tx: Transaction, delivery: Row, **values: object) -> None:
    tx.run(deliveries.update().where(deliveries.c.id == delivery["id"]).values(**values))
