"""The six ways in which the simulator runs a policy, and which family is run in which.

Kernels freeze these numbers. The plain kernel below puts this file into the key of their cache.
"""

from enum import IntEnum

from ...core.plain_kernels import plain_kernel
from ..schema.solution import Family

IDLE = -1
"""In place of an item's index: the machine makes nothing."""


class Engine(IntEnum):
    """How a policy chooses the next item and ends a run."""

    CYCLE = 0
    """The next item of a sequence, made to a fixed order-up-to level."""
    MIN_MAX = 1
    """The item with the highest rank, made to a fixed order-up-to level."""
    YIELDING = 2
    """The item with the highest rank; its run yields, that is, ends early, as other items run low."""
    SCHEDULE = 3
    """The next run of a sequence, each to its own level, after as much idling as the stocks allow."""
    TABLE = 4
    """A stored decision for every state."""
    VALUES = 5
    """The decision with the least approximate value."""


ENGINES: dict[Family, Engine] = {
    "fixed_cycle": Engine.CYCLE,
    "fixed_cycle_preemption": Engine.CYCLE,
    "cyclic_schedule": Engine.SCHEDULE,
    "base_stock": Engine.MIN_MAX,
    "can_order": Engine.YIELDING,
    "urgency": Engine.YIELDING,
    "decision_table": Engine.TABLE,
    "value_function": Engine.VALUES,
}
CYCLIC = (Engine.CYCLE, Engine.SCHEDULE)
"""The engines that follow a sequence."""


@plain_kernel
def is_value_based(engine: int) -> bool:
    """Whether the policy decides by a table or a value function, and not by levels."""
    return engine >= Engine.TABLE
