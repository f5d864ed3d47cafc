"""Demand in bulk, for items with so many orders in a cycle that simulating each would take all the budget.

Such demand becomes a flow of single units at equal gaps, which the simulator counts in closed form, plus a
few Poisson orders of one size that carry all its variance. Mean and variance are kept, and demand without
variance is unchanged. What is lost is detail within about 1/256 of a cycle, where bulk demand is the lumpier.
"""

import dataclasses

import numpy as np

from ..schema.policy_codec import MAX_TABLE_LEVEL
from ..schema.problem import MakeToStockProblem
from ..schema.solution import MakeToStockSolution
from .arrays import PolicyArrays, ProblemArrays, pack_policy, pack_problem
from .cycles import worth_stocking
from .dtypes import HIGHEST_LOAD, TINY
from .economic_lots import LotEconomics

_ORDERS_PER_CYCLE = 256
# With this many times as many orders, the few are as skewed as the stuttering Poisson demand they stand for.
_SKEW_MATCHED = 4.5
_FEWEST_EVEN_ORDERS = 50
# What a run takes to simulate, in orders. Flows make every decision slower, and so must save enough.
_ORDERS_PER_RUN, _LEAST_SAVING = 16, 3.0


def in_bulk(arrays: ProblemArrays, start: PolicyArrays | None = None, scored: bool = False) -> ProblemArrays:
    """The problem with its high volumes as flows, or `arrays` itself if that would gain little.

    A value-based `start` decides unit by unit. Where `start` is only `scored`, its own lots set the detail.
    """
    items = arrays.items.copy()
    mean, variance, rates = items["demand_mean"], items["demand_std"] ** 2, items["order_rate"]
    if (start is not None and start.value_based) or not worth_stocking(arrays).any():
        return arrays
    economics = LotEconomics(arrays)
    cycles = economics.cycles(economics.price_to_fit(1.0))
    cycles = np.where(economics.stocked, cycles, cycles[economics.stocked].max())
    if start is not None and scored:
        covers = start.levels["up_to"] / np.maximum(mean, TINY)
        cycles = np.where(covers > 0, np.minimum(cycles, 2 * covers), cycles)
    fewest = np.where(variance > 0, _SKEW_MATCHED * _ORDERS_PER_CYCLE, _FEWEST_EVEN_ORDERS)
    bulk = (rates * cycles >= fewest) & ~arrays.recorded & (mean * items["unit_time"] < HIGHEST_LOAD)
    # Small stores are left to the exact solver, whose tables decide unit by unit.
    bulk &= (items["capacity"] > MAX_TABLE_LEVEL) | (items["gap_shape"] > 0)
    if not bulk.any():
        return arrays
    sizes = np.ceil(np.sqrt(variance * cycles / _ORDERS_PER_CYCLE).clip(1, 1e15))[bulk]
    items["order_size"][bulk], items["gap_shape"][bulk] = sizes, 0
    items["flow"][bulk] = mean[bulk] - variance[bulk] / sizes
    items["order_rate"][bulk] = variance[bulk] / sizes**2
    runs = float((economics.stocked / np.maximum(cycles, 1 / np.maximum(mean, TINY))).sum())
    flowing = dataclasses.replace(
        arrays, items=items, cache={}, by_order=arrays, run_rate=_ORDERS_PER_RUN * runs
    )
    return flowing if _LEAST_SAVING * flowing.order_rate <= arrays.order_rate else arrays


def pack_request(
    problem: MakeToStockProblem, start: MakeToStockSolution | None, scored: bool = False
) -> tuple[ProblemArrays, PolicyArrays | None]:
    """The arrays of a problem, in bulk where that gains, and of its start."""
    arrays = pack_problem(problem)
    given = pack_policy(arrays, start.policy) if start else None
    return in_bulk(arrays, given, scored), given
