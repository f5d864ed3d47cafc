"""Demand that flows: single units at equal gaps, counted in closed form (see data/bulk.py).

An item's stock is brought up to date only when something depends on it, so the time taken does not grow with
the volume. The counts are those that serving every unit as an order would give.
"""

import numpy as np

from ...core.inner_kernels import inner_kernel
from ..data.dtypes import Record, Records

# In gaps. A unit that only rounding has put after a time still counts as due by then.
_ROUNDING = 1e-7
# A yielding run is planned again after this share of what is left of it, down to a small share of a lot.
_YIELDING_STEP, _SMALLEST_STEP = 0.25, 0.002


@inner_kernel
def has_flows(items: Records) -> bool:
    flowing = False
    for item in range(len(items)):
        flowing |= items[item].flow > 0
    return flowing


@inner_kernel
def drain(item: Record, state: Record, time: float) -> float:
    """Serve the item's flow up to `time` from its present stock. Returns by how much the stock fell."""
    ahead = (time - state.due) * item.flow + _ROUNDING
    if item.flow == 0 or ahead < 0:
        return 0.0
    units, gap = np.floor(ahead) + 1, 1 / item.flow
    served = min(units, max(state.stock, 0.0))
    waiting = (units - served) * item.waits
    state.weighted_change += served * (state.due + gap * (served - 1) / 2)
    state.weighted_backlog_change -= waiting * (state.due + gap * (served + units - 1) / 2)
    state.short += units - served
    state.stock -= served + waiting
    state.due += units * gap
    return float(served + waiting)


@inner_kernel
def drain_all(items: Records, states: Records, time: float) -> None:
    for item in range(len(items)):
        drain(items[item], states[item], time)


@inner_kernel
def time_to_fall(item: Record, state: Record, units: float) -> float:
    """When the flow will have taken that many units off the stock, or at least one; infinite if never."""
    units = max(units, 1.0)
    if item.flow == 0 or (item.waits == 0 and units > state.stock):
        return np.inf
    return float(state.due + (units - 1) / item.flow)


@inner_kernel
def next_unit(items: Records, states: Records) -> float:
    """When the next unit of any flow is due."""
    time = np.inf
    for item in range(len(items)):
        if items[item].flow > 0:
            time = min(time, states[item].due)
    return time


@inner_kernel
def units_to_rise(item: Record, state: Record, now: float, rise: float) -> float:
    """The units to make from `now` on until the stock has risen by `rise`, while the flow goes on."""
    if item.flow == 0 or rise <= 0:
        return rise
    begun = min(max(1 - (state.due - now) * item.flow, 0.0), 1.0)
    return float(np.floor((rise - 1 + begun) / (1 - item.flow * item.unit_time)) + 1)


@inner_kernel
def units_until_stocked(item: Record, state: Record, now: float, units: float) -> float:
    """As many of `units` as can be made in one step.

    Units come faster than the flow, so only an empty store misses any of it. The caller drains an empty store
    before it adds the units, and so must stop where there is stock again.
    """
    if item.flow == 0 or state.stock > 0:
        return units
    return min(units, units_to_rise(item, state, now, 1 - state.stock) if item.waits else 1.0)


@inner_kernel
def yielding_step(
    items: Records, levels: Records, states: Records, setup: int, now: float, units: float
) -> float:
    """As many of `units` as a yielding run can make before the others' flows may have moved its end."""
    step = max(_YIELDING_STEP * units, _SMALLEST_STEP * levels[setup].up_to)
    for item in range(len(items)):
        above = np.floor(states[item].stock - levels[item].urgent_below) + 1
        if item != setup and above > 0:
            step = min(step, (time_to_fall(items[item], states[item], above) - now) / items[setup].unit_time)
    return min(max(np.ceil(step), 1.0), units)
