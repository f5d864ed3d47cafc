"""The simulator's loop for a machine that goes by the stocks, as every policy does without `ordering`.

It decides again after each order that could change a run. The units in between are counted in closed form, so
the time taken does not grow with volumes.
"""

import numpy as np
from numpy.typing import NDArray

from ...core.inner_kernels import inner_kernel
from ...core.types import Floats, Ints
from ..data.dtypes import Record, Records
from ..data.engines import IDLE, Engine, is_value_based
from .events import (
    FINISHING,
    PRODUCING,
    WAITING_FOR_LEVEL,
    WAITING_FOR_ORDER,
    begin_setup,
    deliver,
    end_run,
    make,
    pass_time,
    serve_or_backorder,
)
from .flow_events import (
    drain,
    drain_all,
    has_flows,
    next_unit,
    time_to_fall,
    units_to_rise,
    units_until_stocked,
    yielding_step,
)
from .lot_size_rules import run_end, units_allowed, units_owed
from .policy_rules import next_setup
from .value_rules import next_by_value


@inner_kernel
def advance_by_stocks(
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
    until: float,
    steps: int,
    changeovers: Records,
    random: np.random.Generator,
    places: Records,
) -> None:
    """Simulate up to the time `until`, or for `steps` decisions. The arguments are those of `advance`.

    Of events at one time, a finished unit comes first, then the orders, and the decision last.
    """
    cursor, last_step = np.int64(machine.cursor), machine.steps + steps
    flowing = has_flows(items)
    while machine.steps < last_step:
        machine.steps += 1
        # Serve the orders that come during the present activity.
        activity, setup = machine.activity, machine.setup
        while trace[cursor].time < min(machine.free_at, until):
            order = trace[cursor]
            own, state = items[order.item], states[order.item]
            if flowing:
                drain(own, state, order.time)
            serve_or_backorder(own, state, order)
            cursor += 1
            if activity == WAITING_FOR_ORDER or (activity == WAITING_FOR_LEVEL and state.stock <= state.wake):
                machine.free_at = order.time
            elif flowing and activity == WAITING_FOR_LEVEL:
                machine.free_at = min(machine.free_at, time_to_fall(own, state, state.stock - state.wake))
        now = pass_time(machine, until)
        if flowing:
            drain_all(items, states, now)
        if machine.free_at > until:
            break
        if activity == FINISHING:
            deliver(states[setup], 1.0, now, 0.0)
        while trace[cursor].time <= now:
            serve_or_backorder(items[trace[cursor].item], states[trace[cursor].item], trace[cursor])
            cursor += 1

        # Units still owed to the smallest lot or to a pack are made whatever the policy says.
        units, item, position = machine.owed, IDLE, machine.position
        if units == 0:
            if is_value_based(engine):
                item = next_by_value(items, levels, states, sequence, table, weights, rows, values, setup)
            if setup != IDLE and (not is_value_based(engine) or item == setup):
                end = run_end(engine, items, levels, states, sequence, places, position, setup)
                wanted = end - states[setup].stock
                if flowing:
                    wanted = units_to_rise(items[setup], states[setup], now, wanted)
                    if engine == Engine.YIELDING and wanted > 0:
                        wanted = yielding_step(items, levels, states, setup, now, wanted)
                units = units_allowed(items[setup], machine.lot, wanted)

        if units > 0:
            if flowing:
                units = units_until_stocked(items[setup], states[setup], now, units)
            # The plan holds until the next order, or the next for this item if only its stock ends the run.
            ahead, expected = cursor, min(now + units * items[setup].unit_time, until)
            if machine.owed > 0 or not (engine == Engine.YIELDING or is_value_based(engine)):
                while trace[ahead].item != setup and trace[ahead].time < expected:
                    ahead += 1
            if flowing and states[setup].stock <= 0:
                drain(items[setup], states[setup], min(trace[ahead].time, expected))
            before = states[setup].made
            machine.free_at = make(
                items[setup], states[setup], units, now, min(trace[ahead].time, until), random
            )
            finished = states[setup].made - before
            started = min(finished + 1, units)
            machine.activity = PRODUCING if finished >= units else FINISHING
            machine.lot += started
            machine.owed = units_owed(engine, items[setup], machine.lot)
            continue

        # The run is over: change over, or idle.
        ways = changeovers[machine.last]
        if setup != IDLE:
            end_run(states[setup])
        via, machine.position = next_setup(
            engine, items, levels, states, sequence, places, position, ways, setup, machine.lot, item
        )
        if via == IDLE:
            machine.setup, machine.activity, machine.free_at = IDLE, WAITING_FOR_LEVEL, np.inf
            for each in range(len(states)):
                above = states[each].stock - states[each].wake
                if above <= 0:
                    machine.activity = WAITING_FOR_ORDER
                elif flowing:
                    machine.free_at = min(machine.free_at, time_to_fall(items[each], states[each], above))
            if flowing and machine.activity == WAITING_FOR_ORDER:
                machine.free_at = next_unit(items, states)
            continue
        begin_setup(machine, via, items[via], states[via], ways[via], random)
        machine.owed = units_owed(engine, items[via], 0.0)
    machine.cursor = cursor
