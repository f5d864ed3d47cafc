"""One run of one policy on a trace of orders."""

import bisect
import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ...core.streams import stream
from ...core.types import Floats, Ints
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.dtypes import ITEM_STATE, MACHINE, ORDER_BOOK, ORDERING, Record, Records
from ..data.engines import IDLE, Engine
from .events import DECIDING
from .nominal_times import seconds_per_step
from .simulator import advance
from .simulator_orders import next_review

_SLICE_SECONDS = 0.02
_NO_WEEK = np.zeros(0), 0.0
_NO_BOOKS, _NO_ORDERING = np.zeros(0, ORDER_BOOK), np.zeros(1, ORDERING)[0]
_NO_ORDERING["review_at"] = np.inf


def _open_books(arrays: ProblemArrays, states: Records, start: float) -> tuple[Records, Record]:
    """The order books and the state of `ordering`, with no production order open."""
    given, flowing = arrays.problem.ordering, arrays.flowing
    if given is None:
        return _NO_BOOKS, _NO_ORDERING
    books, ordering = np.zeros(len(states), ORDER_BOOK), np.zeros(1, ORDERING)[0]
    books["position"], interval = states["stock"], given.review_interval
    ordering["review_interval"], ordering["review_due"] = interval, interval == 0
    ordering["review_at"] = next_review(interval, start) if interval else np.inf
    if len(flowing) and not interval:
        ordering["review_at"] = states["due"][flowing].min()
    ordering["fixed"], ordering["books_at_end"] = given.quantity == "fixed", given.booking == "order_end"
    return books, ordering


def begin(
    arrays: ProblemArrays,
    like: PolicyArrays,
    rule: tuple[Engine, Records, Ints, Records],
    trace: Records,
    states: Records,
    machine: Record,
    random: np.random.Generator,
    start: float,
) -> Callable[[float, float, int], None]:
    """Put a zeroed `machine` at the time `start`, idle. Returns `advance`, as a function of its last three.

    `rule` holds the engine, the levels, the sequence and the places of a policy of the family of `like`.
    """
    engine, levels, sequence, places = rule
    machine["now"] = machine["measured_from"] = machine["free_at"] = start
    machine["setup"], machine["last"], machine["activity"] = IDLE, IDLE, DECIDING
    machine["position"] = len(sequence) - 1
    # np.searchsorted would first copy the strided column.
    machine["cursor"] = bisect.bisect_left(trace["time"], start) if start else 0
    states["wake"] = -np.inf if engine == Engine.SCHEDULE else levels["can_order"]
    if len(flowing := arrays.flowing):
        states["due"][flowing] = start + random.random(len(flowing)) / arrays.items["flow"][flowing]
    room = np.empty(like.features, np.int64), np.empty(like.weights.shape[1])
    policy = int(engine), levels, sequence.copy(), like.table, like.weights, *room
    week = (arrays.working_hours.edges, arrays.working_hours.week) if arrays.working_hours else _NO_WEEK
    plant = arrays.changeovers, random, places, *_open_books(arrays, states, start), *week
    return partial(advance, arrays.items, *policy, trace, states, machine, *plant)


def simulate(
    arrays: ProblemArrays,
    policy: PolicyArrays,
    trace: Records,
    warm: float,
    end: float,
    stop: Callable[[], bool] = lambda: False,
    random: np.random.Generator | None = None,
    stocks: Floats | None = None,
    spare_steps: int = 1000,
) -> tuple[Records, Records] | None:
    """The items' states and the machine after one run, or None if `stop` cut it short.

    The run starts from `stocks`, by default empty, and is measured from the time `warm` to `end`. It goes in
    slices short enough to obey a cancel. `random` is the source of the machine's times.
    """
    states, machines = np.zeros(len(arrays.ids), ITEM_STATE), np.zeros(1, MACHINE)
    if stocks is not None:
        states["stock"] = states["opening_stock"] = stocks
    machine, rule = machines[0], (policy.quickest_engine, policy.levels, policy.sequence, policy.places)
    run = begin(arrays, policy, rule, trace, states, machine, random or stream(0), 0.0)
    steps = math.ceil(_SLICE_SECONDS / seconds_per_step(policy))
    # A policy that needs more decisions than this is measured over the time that it did get through.
    orders = len(trace) + arrays.run_rate * end
    max_steps = int((50 + 3 * arrays.stops_per_order) * orders) + spare_steps
    while machine["now"] < end and machine["steps"] < max_steps:
        if stop():
            return None
        run(float(warm), float(end), min(steps, max_steps - int(machine["steps"])))
    return states, machines
