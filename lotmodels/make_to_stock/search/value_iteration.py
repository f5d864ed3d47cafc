"""Relative value iteration on the semi-Markov model, after Schweitzer's data transformation.

The model is that of Löhndorf and Minner (2013): a state is the setup and all stocks. A sweep computes each
state's residual, min over decisions of (cost + P V - V) / time, and moves the values V along it. After each
block of sweeps, Anderson acceleration jumps ahead.

For any V, the least and the greatest residual bound the optimal cost, and the greatest also bounds the cost
of the policy that takes those decisions.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from ...core.control import Control
from ...core.kernels import kernel
from ...core.types import Floats
from ..data.arrays import PolicyArrays, ProblemArrays, make_policy
from ..data.cycles import cycle_time
from ..data.dtypes import TINY
from ..request.validation import state_count
from ..schema.metrics import MakeToStockBounds
from ..schema.policy_codec import encode
from .anderson import Extrapolator
from .mdp_transitions import StockChain

# A step below the shortest decision time makes every chain aperiodic.
_DAMPING = 0.95


@kernel
def _offer_idling(
    values: Floats, inflow: Floats, rate: float, least: Floats, choices: NDArray[np.uint8]
) -> None:
    """Start a sweep with idling as every state's best decision. Orders arrive at `rate`."""
    for row in range(len(values)):
        for cell in range(len(inflow)):
            least[row, cell] = inflow[cell] - rate * values[row, cell]
            choices[row, cell] = 0


@kernel
def _offer(
    values: Floats, outcome: Floats, time: float, choice: int, least: Floats, choices: NDArray[np.uint8]
) -> None:
    """Take the decision `choice` in the states where it beats the best so far."""
    rate = 1 / time
    for cell in range(len(values)):
        residual = (outcome[cell] - values[cell]) * rate
        better = residual < least[cell]
        choices[cell] += np.uint8(better * (choice - choices[cell]))
        least[cell] = residual if better else least[cell]


@dataclass(frozen=True)
class _Action:
    """A setup or a unit. Stocks move independently, so `moves` has one small matrix for each item."""

    time: float
    moves: list[Floats]
    costs: Floats

    def expect(self, values: Floats) -> Floats:
        # Each product treats the first axis and puts it last, so that N products restore the order.
        for moves in self.moves:
            values = values.reshape(len(moves), -1).T @ moves
        return values.reshape(-1) + self.costs


def _shortest_time(arrays: ProblemArrays, ranges: list[int]) -> float:
    items = arrays.items[np.array(ranges) > 0]
    times = np.concatenate([items["unit_time"], items["setup_time"], [1 / (arrays.order_rate or 1)]])
    return float(times[times > 0].min())


def expected_sweeps(arrays: ProblemArrays, ranges: list[int]) -> float:
    """A rough count: the bounds meet once the sweeps span a few cycles."""
    items = arrays.items
    selling = min(np.array(ranges) / np.maximum(items["demand_mean"], TINY) + (np.array(ranges) == 0) * 1e60)
    return float(
        100 + 6 * max(min(cycle_time(arrays), selling), selling / 2) / _shortest_time(arrays, ranges)
    )


