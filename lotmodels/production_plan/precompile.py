"""Compile every kernel by running it on a tiny problem."""

import numpy as np

from ..core.budget import Budget
from ..core.control import Control
from .algorithms.stages import Stages
from .reporting.result import Incumbent
from .schema.problem import ProductionPlanProblem
from .search.annealing.cooling import HOT
from .search.annealing.model import build_model
from .search.annealing.trial import current_energy
from .search.annealing.whole_plans import fix_flows, try_run

_TINY = {
    "periods": 2,
    "items": [{"id": "A", "holding_cost": 1, "demand": [{"period": 2, "quantity": 3}]}],
    "machines": [
        {"id": "M", "hours": 8, "operations": {"A": {"rate": 1, "setup_cost": 1, "pack_multiple": 2}}}
    ],
}


def precompile() -> None:
    control = Control(Budget(evaluations=2))
    incumbent = Incumbent(ProductionPlanProblem.model_validate(_TINY), None, control)
    stages = Stages(incumbent, 0, control)
    stages.first_plan()
    stages.anneal(0.5, 1, HOT)
    stages.relax(0.0)
    parts = build_model(incumbent.translation.plant).parts
    fix_flows(*parts, np.zeros(0, np.int32), np.zeros(0))
    try_run(*parts, 0, 0)
    current_energy(*parts)
