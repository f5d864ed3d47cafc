"""The push of any result."""

from datetime import datetime

from ...errors import ConflictError
from ...reporting.cautions import cautions_of
from ..connection import Record
from ..notes import Notes
from ..reading.catalog import Catalog
from .levels import LevelsPush
from .plan import PlanPush


def check_pushable(problem: Record, result: Record) -> None:
    if problem["kind"] not in ("production_plan", "make_to_stock"):
        raise ConflictError("Only a production_plan or a make_to_stock policy can be written to Odoo.")
    if result["kind"] != problem["kind"]:
        raise ConflictError(f"The request is a {problem['kind']}, and the result a {result['kind']}.")
    if cautions := cautions_of(result):
        raise ConflictError(f"{cautions[0].text} Nothing was written to Odoo.")
    if result["solution"] is None or result["metrics"] is None:
        raise ConflictError("The result has no solution with its metrics. Nothing was written to Odoo.")


def push_of(
    catalog: Catalog, problem: Record, result: Record, read_at: datetime | None, erp_ids: Record, notes: Notes
) -> PlanPush | LevelsPush:
    """Only reads. `erp_ids` has, by sort, Odoo's names for what the plant has renamed."""
    if problem["kind"] == "make_to_stock":
        return LevelsPush(catalog, problem, result, erp_ids, notes)
    return PlanPush(catalog, problem, result, read_at, erp_ids, notes)
