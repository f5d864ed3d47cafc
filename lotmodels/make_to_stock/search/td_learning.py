"""Approximate value iteration by temporal differences: Figure 1 of Löhndorf and Minner (2013).

The value of a decision is a sum of piecewise-constant functions of each stock and, at order 2, of each pair.
The learner takes the decision of least value, simulates it, and moves its weights towards the cost seen plus
the discounted value of the next decision. After each stage the greedy policy enters the tournament.

Four additions keep it from settling on a poor policy; none changes the form of what is stored. Half of each
update goes to weights that all decisions share, so a rare decision need not learn the state's value anew.
A few decisions are random. Most of the usual cost rate is taken off, so values start near their level. And
the weights are averaged over each stage.
"""

import math

import numpy as np

from ...core.control import Control
from ...core.inner_kernels import small_kernel
from ...core.kernels import borrowing_kernel
from ...core.streams import stream
from ...core.types import Floats, Ints
from ..data.arrays import PolicyArrays, ProblemArrays, make_policy, value_levels
from ..data.dtypes import DEMAND, ITEM_STATE, MACHINE, Record, Records
from ..data.engines import IDLE
from ..evaluation.demand_trace import draw_trace
from ..evaluation.events import serve
from ..evaluation.nominal_times import DRAW_SECONDS, ORDERS_PER_EVALUATION, nominal_seconds
from ..evaluation.value_rules import column_of, item_of, least_column, least_value, value_rows
from ..schema.policy_codec import encode, weight_count
from ..schema.settings import MakeToStockApproximateValueIterationSettings
from .tournament import Tournament

_HEADROOM = 1.2
_TRACE_ORDERS = 200_000
# Beyond this many levels a decision makes a batch, so that learning does not slow down with volumes.
_LEVELS_PER_UNIT = 500
_FIRST_EXPLORATION = 0.01
# Less than all, so that decisions not yet tried look a little too good.
_COST_TAKEN_OFF = 0.8
_DISCOUNT_PER_TURNOVER = 0.03
_DECISIONS_TO_HALVE_THE_STEP = 1e5
_STAGES = (0.2, 0.35, 0.5, 0.65, 0.8, 0.95)


@small_kernel
def _fill(item: Record, state: Record, order: Record, end: float) -> float:
    """Serve an order. Returns the cost of its lost part, less the holding cost that it saves until `end`."""
    served = serve(state, order, state.stock)
    return float(
        item.lost_sale_cost * (order.size - served) - item.holding_cost * served * (end - order.time)
    )


@small_kernel
def _random_column(levels: Records, states: Records, axes: Ints, setup: int, draw: float) -> int:
    """Any decision, for a `draw` in [0, 1); idling where the item's store is full."""
    axis = min(int(draw * (len(axes) + 1)), len(axes)) - 1
    if axis < 0 or states[axes[axis]].stock >= levels[axes[axis]].up_to:
        return 0
    return column_of(axes, axis, setup)


@small_kernel
def _total(shared: Floats, rows: Ints) -> float:
    total = 0.0
    for row in rows:
        total += shared[row]
    return total


