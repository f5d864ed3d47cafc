"""The simulator's one compiled entry point. It adds the warm-up and the working week to the two event loops.

A loop runs from one start or stop of work to the next. While the plant is closed, the machine is set aside,
so that the loop serves orders and holds reviews but finishes and decides nothing.
"""

import numpy as np
from numpy.typing import NDArray

from ...core.inner_kernels import inner_kernel
from ...core.kernels import borrowing_kernel
from ...core.types import Floats, Ints
from ..data.dtypes import Record, Records
from .events import DECIDING, WAITING_FOR_ORDER, reset_statistics
from .simulator_orders import advance_by_orders
from .simulator_stocks import advance_by_stocks


@inner_kernel
def _next_edge(edges: Floats, week: float, now: float) -> tuple[float, bool]:
    """The next start or stop of work, and whether the machine works until then."""
    first = np.floor(now / week) - 1
    for number in range(3):
        for place in range(len(edges)):
            time = (first + number) * week + edges[place]
            if time > now:
                return time, place % 2 == 1
    # So late that a float cannot tell the days apart.
    return np.inf, True


@borrowing_kernel
def advance(
    items: Records,
    engine: int,
    levels: Records,
    sequence: Ints,
    table: NDArray[np.uint8],
    weights: Floats,
    rows: Ints,
    values: Floats,
    trace: Records,
    states: Records,
    machine: Record,
    changeovers: Records,
    random: np.random.Generator,
    places: Records,
    books: Records,
    ordering: Record,
    edges: Floats,
    week: float,
    warm: float,
    until: float,
    steps: int,
) -> None:
    """Simulate up to the time `until`, or for `steps` decisions. A later call carries on exactly.

    `items`, `levels` and `states` have one record for each item (see data/dtypes.py), and so has `books`
    under `ordering`. The arguments from `engine` to `weights`, and `places`, are those of a `PolicyArrays`;
    `rows` and `values` are working room for a value function. `random` gives the machine's times. `edges`
    are the times within a `week` at which work starts and stops, in turn; without any it never stops.

    `states`, `machine`, `books` and `ordering` are updated in place, and so is `sequence` under preemption.
    The statistics start afresh at the time `warm`.
    """
    last_step = machine.steps + steps
    while machine.now < until and machine.steps < last_step:
        warming, idle, working = machine.now < warm, machine.activity <= WAITING_FOR_ORDER, True
        end, left = warm if warming else until, last_step - machine.steps
        if len(edges):
            if idle:
                woken = min(trace[machine.cursor].time, ordering.review_at, machine.free_at, end)
                machine.now = max(machine.now, woken)
            edge, working = _next_edge(edges, week, machine.now)
            end = min(edge, end)
        activity, remaining = machine.activity, 0.0 if idle else machine.free_at - machine.now
        if not working:
            machine.activity, machine.free_at = DECIDING, np.inf
        if len(books):
            advance_by_orders(
                items, levels, trace, states, machine, end, left, changeovers, random, books, ordering
            )
        else:
            rule = engine, levels, sequence, table, weights, rows, values
            advance_by_stocks(items, *rule, trace, states, machine, end, left, changeovers, random, places)
        if not working:
            machine.activity, machine.free_at = activity, end + remaining
        if warming and machine.now == warm:
            reset_statistics(states, machine)
