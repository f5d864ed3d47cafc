"""Finding an order in a result by its number. This works on the metrics' JSON form, as it is stored."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from ...core.schema import Schema
from ..schema.metrics import (
    ProductionPlanLateOrder,
    ProductionPlanOrderMetrics,
    ProductionPlanPurchaseMetrics,
    ProductionPlanRun,
)


class RunBehind(ProductionPlanRun):
    """A run, on any level, of which an order gets units."""

    for_order: float
    """So many."""


class PurchaseBehind(ProductionPlanPurchaseMetrics):
    """A purchase of which an order gets units."""

    for_order: float
    """So many."""


class FoundOrder(Schema):
    """One line of an order."""

    order: ProductionPlanOrderMetrics
    late: ProductionPlanLateOrder | None
    """With its cause and remedy, if it is late."""
    runs: list[RunBehind]
    """In order of time."""
    purchases: list[PurchaseBehind]


def _lines(metrics: Mapping[str, Any], order_id: str) -> Iterator[dict[str, Any]]:
    late = [each for each in metrics.get("late_orders", ()) if each["id"] == order_id]
    run_of = {lot["lot"]: lot["run"] for lot in metrics.get("lots", ())}
    for position, order in enumerate(metrics.get("orders", ())):
        if order["id"] != order_id:
            continue
        pegs = [peg for peg in metrics.get("pegging", ()) if peg["order"] == position]
        pegs = pegs or [{"run": run_of[lot["lot"]], "quantity": lot["quantity"]} for lot in order["lots"]]
        runs, purchases = defaultdict[int, float](float), defaultdict[int, float](float)
        for peg in pegs:
            if peg.get("run"):
                runs[peg["run"] - 1] += peg["quantity"]
            elif peg.get("purchase") is not None:
                purchases[peg["purchase"]] += peg["quantity"]
        behind = [metrics["runs"][at] | {"for_order": units} for at, units in runs.items()]
        is_late = order["late_quantity"] or not order["period"]
        yield {
            "order": order,
            "late": late.pop(0) if is_late and late else None,
            "runs": sorted(behind, key=lambda run: (run["first_period"], run.get("start_time") or "")),
            "purchases": [metrics["purchases"][at] | {"for_order": units} for at, units in purchases.items()],
        }


def find_order(metrics: Mapping[str, Any], order_id: str) -> list[FoundOrder]:
    return [FoundOrder.model_validate(line) for line in _lines(metrics, order_id)]