@borrowing_kernel
def _learn(
    items: Records,
    levels: Records,
    axes: Ints,
    weights: Floats,
    shared: Floats,
    rows: Ints,
    values: Floats,
    trace: Records,
    states: Records,
    machine: Record,
    discount_rate: float,
    cost_rate: float,
    step_size: float,
    exploration: float,
    random: np.random.Generator,
    decisions: int,
) -> None:
    """Follow the greedy policy, moving each decision's value towards its cost plus the next one's value.

    `rows` has room for the rows of weights of two states. Stops early at the end of the trace.
    """
    count, setup, cursor, now = len(items), machine.setup, np.int64(machine.cursor), machine.now
    here, there = rows[: len(rows) // 2], rows[len(rows) // 2 :]
    value_rows(levels, states, axes, here)
    column = least_value(levels, states, axes, weights, here, setup, values)
    for _ in range(decisions):
        draw = random.random()
        if draw < exploration:
            column = _random_column(levels, states, axes, setup, draw / exploration)
        value, cost, made, item = values[column] + _total(shared, here), 0.0, 0.0, IDLE
        if cursor == len(trace) - 1:
            break
        end = trace[cursor].time
        if column > 0:
            item = item_of(axes, column)
            end = now
            if item != setup:
                end, cost = now + items[item].setup_time, items[item].setup_cost
            if item == setup or items[item].setup_time == 0:
                up_to = levels[item].up_to
                made = min(np.ceil(up_to / _LEVELS_PER_UNIT), up_to - states[item].stock)
                end, cost = end + made * items[item].unit_time, cost + made * items[item].unit_cost
        for each in range(count):
            cost += items[each].holding_cost * states[each].stock * (end - now)
        while trace[cursor].time <= end:
            order = trace[cursor]
            cost += _fill(items[order.item], states[order.item], order, end)
            cursor += 1
        if made > 0:
            states[item].stock += made
        cost -= cost_rate * (end - now)
        discount = math.exp(-discount_rate * (end - now))
        setup, now, taken = item, end, column
        value_rows(levels, states, axes, there)
        column = least_value(levels, states, axes, weights, there, setup, values)
        change = step_size * (cost + discount * (values[column] + _total(shared, there)) - value)
        for place in range(len(here)):
            weights[here[place], taken] += change
            shared[here[place]] += change
            values[taken] += change * (here[place] == there[place])
        column = least_column(levels, states, axes, setup, values)
        here, there = there, here
    machine.setup, machine.cursor, machine.now = setup, cursor, now


def covered_stocks(arrays: ProblemArrays, like: PolicyArrays) -> Floats:
    """The range of stock for a value-based policy: that of `like`, with the paper's headroom."""
    if like.value_based:
        return like.levels["up_to"]
    return np.minimum(np.ceil(_HEADROOM * like.levels["up_to"]), arrays.items["capacity"])  # type: ignore[no-any-return]


class Learner:
    """Learns a value function over the stocks from 0 to `covered`. `cost` is that of some good policy."""

    def __init__(
        self,
        arrays: ProblemArrays,
        covered: Floats,
        settings: MakeToStockApproximateValueIterationSettings,
        cost: float,
        seed: int,
    ) -> None:
        count = len(arrays.ids)
        self._arrays, self._covered, self._order, self._seed = arrays, covered, settings.order, seed
        self._segments = settings.segments_for(count)
        self._levels = value_levels(arrays, covered, self._segments)
        self._features = count * (count + 1) // 2 if settings.order == 2 else count
        self._weights = np.zeros(weight_count(count, settings.order, self._segments)).reshape(
            -1, 2 * count + 1
        )
        self._shared, self._averaged = np.zeros(len(self._weights)), self._weights.copy()
        turnover = float(arrays.items["demand_mean"].sum() / (covered.sum() or 1))
        self._discount_rate = settings.discount_rate or _DISCOUNT_PER_TURNOVER * turnover
        self._cost_rate = _COST_TAKEN_OFF * cost if math.isfinite(cost) else 0.0
        self._random, self._made = stream(seed, "exploration"), 0
        self._states, self._machine = np.zeros(count, ITEM_STATE), np.zeros(1, MACHINE)
        self._machine["setup"] = IDLE
        self._traces = 0
        self._trace = np.zeros(0, DEMAND)

    def learn(self, control: Control, first: float, last: float, until: float) -> None:
        """One stage, until the budget reaches `until`. All stages last from `first` to `last`."""
        arrays, count = self._arrays, len(self._arrays.ids)
        rows, values = np.empty(2 * self._features, np.int64), np.empty(2 * count + 1)
        axes = np.arange(count)
        # A call makes a whole number of evaluations, or a whole fraction of one, and lasts milliseconds.
        decisions = ORDERS_PER_EVALUATION // (1 if self._features * count < 2000 else 20)
        orders = min(_TRACE_ORDERS, 0.02 * nominal_seconds(control) / DRAW_SECONDS + 1000)
        samples = 0
        while arrays.order_rate > 0 and not control.should_stop(until):
            if self._machine["cursor"][0] >= len(self._trace) - 1:
                self._trace = draw_trace(
                    arrays, orders / arrays.order_rate, self._seed, "learning", self._traces
                )
                self._traces += 1
                self._machine["cursor"] = self._machine["now"] = 0
            progress = (control.used - first) / (last - first)
            # The generalised harmonic rule of the paper's Table 2.
            age = max(100 * progress, self._made / _DECISIONS_TO_HALVE_THE_STEP)
            step_size = min(0.1, 1 / self._features) / 2 / (1 + age)
            function = self._levels, axes, self._weights, self._shared, rows, values
            rates = self._discount_rate, self._cost_rate, step_size, _FIRST_EXPLORATION * (1 - progress)
            path = self._trace, self._states, self._machine[0]
            _learn(arrays.items, *function, *path, *rates, self._random, decisions)
            self._made += decisions
            if self._made % ORDERS_PER_EVALUATION == 0:
                control.spend()
                samples += 1
                self._averaged += (self._weights - self._averaged) / samples
        if samples == 0:
            self._averaged[:] = self._weights

    def policy(self) -> PolicyArrays:
        """The greedy policy for the weights as averaged over the last stage."""
        # Only differences between decisions matter, and they keep their digits in single precision.
        weights = np.nan_to_num(self._averaged, posinf=0, neginf=0)
        weights /= np.abs(weights).max() or 1
        weights -= np.median(weights, axis=1, keepdims=True)
        return make_policy(
            self._arrays,
            "value_function",
            {"max_inventory": self._covered},
            axes=self._arrays.ids,
            order=self._order,
            segments=self._segments,
            weights=encode(weights, "<f4"),
        )


def learn_value_function(
    tournament: Tournament,
    like: PolicyArrays,
    settings: MakeToStockApproximateValueIterationSettings,
    until: float,
) -> PolicyArrays:
    """Learn until that share of the budget is spent. Returns the best of the greedy policies on the way."""
    control = tournament.control
    control.phase = "learning values"
    cost = tournament.values.get(like.family, 0.0)
    learner = Learner(
        tournament.arrays, covered_stocks(tournament.arrays, like), settings, cost, tournament.seed
    )
    first, share = control.used, max(until - control.used, 1e-9)
    for part in _STAGES:
        learner.learn(control, first, first + share, first + part * share)
        incumbent = tournament.compare([learner.policy()], 0.008 * share)
        if control.should_stop(until):
            break
    return incumbent
