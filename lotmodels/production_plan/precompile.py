"""Compile every kernel by running it on a tiny problem.

Each function runs in a process of its own. The catalog says which of them a problem needs.
"""

from typing import Any

import numpy as np

from ..core.budget import Budget
from ..core.control import Control
from .algorithms.bounding import lagrangian_bound
from .algorithms.by_periods import PeriodStages
from .algorithms.by_the_clock import ClockStages
from .data.periods.arrays import Lot, PlantArrays
from .evaluation.checker import Checker
from .reporting.result import Incumbent
from .schema.problem import ProductionPlanProblem
from .search.clock import metropolis as by_the_clock
from .search.clock.dispatching import make_runnable
from .search.clock.insertion import aim_at_needs
from .search.clock.model import Model
from .search.days.search import timed_wishes
from .search.periods.annealing import metropolis as by_periods
from .search.periods.annealing.model import build_model
from .search.periods.annealing.trial import current_energy
from .search.periods.annealing.whole_plans import drop_empty_runs, fix_flows, round_period, try_run
from .search.periods.patterns.search import PatternSearch
from .search.periods.translation import Translation

_TINY = {
    "periods": 2,
    "items": [{"id": "A", "holding_cost": 1, "demand": [{"period": 2, "quantity": 3}]}],
    "machines": [
        {"id": "M", "hours": 8, "operations": {"A": {"rate": 1, "setup_cost": 1, "pack_multiple": 2}}}
    ],
}
_NO_MOVES: Any = (np.zeros(1, np.int32), 1.0, 0, np.zeros((1, 1)))
"""A menu, a temperature, a number of moves, and their counts."""


def _problem(runs_span_periods: bool) -> ProductionPlanProblem:
    return ProductionPlanProblem.model_validate(_TINY | {"runs_span_periods": runs_span_periods})


def _incumbent(runs_span_periods: bool) -> tuple[Incumbent, int, Control]:
    control = Control(Budget(evaluations=2))
    return Incumbent(_problem(runs_span_periods), None, control), 0, control


def _clock_model() -> Model:
    return Model(Checker(_problem(True)), 0)


def _bound() -> None:
    """It goes with the moves, which take less time than the plans."""
    lagrangian_bound(_plant(), 1.0, Control(Budget(evaluations=1)), 1.0)


def _plant() -> PlantArrays:
    incumbent = _incumbent(False)[0]
    return Translation(incumbent.checker, incumbent.idle.verdict).plant


def clock_moves() -> None:
    by_the_clock.moves_without_bills(*(model := _clock_model()).parts, model.targets, *_NO_MOVES)
    _bound()


def bill_moves() -> None:
    by_the_clock.moves_with_bills(*(model := _clock_model()).parts, model.targets, *_NO_MOVES)
    _bound()


def clock_plans() -> None:
    ClockStages(*_incumbent(True)).first_plan()


def bill_plans() -> None:
    make_runnable(model := _clock_model(), model.runs())
    aim_at_needs(model.shop, model.plan, model.runs(), np.zeros(1))


def pattern_moves() -> None:
    PatternSearch(_plant(), 1.0, np.random.default_rng(0), Control(Budget(evaluations=1)))


def day_moves() -> None:
    timed_wishes(_clock_model(), _plant(), ([Lot(0, 0, 2.0, True)], 1.0), Control(Budget(evaluations=1)), 0.0)


def period_moves() -> None:
    by_periods.run_moves(*build_model(_plant()).parts, *_NO_MOVES)
    _bound()


def period_plans() -> None:
    stages = PeriodStages(*_incumbent(False))
    stages.first_plan()
    parts = build_model(stages.relaxed).parts
    fix_flows(*parts, np.zeros(0, np.int32), np.zeros(0))
    try_run(*parts, 0, 0)
    current_energy(*parts)
    drop_empty_runs(*parts)
    round_period(*parts, 0, False)