class ExactSolver:
    """Solves the problem whose stocks are limited to `ranges`."""

    def __init__(self, arrays: ProblemArrays, ranges: list[int]) -> None:
        self._arrays, self._ranges = arrays, ranges
        # Items that are never stocked need no axis; they only add the cost of their lost demand.
        self._made = [index for index, max_stock in enumerate(ranges) if max_stock > 0]
        self._shape = [ranges[index] + 1 for index in self._made]
        self._chains = [StockChain(arrays.items[index], ranges[index]) for index in self._made]
        unstocked = arrays.items[np.array(ranges) == 0]
        self._fixed_rate = float((unstocked["lost_sale_cost"] * unstocked["demand_mean"]).sum())
        self._idle_costs = (
            self._sum_over_items([chain.cost_rates for chain in self._chains]) + self._fixed_rate
        )
        rates = arrays.items["order_rate"][self._made]
        self._orders = [rate * chain.one_order().T for rate, chain in zip(rates, self._chains, strict=True)]
        self._unstocked_orders = float(unstocked["order_rate"].sum())
        self._actions: list[tuple[_Action, _Action | None]] = []
        self._step = _DAMPING * _shortest_time(arrays, ranges)
        self._values = np.zeros((len(self._made) + 1, math.prod(self._shape)))
        self._least = np.zeros_like(self._values)
        self._choices, self._best_choices = np.zeros((2, *self._values.shape), np.uint8)
        self._block = max(10, int(min(expected_sweeps(arrays, ranges), 1e6) / 40))
        self._extrapolator, self._span = Extrapolator(), math.inf
        self._block_start, self._unjumped = self._values.copy(), self._values
        self.lower, self.upper, self.sweeps = 0.0, math.inf, 0

    def _sum_over_items(self, parts: list[Floats]) -> Floats:
        return np.asarray(reduce(np.add.outer, parts, np.zeros(()))).reshape(-1)

    def _action(self, time: float, cost: float, making: int | None) -> _Action:
        steps = [chain.during(time) for chain in self._chains]
        moves, costs = [step.moves for step in steps], [step.costs for step in steps]
        if making is not None:
            moves[making] = np.roll(moves[making], 1, axis=1)
            costs[making][-1] = np.inf
        total = self._sum_over_items(costs) + cost + self._fixed_rate * time
        return _Action(time, [np.ascontiguousarray(each.T) for each in moves], total)

    def _actions_for(self, axis: int) -> tuple[_Action, _Action | None]:
        """Making a unit, and setting up unless that takes no time. They are built in the first sweep."""
        if axis == len(self._actions):
            item = self._arrays.items[self._made[axis]]
            setup = self._action(item["setup_time"], item["setup_cost"], None) if item["setup_time"] else None
            self._actions.append((self._action(item["unit_time"], item["unit_cost"], axis), setup))
        return self._actions[axis]

    def _residuals(self, values: Floats, choices: NDArray[np.uint8], interrupted: Callable[[], bool]) -> bool:
        """Set `_least` to min over decisions of (cost + P V - V) / time, and `choices` to those decisions."""
        inflow, turned = self._unstocked_orders * values[0], values[0]
        for orders in self._orders:
            turned = turned.reshape(len(orders), -1).T
            inflow = (inflow.reshape(len(orders), -1).T + turned @ orders).reshape(-1)
        _offer_idling(values, inflow + self._idle_costs, self._arrays.order_rate, self._least, choices)
        for axis, index in enumerate(self._made):
            if interrupted():
                return False
            unit, setup = self._actions_for(axis)
            making = unit.expect(values[axis + 1])
            # A setup that takes no time is one decision with its first unit.
            first = (
                setup.expect(values[axis + 1]) if setup else making + self._arrays.items[index]["setup_cost"]
            )
            for row in range(len(values)):
                outcome, time = (making, unit.time) if row == axis + 1 else (first, (setup or unit).time)
                _offer(values[row], outcome, time, index + 1, self._least[row], choices[row])
        return True

    def sweep(self, interrupted: Callable[[], bool]) -> None:
        """Improve the values once, and tighten the bounds."""
        if not self._residuals(self._values, self._choices, interrupted):
            return
        self.sweeps += 1
        least, greatest = float(self._least.min()), float(self._least.max())
        # Rounding in P V - V is magnified by short times, and must not make a bound false.
        slack = 1e-14 * float(max(self._values.max(), -self._values.min())) / self._step
        self.lower = max(self.lower, least - slack)
        if greatest + slack < self.upper:
            self.upper = greatest + slack
            self._choices, self._best_choices = self._best_choices, self._choices
        self._least -= self._least[0, 0]
        self._least *= self._step
        self._values += self._least
        if self.sweeps % self._block == 0:
            self._extrapolate(greatest - least)

    def _extrapolate(self, span: float) -> None:
        """Jump ahead after a block of sweeps. A jump that did harm is undone, so convergence still holds."""
        if span > self._span:
            self._values, self._span, self._extrapolator = self._unjumped, math.inf, Extrapolator()
        else:
            self._unjumped, self._span = self._values, span
            self._values = self._extrapolator.guess(self._block_start, self._values).copy()
        self._block_start = self._values.copy()

    def within(self, gap: float) -> bool:
        """Whether the bounds differ by at most that share of the lower one."""
        return self.upper - self.lower <= gap * self.lower

    def run(self, gap: float, control: Control, until: float, whole: bool) -> None:
        """Sweep until the gap closes or the budget reaches `until`. `whole`: the bound is the problem's."""
        control.phase = "value iteration"
        while not self.within(gap) and not control.should_stop(until):
            self.sweep(lambda: control.interrupted)
            control.spend()
            if whole:
                control.report_bound(self.lower)
            if self.sweeps % 10 == 0:
                control.trace(self.upper, family="decision_table")

    def bounds(self) -> MakeToStockBounds:
        """The best bounds so far on the optimal cost per unit of time."""
        upper = max(self.upper, self.lower)
        return MakeToStockBounds(
            lower=self.lower, upper=upper, states=state_count(self._ranges), sweeps=self.sweeps
        )

    def policy(self) -> PolicyArrays:
        """The policy that the upper bound holds for."""
        table = np.zeros((len(self._ranges) + 1, self._values.shape[1]), np.uint8)
        table[[0, *(index + 1 for index in self._made)]] = self._best_choices
        fields = {"max_inventory": np.array(self._ranges, dtype=float)}
        return make_policy(
            self._arrays, "decision_table", fields, axes=self._arrays.ids, decisions=encode(table, "u1")
        )
