"""Compile every kernel by running it on a tiny problem, by each set of rules."""

import numpy as np

from ..core.budget import Budget
from ..core.control import Control
from .algorithms.by_periods import PeriodStages
from .algorithms.by_the_clock import ClockStages
from .reporting.result import Incumbent
from .schema.problem import ProductionPlanProblem
from .search.clock.dispatching import make_runnable
from .search.clock.insertion import aim_at_needs
from .search.clock.model import Model
from .search.periods.annealing.cooling import HOT
from .search.periods.annealing.model import build_model
from .search.periods.annealing.trial import current_energy
from .search.periods.annealing.whole_plans import fix_flows, try_run

_TINY = {
    "periods": 2,
    "items": [{"id": "A", "holding_cost": 1, "demand": [{"period": 2, "quantity": 3}]}],
    "machines": [
        {"id": "M", "hours": 8, "operations": {"A": {"rate": 1, "setup_cost": 1, "pack_multiple": 2}}}
    ],
}


def _incumbent(by_the_clock: bool) -> tuple[Incumbent, int, Control]:
    control = Control(Budget(evaluations=2))
    problem = ProductionPlanProblem.model_validate(_TINY | {"runs_span_periods": by_the_clock})
    return Incumbent(problem, None, control), 0, control


def precompile() -> None:
    clock, periods = ClockStages(*_incumbent(True)), PeriodStages(*_incumbent(False))
    for stages in (clock, periods):
        stages.first_plan()
        stages.anneal(0.5, 1, HOT)
        stages.relax(0.0)
    make_runnable(model := Model(_incumbent(True)[0].checker, 0), model.runs())
    aim_at_needs(model.shop, model.plan, model.runs(), np.zeros(1))
    parts = build_model(periods.relaxed).parts
    fix_flows(*parts, np.zeros(0, np.int32), np.zeros(0))
    try_run(*parts, 0, 0)
    current_energy(*parts)
