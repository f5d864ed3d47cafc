"""The bound: a Lagrangian relaxation of the facility-location form.

Each period's need of each item gets a multiplier, a price that is earned by serving it, and each machine's
hours get another. What is left falls apart by machine. The multipliers follow the volume algorithm
(Barahona and Anbil 2000).
"""

import math

import numpy as np

from ....core.types import Floats
from ...data.periods.arrays import PlantArrays
from .relaxation import NEVER, needs_of, setups_of
from .subproblems import Work, most_earned

_PATIENCE = 20
_SMALLEST_STEP = 1e-5


class LagrangianBound:
    """Each call of `improve` takes one step. `value` is a proven bound throughout."""

    def __init__(self, plant: PlantArrays, with_soft_floors: bool) -> None:
        self._plant, self._setups = plant, setups_of(plant)
        self._needs, holding = needs, _ = needs_of(plant, with_soft_floors)
        self._fixed = holding + plant.fixed_cost
        periods, operations = plant.periods, len(plant.item)
        self._work = Work(
            prices=np.zeros(plant.demand.shape),
            hour_prices=np.zeros(plant.hours.shape),
            top_price=np.zeros(len(plant.demand)),
            earnings=np.zeros((periods, operations)),
            added=np.zeros((periods, operations)),
            best=np.zeros((periods + 1, operations)),
            came_from=np.zeros((periods, operations), np.int64),
            family_gain=np.zeros(len(self._setups.family_cost)),
            due_gain=np.zeros(periods),
            unserved=np.zeros(plant.demand.shape),
            hours_taken=np.zeros(plant.hours.shape),
            spans=np.zeros((3, *plant.demand.shape)),
        )
        self.steps_of_work = operations * periods * (periods + 10)
        """Of one call of `improve`."""
        # The multipliers are kept as the price of a whole need and of a period's hours, which puts all on one
        # scale.
        self._hours = self._hour_sizes()
        self._sizes = np.append(needs.units, self._hours)
        self._multipliers = self._first_multipliers()
        self.value, self._direction = self._evaluate(self._multipliers)
        self._step, self._failures = 0.1, 0

    def _hour_sizes(self) -> Floats:
        return self._plant.hours

    def _first_multipliers(self) -> Floats:
        """Also sets their `_ceiling`."""
        plant, needs = self._plant, self._needs
        self._ceiling = np.append(needs.never_cost, np.full(plant.hours.size, NEVER)) * self._sizes
        cheapest = np.full(len(plant.demand), NEVER)
        np.minimum.at(cheapest, plant.item, plant.hour_cost.min(axis=1) / plant.good_rate)
        first_prices = np.minimum(cheapest[:, None], needs.never_cost)
        first_prices = np.where(first_prices < NEVER, first_prices, 0) * needs.units
        return np.append(first_prices, np.zeros(plant.hours.size))

    def _allowed(self, multipliers: Floats) -> Floats:
        return np.clip(multipliers, 0, self._ceiling)

    @property
    def has_converged(self) -> bool:
        return self._step < _SMALLEST_STEP

    def _evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        plant, work, count = self._plant, self._work, self._needs.units.size
        each = np.divide(multipliers, self._sizes, out=np.zeros_like(multipliers), where=self._sizes > 0)
        work.prices.ravel()[:], work.hour_prices.ravel()[:] = each[:count], each[count:]
        work.top_price[:], work.unserved[:], work.hours_taken[:] = work.prices.max(axis=1), 1, 0
        work.spans[:] = 0
        earned = most_earned(self._needs, self._setups, work)
        # Overtime is worked where an hour's price is above its cost.
        unworked = plant.overtime * (work.hour_prices <= plant.overtime_cost[:, None])
        wages = float(plant.overtime_cost @ (plant.overtime - unworked).sum(axis=1))
        offered = plant.hours - unworked
        value = multipliers[:count].sum() - (work.hour_prices * offered).sum() + wages - earned
        overload = np.divide(
            work.hours_taken - offered, self._hours, out=np.zeros_like(offered), where=plant.hours > 0
        )
        rounding = 1e-11 * multipliers.sum()
        return float(value + self._fixed - rounding), np.concatenate(
            [work.unserved.ravel(), overload.ravel()]
        )

    def improve(self, best_cost: float) -> None:
        """`best_cost` is the cost of some plan, which sets the length of the step."""
        at_floor, at_ceiling = self._multipliers <= 0, self._multipliers >= self._ceiling
        blocked = (at_floor & (self._direction < 0)) | (at_ceiling & (self._direction > 0))
        direction = np.where(blocked, 0, self._direction)
        norm = float(np.square(direction).sum())
        if norm < 1e-18 or not math.isfinite(best_cost) or best_cost <= self.value:
            self._step = 0.0
            return
        trial = self._allowed(self._multipliers + self._step * (best_cost - self.value) / norm * direction)
        value, gradient = self._evaluate(trial)
        change = np.where(blocked, 0, gradient) - direction
        shortest = -float((direction * change).sum()) / max(float(np.square(change).sum()), 1e-18)
        self._direction += float(np.clip(shortest, 0.01, 0.1)) * (gradient - self._direction)
        if value > self.value:
            self._multipliers, self.value, self._failures = trial, value, 0
            self._step = min(2.0, self._step * 1.1)
        else:
            self._failures += 1
            if self._failures % _PATIENCE == 0:
                self._step *= 0.66
