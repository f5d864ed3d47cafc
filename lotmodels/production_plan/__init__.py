"""Production plans: lot sizes and sequences for orders or forecasts on several machines."""

from .request.request import ProductionPlanResult
from .schema.calendar import ProductionPlanCalendar, ProductionPlanClosure, ProductionPlanShift
from .schema.history import ProductionPlanHistory, ProductionPlanPastOrder
from .schema.items import ProductionPlanItem, ProductionPlanOrder, ProductionPlanPurchaseTerms
from .schema.machines import ProductionPlanMachine, ProductionPlanOperation, ProductionPlanRunningLot
from .schema.problem import ProductionPlanProblem
from .schema.released import ProductionPlanReleasedRun
from .schema.solution import ProductionPlanLot, ProductionPlanPurchase, ProductionPlanSolution

__all__ = [
    "ProductionPlanCalendar",
    "ProductionPlanClosure",
    "ProductionPlanHistory",
    "ProductionPlanItem",
    "ProductionPlanLot",
    "ProductionPlanMachine",
    "ProductionPlanOperation",
    "ProductionPlanOrder",
    "ProductionPlanPastOrder",
    "ProductionPlanProblem",
    "ProductionPlanPurchase",
    "ProductionPlanPurchaseTerms",
    "ProductionPlanReleasedRun",
    "ProductionPlanResult",
    "ProductionPlanRunningLot",
    "ProductionPlanShift",
    "ProductionPlanSolution",
]
