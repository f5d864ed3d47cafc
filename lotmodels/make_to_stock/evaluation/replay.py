"""A policy's run on recorded demand."""

import time

import numpy as np

from ...core.control import Control
from ...core.streams import stream
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.bootstrap import in_whole_steps, recorded_orders
from ..data.dtypes import DEMAND
from ..schema.demand_history import MakeToStockHistory
from .cost_rates import CostRates, to_rates
from .simulation import simulate

# A replay is worth finishing even when the budget is over, within the time that a run may overshoot.
_GRACE_SECONDS = 0.15
# A history may be short beside the runs that its opening stocks call for.
_STEPS = 10**7


def replay(
    arrays: ProblemArrays, policy: PolicyArrays, history: MakeToStockHistory, seed: int, control: Control
) -> CostRates | None:
    """The cost rates over the whole history, or None if it could not be simulated to its end.

    An item's orders are scaled to its `demand_forecast`, if it has one.
    """
    arrays = arrays.by_order or arrays
    scaled = arrays.history if arrays.problem.demand_model == "history" else None
    orders = scaled.orders if scaled else in_whole_steps(recorded_orders(arrays.problem))
    trace = np.concatenate([orders, np.array([(np.inf, 0, 0)], DEMAND)])
    stocks = [
        item.in_steps(history.initial_stocks[item.id]) if item.id in history.initial_stocks else up_to
        for item, up_to in zip(arrays.problem.items, policy.levels["up_to"], strict=True)
    ]
    deadline = time.perf_counter() + _GRACE_SECONDS

    def stop() -> bool:
        return control.interrupted and time.perf_counter() > deadline

    run = simulate(
        arrays,
        policy,
        trace,
        0.0,
        history.duration,
        stop,
        stream(seed, "replay"),
        np.array(stocks, float),
        _STEPS,
    )
    return to_rates(arrays, *run) if run and run[1]["now"][0] == history.duration else None
