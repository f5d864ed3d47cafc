"""Which setups are made in which periods, and the changes to that which each lane is trying.

A *group* is the operations that share a setup, and a *setup* a group in a period.
"""

from typing import NamedTuple

import numpy as np

from .....core.bundles import bundle
from .....core.inner_kernels import inner_kernel, small_kernel
from .....core.types import Indices, Records, record_type
from ...random_numbers import draw
from .dual import NEVER, Dual

NONE = -1
# `hours`: a share of its `resource`. `wish`: `is_open` as the move being made has it.
SETUP = record_type(floats="hours cost", indices="resource machine", flags="is_open wish may_open")
# `first_peer`, `peers`: the groups of its machine. Its kin are those that it feeds, which are the first
# `parents`, and those that feed it.
GROUP = record_type(ints="first_peer peers first_kin parents kin")
# `slack`: by how much its pattern may be dearer than the current one. `flips`: the setups that differ.
# `checked`: its bound at the last of its `checks`, so many `steps` ago.
LANE = record_type(floats="setup_cost slack checked", longs="move flips checks steps")
# `changed`: a bit for each lane that must link its periods anew, if it `carries` setups.
MACHINE = record_type(
    floats="hour_price", longs="first_group end_group first_resource initial changed carries"
)
# `group`: that which a machine's period takes over. See `carry_over.py`.
LINK = record_type(ints="group best second", flags="has_runs follows_one")
STATE = record_type(longs="random periods turn")
MOST_FLIPS = 256


@bundle
class Pattern(NamedTuple):
    setups: Records
    """By group and period."""
    groups: Records
    kin: Indices
    machines: Records
    links: Records
    """Shape (resources, lanes)."""
    lanes: Records
    """The first holds the current pattern."""
    flips: Indices
    """Shape (lanes, `MOST_FLIPS`)."""
    chain: Indices
    """Scratch space."""
    state: Records


@small_kernel
def uniform(pattern: Pattern) -> float:
    return draw(pattern.state[0])


@small_kernel
def below(pattern: Pattern, count: int) -> int:
    return int(draw(pattern.state[0]) * count)


@small_kernel
def is_open(pattern: Pattern, group: int, period: int) -> bool:
    periods = pattern.state[0].periods
    return bool(0 <= period < periods and pattern.setups[group * periods + period].is_open)


@inner_kernel
def wish(pattern: Pattern, lane: int, group: int, period: int, opens: bool) -> None:
    own, periods = pattern.lanes[lane], pattern.state[0].periods
    if 0 <= period < periods and own.flips < MOST_FLIPS:
        setup = pattern.setups[group * periods + period]
        if setup.may_open and setup.wish != opens:
            setup.wish, pattern.flips[lane, own.flips] = opens, group * periods + period
            own.flips += 1


@inner_kernel
def show(pattern: Pattern, dual: Dual, lane: int, source: int) -> None:
    """Give a lane the wishes for the setups that the lane `source` flips."""
    for entry in range(pattern.lanes[source].flips):
        index = pattern.flips[source, entry]
        setup = pattern.setups[index]
        change = setup.wish - (dual.closed[index, lane] == 0)
        dual.closed[index, lane] = np.float32(0.0 if setup.wish else NEVER)
        dual.sizes[setup.resource, lane] -= change * setup.hours
        pattern.lanes[lane].setup_cost += change * setup.cost
        pattern.machines[setup.machine].changed |= pattern.machines[setup.machine].carries << lane
