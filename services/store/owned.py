"""Finding, paging and limiting the rows that belong to a tenant."""

import functools
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Select, Table, bindparam, func, literal, select, tuple_

from lotmodels.core.errors import InvalidInputError

from ..errors import NotFoundError, QuotaError
from .database import Row, Transaction
from .tables import Moment, problems

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Page:
    items: list[Row]
    next_cursor: str | None


@dataclass(frozen=True)
class Idempotency:
    """A caller's Idempotency-Key, and a hash of the request that came with it."""

    key: str
    fingerprint: str


def owned_by(table: Table, tenant: str) -> Select[*tuple[Any, ...]]:
    return select(table).where(table.c.tenant == tenant)


@functools.cache
def _by_id(table: Table, lock: bool) -> Select[*tuple[Any, ...]]:
    # Nearly every request runs one of these, and building it takes as long as running it.
    query = select(table).where(table.c.tenant == bindparam("tenant"), table.c.id == bindparam("id"))
    return query.with_for_update() if lock else query


def find(tx: Transaction, table: Table, tenant: str, row_id: str, *, lock: bool = False) -> Row:
    """Raises `NotFoundError` for an unknown id, and just the same for another tenant's."""
    row = tx.first(_by_id(table, lock), {"tenant": tenant, "id": row_id})
    if row is None:
        raise NotFoundError(f"There is no {table.name.removesuffix('s').replace('_', '-')} {row_id!r}.")
    return row


def remove(tx: Transaction, table: Table, tenant: str, row_id: str) -> None:
    find(tx, table, tenant, row_id)
    tx.run(table.delete().where(table.c.id == row_id))


def listing(
    tx: Transaction,
    table: Table,
    tenant: str,
    cursor: str | None,
    limit: int,
    *conditions: ColumnElement[bool],
) -> Page:
    """Newest first. The cursor is the last row's place in the order, so new rows never shift a page."""
    query = owned_by(table, tenant).where(*conditions)
    if cursor is not None:
        place = re.fullmatch(r"([0-9]{1,17})-([0-9a-f]{32})", cursor)
        if place is None:
            raise InvalidInputError("cursor", "is not one that this list gave; pass `next_cursor` unchanged")
        moment = literal(_EPOCH + int(place[1]) * _MICROSECOND, Moment)
        query = query.where(tuple_(table.c.created_at, table.c.id) < tuple_(moment, literal(place[2])))
    rows = tx.all(query.order_by(table.c.created_at.desc(), table.c.id.desc()).limit(limit + 1))
    if len(rows) <= limit:
        return Page(rows, None)
    last = rows[limit - 1]
    return Page(rows[:limit], f"{(last['created_at'] - _EPOCH) // _MICROSECOND}-{last['id']}")


def require_room(tx: Transaction, table: Table, tenant: str, limit: int) -> None:
    """Refuses one more row if the tenant has `limit` of them."""
    tx.lock(f"tenant {tenant}")
    if tx.value(select(func.count()).where(table.c.tenant == tenant)) >= limit:
        raise QuotaError(f"A tenant may have {limit} {table.name}; delete one first.")


def made_before(tx: Transaction, table: Table, tenant: str, idempotency: Idempotency | None) -> str | None:
    """The id of the row that this Idempotency-Key already made, if any."""
    if idempotency is None:
        return None
    tx.lock(f"tenant {tenant}")
    row = tx.first(owned_by(table, tenant).where(table.c.idempotency_key == idempotency.key))
    if row is not None and row["fingerprint"] != idempotency.fingerprint:
        raise InvalidInputError("Idempotency-Key", "was used with another request; send a new key")
    if row is not None and row["problem_id"]:
        problem = tx.first(owned_by(problems, tenant).where(problems.c.name == row["problem_id"]))
        if problem is None or problem["version"] != row["problem_version"]:
            raise InvalidInputError(
                "Idempotency-Key",
                f"was used for {row['id']}, on version {row['problem_version']} of the problem, which has "
                "changed since; send a new key",
            )
    return None if row is None else str(row["id"])


def idempotency_columns(idempotency: Idempotency | None) -> Row:
    return {"idempotency_key": idempotency.key, "fingerprint": idempotency.fingerprint} if idempotency else {}
