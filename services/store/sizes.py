"""How long stored documents are, without fetching them. What a tenant does not have counts as empty."""

from typing import Any

from sqlalchemy import Column, ColumnElement, Text, cast, exists, func, select

from .database import Transaction
from .tables import REQUEST, bases, problem_versions, problems, run_bases, run_documents, runs


def _length(column: Column[Any]) -> ColumnElement[int]:
    return func.length(cast(column, Text))


def of_problem(tx: Transaction, tenant: str, name: str) -> int:
    """Of its latest version."""
    latest = (problem_versions.c.problem_key == problems.c.id) & (
        problem_versions.c.version == problems.c.version
    )
    query = select(_length(problem_versions.c.problem)).join(problems, latest)
    return int(tx.value(query.where(problems.c.tenant == tenant, problems.c.name == name)) or 0)


def of_request(tx: Transaction, tenant: str, run_id: str) -> int:
    is_own = exists().where(runs.c.id == run_id, runs.c.tenant == tenant)
    base = select(_length(bases.c.body)).join(run_bases).where(run_bases.c.run_id == run_id)
    own = select(_length(run_documents.c.body)).filter_by(run_id=run_id, role=REQUEST)
    return int(
        tx.value(select(func.coalesce(base.scalar_subquery(), own.scalar_subquery())).where(is_own)) or 0
    )
