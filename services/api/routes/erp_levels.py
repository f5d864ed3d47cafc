"""A run's levels in the numbers of its ERP. Only the page calls this, so it is not in the API's spec."""

from fastapi import APIRouter

from lotmodels.core.tables import ResultTable

from ...errors import ConflictError
from ...reporting.erp import levels_on_screen
from ...store import run_parts, runs, tables
from ..access import Tenant
from ..context import PathId, Service

router = APIRouter(prefix="/page", include_in_schema=False)


@router.get("/erp-levels/{run_id}")
def show_erp_levels(service: Service, tenant: Tenant, run_id: PathId) -> dict[str, ResultTable]:
    with service.database.reading() as tx:
        solution = (runs.read(tx, tenant, run_id)["result"] or {}).get("solution")
        problem = run_parts.field_of(tx, run_id, tables.REQUEST, "problem")
    if not (solution and problem.get("erp")):
        raise ConflictError("This run has no levels for an ERP system.")
    today = {item["id"]: item["current_levels"] for item in problem["items"] if item.get("current_levels")}
    policies = {"found": solution["policy"], "today": {"type": "base_stock", "items": today}}
    return {name: levels_on_screen(problem["erp"], problem, policy) for name, policy in policies.items()}
