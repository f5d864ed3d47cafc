"""The rules of a cyclic schedule: how long the machine may idle, which run is next, and where it ends.

simulator_stocks.py compiles these rules, and decider.py runs them as plain Python. `places` has a `PLACE`
for each entry of `sequence`, and `position` is the place of the latest run.
"""

import numpy as np

from ...core.plain_kernels import plain_kernel
from ...core.types import Ints
from ..data.dtypes import Record, RecordList
from ..data.engines import IDLE


@plain_kernel
def highest_start(level: Record, place: Record) -> float:
    """The highest stock at which the run at this place is not skipped."""
    return float(min(level.can_order, level.up_to - place.offset - 1))


@plain_kernel
def schedule_is_due(
    items: RecordList,
    levels: RecordList,
    states: RecordList,
    sequence: Ints,
    places: RecordList,
    position: int,
) -> bool:
    """Whether, if the machine went on now, some item's turn would come only at its safety stock or below.

    If not, each item's `wake` is left at the stock from which that will be so.
    """
    lead, place = 0.0, position
    for step in range(len(sequence)):
        place = place + 1 if place < len(sequence) - 1 else 0
        run, index = places[place], sequence[place]
        lead += run.setup_time
        if run.since > step:
            item, level = items[index], levels[index]
            wake = np.floor(level.must_order + item.demand_mean * (lead + item.unit_time))
            # A stock that is never negative must still be able to call for the machine.
            wake = min(wake if item.waits else max(wake, 0.0), level.can_order)
            states[index].wake = wake
            if states[index].stock <= wake:
                return True
        lead += run.run_time
    return False


@plain_kernel
def next_in_schedule(
    items: RecordList,
    levels: RecordList,
    states: RecordList,
    sequence: Ints,
    places: RecordList,
    position: int,
) -> tuple[int, int]:
    """The item wanted next, or IDLE, and its place."""
    if schedule_is_due(items, levels, states, sequence, places, position):
        place = position
        for _ in range(len(sequence)):
            place = place + 1 if place < len(sequence) - 1 else 0
            if states[sequence[place]].stock <= highest_start(levels[sequence[place]], places[place]):
                return sequence[place], place
        # Every run would be skipped, so the machine waits until one would not.
        for each in range(len(sequence)):
            states[sequence[each]].wake = -np.inf
        for each in range(len(sequence)):
            state = states[sequence[each]]
            state.wake = max(state.wake, highest_start(levels[sequence[each]], places[each]))
    return IDLE, position


@plain_kernel
def run_offset(sequence: Ints, places: RecordList, position: int, setup: int) -> float:
    """By how much the present run ends below `up_to`. A run on a detour has no place, and so no offset."""
    return float(places[position].offset) if sequence[position] == setup else 0.0
