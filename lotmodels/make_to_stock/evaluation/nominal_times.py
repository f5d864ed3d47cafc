"""Nominal CPU times of the simulator and the exact solver, by which a run sizes its work.

With these in place of the clock, what is simulated depends only on the request, so a count-based budget gives
the same result however fast the machine is. Changing a value therefore changes results.

They are rough figures for one core, not a fit. `python -m benchmarks.make_to_stock.nominal_times` measures
them, as the least CPU time of a few runs on the reference cases, and prints them beside these values. An
error makes windows and replications longer or shorter than planned; the clock still ends a time budget.
"""

import math

from ...core.control import Control
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.cycles import cycle_time
from ..data.engines import Engine

ORDERS_PER_EVALUATION = 10_000
"""The unit of a count-based budget."""
SECONDS_PER_EVALUATION = 2e-4
"""To simulate that many orders under one policy."""
DRAW_SECONDS = 2.5e-8
"""To draw one order."""


def nominal_seconds(control: Control) -> float:
    """The whole budget in seconds of CPU time; a count-based one at its nominal time."""
    count = control.budget.evaluations
    return control.budget.time_limit * control.core_share if count is None else count * SECONDS_PER_EVALUATION


def seconds_per_step(policy: PolicyArrays) -> float:
    """The nominal time of one decision."""
    count = len(policy.levels)
    return (50 + 3 * count + policy.features * (count + 8) / 3) * 1e-9


def seconds_per_order(arrays: ProblemArrays, policy: PolicyArrays, engine: Engine | None = None) -> float:
    """The nominal time to simulate one order under this policy, with the decisions that it causes.

    `engine` is the one that runs it, by default its family's.
    """
    if arrays.order_rate == 0 or policy.value_based:
        return 2 * seconds_per_step(policy)
    yields = (policy.engine if engine is None else engine) == Engine.YIELDING
    runs_per_order = len(arrays.ids) / (cycle_time(arrays) * arrays.order_rate)
    # A run is planned again at each order for its item; one that yields, at each order for any.
    replanned = 1.0 if yields else 1 / len(arrays.ids)
    drawing = 2e-7 * replanned if arrays.items["unit_shape"].any() else 0
    per_run = (40 if yields else 6) if arrays.by_order else 1.5
    decisions = 0.6 * replanned + per_run * runs_per_order + arrays.stops_per_order
    return 8e-9 + drawing + seconds_per_step(policy) * decisions


def sweep_seconds(ranges: list[int]) -> float:
    """The nominal time of one sweep of the exact solver, for stocks up to `ranges`."""
    cells = math.prod(max_stock + 1 for max_stock in ranges)
    return 2 * len(ranges) * (len(ranges) * 5e-6 + cells * (8e-9 + 6e-11 * (sum(ranges) + 10 * len(ranges))))
