"""The Lagrangian lower bound within a budget, for the lead or for a helper."""

from ...core.control import Control
from ..data.periods.arrays import PlantArrays
from ..search.lagrangian.bound import LagrangianBound
from ..search.lagrangian.levels import LevelsBound

BOUND = "bound"

_STEPS_PER_EVALUATION = 1_500_000
_MIN_STEPS = 100_000


def bounds_of(plant: PlantArrays) -> list[LagrangianBound]:
    """Either way of treating a soft floor can give the better bound."""
    method = LevelsBound if len(plant.bills) else LagrangianBound
    return [method(plant, soft) for soft in {False, bool(plant.soft_floor.any())}]


def lagrangian_bound(plant: PlantArrays, target: float, control: Control, until: float) -> float:
    """Raise it towards the cost `target` until it settles, or the share `until` of the budget is spent."""
    bounds, steps = bounds_of(plant), 0
    while (rising := [each for each in bounds if not each.has_converged]) and not control.should_stop(until):
        for bound in rising:
            bound.improve(target)
            evaluations, steps = divmod(steps + _MIN_STEPS + bound.steps_of_work, _STEPS_PER_EVALUATION)
            control.spend(evaluations)
    return max(bound.value for bound in bounds)
