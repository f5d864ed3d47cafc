"""The large parts of a run: its request, its best solution so far, and its result."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import pydantic_core
from sqlalchemy import JSON, ColumnElement, Text, cast, exists, literal, select

from ..documents.scenarios import Recipe
from .database import Transaction, new_id
from .tables import REQUEST, bases, run_bases, run_documents


def json_value(tx: Transaction, text: str) -> ColumnElement[Any]:
    """For writing a document that is JSON already. Converting a large one would stall every thread."""
    return cast(literal(text, Text), JSON) if tx.on_postgres else literal(text, Text)


def _is(run_id: str, role: str) -> ColumnElement[bool]:
    return (run_documents.c.run_id == run_id) & (run_documents.c.role == role)


def has(run_id: str, role: str) -> ColumnElement[bool]:
    return exists().where(_is(run_id, role))


@dataclass(frozen=True)
class StoredRequest:
    """A run's request as JSON. With a `base`, `text` says how to make the request from that."""

    text: str
    base: str | None

    def build(self) -> tuple[dict[str, Any], list[str]]:
        """The request, and warnings about its scenario's changes. Slow if large, so hold no lock."""
        if self.base is None:
            return pydantic_core.from_json(self.text), []
        return Recipe.model_validate_json(self.text).build(pydantic_core.from_json(self.base))


def stored_request(tx: Transaction, run_id: str) -> StoredRequest:
    base = select(cast(bases.c.body, Text)).join(run_bases).where(run_bases.c.run_id == run_id)
    text = select(cast(run_documents.c.body, Text)).where(_is(run_id, REQUEST))
    return StoredRequest(tx.value(text), tx.value(base))


def _is_built(tx: Transaction, run_id: str, role: str) -> bool:
    return role == REQUEST and bool(tx.value(select(exists().where(run_bases.c.run_id == run_id))))


def get(tx: Transaction, run_id: str, role: str) -> Any:
    if _is_built(tx, run_id, role):
        return stored_request(tx, run_id).build()[0]
    return tx.value(select(run_documents.c.body).where(_is(run_id, role)))


def field_of(tx: Transaction, run_id: str, role: str, *path: str) -> Any:
    """One field of a part, or a field of that, without fetching the rest."""
    if _is_built(tx, run_id, role):
        return reduce(lambda part, name: part and part.get(name), path, get(tx, run_id, role))
    return tx.value(select(run_documents.c.body[path]).where(_is(run_id, role)))


def add(tx: Transaction, run_id: str, role: str, body: Any) -> None:
    """The primary key refuses a second part in one role, and so a second result."""
    tx.run(run_documents.insert().values(run_id=run_id, role=role, body=body))


def drop(tx: Transaction, run_id: str, role: str) -> None:
    tx.run(run_documents.delete().where(_is(run_id, role)))


def add_base(tx: Transaction, text: str, run_ids: list[str]) -> None:
    base_id = new_id()
    tx.run(bases.insert().values(id=base_id, body=json_value(tx, text)))
    tx.run(run_bases.insert(), [{"run_id": run_id, "base_id": base_id} for run_id in run_ids])


def drop_unused_bases(tx: Transaction) -> None:
    """Call this after deleting runs."""
    # Or else two who delete a base's last two runs would each leave it for the other's.
    tx.lock("bases")
    tx.run(bases.delete().where(~exists().where(run_bases.c.base_id == bases.c.id)))
