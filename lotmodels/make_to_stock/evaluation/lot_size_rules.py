"""When a run ends, and how lot rules round it.

The simulator compiles these rules, and decider.py runs them as plain Python. `items`, `levels` and `states`
have one record for each item (see data/dtypes.py). `lot` counts the units made since the setup.
"""

import numpy as np

from ...core.plain_kernels import plain_kernel
from ...core.types import Ints
from ..data.dtypes import Record, RecordList
from ..data.engines import Engine, is_value_based
from .schedule_rules import run_offset
from .value_rules import segment_end


@plain_kernel
def _yielding_end(items: RecordList, levels: RecordList, states: RecordList, setup: int) -> float:
    """Lower, the more urgent any other item is, and the more machine time the others hold in stock."""
    urgency, work, own = 0.0, 0.0, levels[setup]
    for item in range(len(states)):
        other, level, stock = 1.0 * (item != setup), levels[item], states[item].stock
        urgency = max(urgency, (level.urgent_below - stock) * level.urgency_slope * other)
        work += stock * items[item].unit_time * other
    end = np.ceil(own.yield_level - own.work_slope * work - own.yield_slope * urgency)
    return float(min(own.up_to, max(end, own.min_up_to)))


@plain_kernel
def run_end(
    engine: int,
    items: RecordList,
    levels: RecordList,
    states: RecordList,
    sequence: Ints,
    places: RecordList,
    position: int,
    setup: int,
) -> float:
    """The stock at which the run of the item `setup` ends if no order comes, before any lot rule.

    A value-based policy decides again at that stock, and may go on.
    """
    if is_value_based(engine):
        return segment_end(levels[setup], states[setup].stock)
    if engine == Engine.YIELDING:
        return _yielding_end(items, levels, states, setup)
    offset = run_offset(sequence, places, position, setup) if engine == Engine.SCHEDULE else 0.0
    return float(levels[setup].up_to - offset)


@plain_kernel
def must_make_lot(engine: int, item: Record) -> bool:
    """Whether a setup for this item commits the machine to its smallest lot, which is at least one unit.

    Without that, a policy could change over for ever while no time passes.
    """
    return not is_value_based(engine) or item.forces_lot > 0


@plain_kernel
def units_owed(engine: int, item: Record, lot: float) -> float:
    """The units that must follow, whatever the policy says, to reach the smallest lot and a whole pack."""
    if lot == 0 and not must_make_lot(engine, item):
        return 0.0
    return float(max(item.smallest_lot - lot, -lot % item.pack))


@plain_kernel
def whole_packs(item: Record, units: float) -> float:
    """That many units, rounded up to whole packs."""
    return float(np.ceil(units / item.pack) * item.pack)


@plain_kernel
def units_allowed(item: Record, lot: float, wanted: float) -> float:
    """The `wanted` further units in whole packs, as far as the largest lot allows. May be negative."""
    return float(min(whole_packs(item, wanted), item.largest_lot - lot))


@plain_kernel
def has_room(item: Record, stock: float) -> bool:
    """Whether the item's store can take its smallest lot."""
    return bool(stock <= item.capacity - item.smallest_lot)
