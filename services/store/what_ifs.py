"""What-ifs: a baseline and its scenarios, each an ordinary run."""

import contextlib

from sqlalchemy import select

from ..config.settings import Settings
from ..documents.scenarios import DATED_KINDS, WARNING_MARK, Plan
from ..errors import NotFoundError
from . import owned, run_parts, runs, tables
from .database import Row, Transaction, new_id
from .tables import RESULT, what_ifs


def submit(
    tx: Transaction, settings: Settings, tenant: str, plan: Plan, **columns: object
) -> tuple[str, list[runs.Ticket]]:
    """All of the runs are stored, or none. They belong to no stored problem, so none goes in force."""
    scenarios, tickets = [], []
    for variant in plan.variants:
        scenario: Row = {"name": variant.name, "run_id": None, "refusal": variant.refusal}
        if variant.run is not None:
            tickets.append(runs.submit(tx, settings, tenant, variant.run, announced=not variant.is_repeat))
            scenario["run_id"] = tickets[-1].run_id
        scenario |= {"is_repeat": True} if variant.is_repeat else {}
        # Those of a run that is built later come with its result.
        scenarios.append({**scenario, "warnings": variant.warnings if plan.base is None else None})
    if plan.base is not None:
        run_parts.add_base(tx, plan.base, [ticket.run_id for ticket in tickets])
    what_if_id, baseline = new_id(), plan.variants[0].run
    tx.run(
        what_ifs.insert().values(
            id=what_if_id,
            tenant=tenant,
            created_at=tx.now,
            name=baseline and baseline.name,
            scenarios=scenarios,
            **columns,
        )
    )
    return what_if_id, tickets


def read(tx: Transaction, tenant: str, what_if_id: str) -> Row:
    """Each scenario gains `run`, `objective`, `bound` and `late_orders`, each None if it has none."""
    what_if = owned.find(tx, what_ifs, tenant, what_if_id)
    for scenario in what_if["scenarios"]:
        scenario["run"] = tx.first(select(tables.runs).where(tables.runs.c.id == scenario["run_id"]))
        scenario["objective"] = run_parts.field_of(tx, scenario["run_id"], RESULT, "objective")
        is_dated = scenario["run"] and scenario["run"]["kind"] in DATED_KINDS
        for path in (("bound",), ("metrics", "late_orders")):
            scenario[path[-1]] = (
                run_parts.field_of(tx, scenario["run_id"], RESULT, *path) if is_dated else None
            )
        if scenario.setdefault("warnings", []) is None:
            warnings = run_parts.field_of(tx, scenario["run_id"], RESULT, "warnings") or []
            scenario["warnings"] = [
                each.removeprefix(WARNING_MARK) for each in warnings if each.startswith(WARNING_MARK)
            ]
    return what_if


def remove(tx: Transaction, tenant: str, what_if_id: str) -> None:
    """The baseline's repeats go with it, as they mean nothing without the table."""
    for scenario in owned.find(tx, what_ifs, tenant, what_if_id)["scenarios"]:
        with contextlib.suppress(NotFoundError):
            if scenario.get("is_repeat"):
                runs.delete(tx, tenant, scenario["run_id"])
    owned.remove(tx, what_ifs, tenant, what_if_id)
