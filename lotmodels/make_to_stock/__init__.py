"""Make-to-stock: a production policy for one machine under random demand (Löhndorf and Minner, 2013)."""

from .evaluation.public_decider import MakeToStockDecider
from .request.request import MakeToStockResult
from .schema.decision import MakeToStockCycleState, MakeToStockDecision, MakeToStockState
from .schema.demand_history import MakeToStockHistory, MakeToStockOrder
from .schema.ordering import MakeToStockOrdering
from .schema.problem import MakeToStockCurrentLevels, MakeToStockItem, MakeToStockProblem
from .schema.solution import (
    MakeToStockBaseStockLevels,
    MakeToStockBaseStockPolicy,
    MakeToStockCanOrderLevels,
    MakeToStockCanOrderPolicy,
    MakeToStockCycleLevels,
    MakeToStockDecisionTablePolicy,
    MakeToStockFixedCyclePolicy,
    MakeToStockPreemptionLevels,
    MakeToStockPreemptionPolicy,
    MakeToStockScheduleLevels,
    MakeToStockSchedulePolicy,
    MakeToStockSolution,
    MakeToStockUrgencyLevels,
    MakeToStockUrgencyPolicy,
    MakeToStockValueFunctionPolicy,
)
from .schema.working_week import MakeToStockWorkingWeek

__all__ = [
    "MakeToStockBaseStockLevels",
    "MakeToStockBaseStockPolicy",
    "MakeToStockCanOrderLevels",
    "MakeToStockCanOrderPolicy",
    "MakeToStockCurrentLevels",
    "MakeToStockCycleLevels",
    "MakeToStockCycleState",
    "MakeToStockDecider",
    "MakeToStockDecision",
    "MakeToStockDecisionTablePolicy",
    "MakeToStockFixedCyclePolicy",
    "MakeToStockHistory",
    "MakeToStockItem",
    "MakeToStockOrder",
    "MakeToStockOrdering",
    "MakeToStockPreemptionLevels",
    "MakeToStockPreemptionPolicy",
    "MakeToStockProblem",
    "MakeToStockResult",
    "MakeToStockScheduleLevels",
    "MakeToStockSchedulePolicy",
    "MakeToStockSolution",
    "MakeToStockState",
    "MakeToStockUrgencyLevels",
    "MakeToStockUrgencyPolicy",
    "MakeToStockValueFunctionPolicy",
    "MakeToStockWorkingWeek",
]
