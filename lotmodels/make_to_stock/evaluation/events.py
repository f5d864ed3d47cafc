"""What an order, a run and a setup change in the states of the items and of the machine."""

import numpy as np

from ...core.inner_kernels import inner_kernel, small_kernel
from ..data.dtypes import Record, Records

# What the machine does until `free_at`, in an order that the event loops compare by.
# - WAITING_FOR_LEVEL: idle until an order takes its item to its can-order point.
# - WAITING_FOR_ORDER: idle although an item is at that point, so it decides again at any order.
# - FINISHING: producing, with the last unit not yet added to the stock.
WAITING_FOR_LEVEL, WAITING_FOR_ORDER, DECIDING, SETTING_UP, PRODUCING, FINISHING = range(6)


@small_kernel
def serve(state: Record, order: Record, available: float) -> float:
    """Fill an order from `available` units of its item, count the rest as short, and return those served."""
    served = min(available, order.size)
    state.stock -= served
    state.weighted_change += served * order.time
    state.short += order.size - served
    return float(served)


@small_kernel
def add_units(state: Record, units: float, mean_time: float) -> None:
    """Add to the stock units that were finished at `mean_time` on average."""
    state.stock += units
    state.made += units
    state.weighted_change -= units * mean_time


@small_kernel
def end_run(state: Record) -> None:
    """Count a stockout if the item has been short since its last run ended."""
    state.stockouts += state.short > state.short_before
    state.short_before = state.short


@inner_kernel
def reset_statistics(states: Records, machine: Record) -> None:
    """Forget all that has accumulated so far, as at the end of a warm-up."""
    machine.measured_from, machine.producing, machine.setting_up = machine.now, 0.0, 0.0
    for item in range(len(states)):
        state = states[item]
        state.opening_stock, state.weighted_change = state.stock, -max(state.stock, 0.0) * machine.now
        state.weighted_backlog_change = min(state.stock, 0.0) * machine.now
        state.short, state.made, state.setups, state.changeover_cost = 0.0, 0.0, 0.0, 0.0
        state.stockouts, state.short_before = 0.0, 0.0


@small_kernel
def serve_or_backorder(item: Record, state: Record, order: Record) -> None:
    """Serve an order, and put what is short on backorder if the item's demand waits."""
    waiting = (order.size - serve(state, order, max(state.stock, 0.0))) * item.waits
    state.stock -= waiting
    state.weighted_backlog_change -= waiting * order.time


@small_kernel
def deliver(state: Record, units: float, start: float, pace: float) -> None:
    """Add units that are finished every `pace` after `start`. Waiting orders get the first."""
    owed = min(max(-state.stock, 0.0), units)
    add_units(state, units, start + pace * (units + 1) / 2)
    backlog_change = owed * (start + pace * (owed + 1) / 2)
    state.weighted_change += backlog_change
    state.weighted_backlog_change += backlog_change


@inner_kernel
def make(
    item: Record, state: Record, units: float, now: float, end: float, random: np.random.Generator
) -> float:
    """Add those of `units` that are finished by `end`. Returns when the last one started will be.

    Sums of gamma times are gamma, and a sum splits by a beta share, so a block costs O(log units) draws.
    """
    if item.unit_shape == 0:
        done = min(np.floor((end - now) / item.unit_time), units)
        deliver(state, done, now, item.unit_time)
        return float(now + min(done + 1, units) * item.unit_time)
    while units > 0:
        block = min(max(np.floor(0.8 * (end - now) / item.unit_time), 1.0), units)
        time = random.standard_gamma(block * item.unit_shape) * item.unit_time / item.unit_shape
        if now + time > end:
            while block > 1:
                half = np.floor(block / 2)
                first = random.standard_gamma(half * item.unit_shape)
                second = random.standard_gamma((block - half) * item.unit_shape)
                part = time * first / max(first + second, 1e-300)
                if now + part <= end:
                    deliver(state, half, now, part / half)
                    now, half, part = now + part, block - half, time - part
                block, time = half, part
            return float(now + time)
        deliver(state, block, now, time / block)
        now, units = now + time, units - block
    return now


@small_kernel
def pass_time(machine: Record, until: float) -> float:
    """Move the clock to the end of the present activity, or to `until` if that is sooner. Returns it."""
    now = min(machine.free_at, until)
    machine.setting_up += (now - machine.now) * (machine.activity == SETTING_UP)
    machine.producing += (now - machine.now) * (machine.activity >= PRODUCING)
    machine.now = now
    return now


@inner_kernel
def begin_setup(
    machine: Record, index: int, item: Record, state: Record, way: Record, random: np.random.Generator
) -> None:
    """Start the changeover `way` to the item of this `index`."""
    shape = item.setup_shape
    machine.free_at = machine.now + way.time * (random.standard_gamma(shape) / shape if shape > 0 else 1.0)
    machine.setup, machine.last, machine.activity, machine.lot = index, index, SETTING_UP, 0.0
    state.setups += 1
    state.changeover_cost += way.cost
