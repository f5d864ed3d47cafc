"""One machine's changeovers in one period, as a walk through its operations.

Whole-number variables count the changeovers between each pair, and a single-commodity flow keeps the walk
connected (Guimaraes, Klabjan and Almada-Lobo 2014). The last setup is "none": no walk returns to it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....core.linear_program import Program, total
from ....core.types import Floats, Ints
from ...data.changeovers import NO_SETUP, Changeovers
from ...data.periods.arrays import PlantArrays

Pairs = dict[tuple[int, int], int]


@dataclass
class Walk:
    """Variables by the machine's own operations. Lists of setups have a last entry for `NO_SETUP`."""

    stays: list[int]
    """Keeps this setup through the whole period."""
    leaves: list[int]
    """Enters the period with this setup, and changes over."""
    ends: list[int]
    """The period's last changeover is to this operation."""
    starts: list[int]
    """How many runs start. Operations that share a setup may share a variable."""
    first: Pairs = field(default_factory=dict)
    """The first changeover, where it may begin in an earlier period."""
    others: Pairs = field(default_factory=dict)
    hours: list[tuple[int, float]] = field(default_factory=list)
    """The time of all changeovers."""

    def order(self, values: Floats) -> list[int]:
        """The operations that start, in running order: an Euler trail, by Hierholzer's method."""
        if not self.leaves:
            started = (operation for operation, starts in enumerate(self.starts) if values[starts] > 0.5)
            return sorted(started, key=self.starts.__getitem__)
        opening = [pair[1] for pair, variable in self.first.items() if values[variable] > 0.5]
        origin = opening or [setup for setup, leaves in enumerate(self.leaves) if values[leaves] > 0.5]
        successors: dict[int, list[int]] = {}
        for (before, after), variable in self.others.items():
            successors.setdefault(before, []).extend([after] * round(values[variable]))
        path, trail = origin[:1], []
        while path:
            if successors.get(path[-1]):
                path.append(successors[path[-1]].pop())
            else:
                trail.append(path.pop())
        return trail[::-1] if opening else trail[-2::-1]


def _obeys_triangle_inequality(table: Changeovers) -> bool:
    count = table.allowed.shape[1]
    same = np.eye(count + 1, count, dtype=bool)
    if not (table.allowed | same).all():
        return False
    for matrix in (np.where(same, 0, table.hours), np.where(same, 0, table.cost)):
        if any((matrix > (matrix[:, [via]] + matrix[via]) * (1 + 1e-12)).any() for via in range(count)):
            return False
    return True


def most_starts(plant: PlantArrays, machine: int) -> int:
    """How often some optimal plan starts one operation in one period, at most."""
    own = plant.operations_of(machine)
    runs = np.ceil(plant.hours[machine].max() * plant.rate[own] / plant.max_run[own])
    if not runs.any() and _obeys_triangle_inequality(plant.changeovers[machine]):
        return 1
    # Between two runs that are needed for their quantity, an operation serves once at most as a way round.
    return int(min(plant.max_lots[machine], (runs + 1).sum() + 1))


def add_setups(program: Program, table: Changeovers, leader: Ints) -> Walk:
    costs, hours = table.cost[NO_SETUP].tolist(), table.hours[NO_SETUP].tolist()
    setups = {own: program.variable(costs[own], integer=True) for own in np.unique(leader).tolist()}
    starts = [setups[own] for own in leader.tolist()]
    return Walk([], [], [], starts, hours=[(variable, hours[own]) for own, variable in setups.items()])


def add_walk(
    program: Program, table: Changeovers, possible: Sequence[bool], visits: int, spans: bool
) -> Walk:
    """`possible` says which setups the machine can enter the period with."""
    count = table.allowed.shape[1]
    walk = Walk(
        stays=[program.variable(upper=float(each), integer=True) for each in possible],
        leaves=[program.variable(upper=float(each), integer=True) for each in possible],
        ends=[program.variable() for _ in range(count)],
        starts=[program.variable(upper=visits, integer=True) for _ in range(count)],
    )
    for before, after in np.argwhere(table.allowed).tolist():
        cost, hours = float(table.cost[before, after]), float(table.hours[before, after])
        if spans and possible[before]:
            walk.first[before, after] = program.variable(cost, integer=True)
            walk.hours.append((walk.first[before, after], hours))
        if before < count or (possible[before] and not spans):
            walk.others[before, after] = program.variable(cost, visits, integer=True)
            walk.hours.append((walk.others[before, after], hours))
    _conserve_setups(program, walk, visits, spans)
    return walk


def _by_end(pairs: Pairs, end: int, setups: int) -> list[list[int]]:
    groups: list[list[int]] = [[] for _ in range(setups)]
    for pair, variable in pairs.items():
        groups[pair[end]].append(variable)
    return groups


def _conserve_setups(program: Program, walk: Walk, visits: int, spans: bool) -> None:
    count = len(walk.starts)
    onward = {pair: variable for pair, variable in walk.others.items() if pair[0] != pair[1]}
    flows = {pair: program.variable(upper=count) for pair in onward}
    for pair, flow in flows.items():
        program.row([(flow, 1), (walk.others[pair], -count)], upper=0)
    first_out, first_in, out, into, away, back, flow_out, flow_in = (
        _by_end(pairs, end, count + 1) for pairs in (walk.first, walk.others, onward, flows) for end in (0, 1)
    )
    for setup, leaves in enumerate(walk.leaves):
        begins = first_in[setup] if spans else [leaves]
        program.row(
            [*total(first_out[setup] if spans else out[setup]), (leaves, -1)], 0, 0 if spans else math.inf
        )
        program.row(total(begins + back[setup]) + total(away[setup] + walk.ends[setup : setup + 1], -1), 0, 0)
        if setup == count:
            continue
        starts = visited = walk.starts[setup]
        program.row([*total(first_in[setup] + into[setup]), (starts, -1)], 0, 0)
        program.row([(walk.ends[setup], 1), (starts, -1)], upper=0)
        if visits > 1:
            visited = program.variable(integer=True)
            program.row([(starts, 1), (visited, -visits)], upper=0)
            program.row([(starts, 1), (visited, -1)], lower=0)
        # Each operation that is visited draws a unit of flow, which only the walk's beginning supplies.
        net_inflow = total(flow_in[setup]) + total(flow_out[setup], -1)
        program.row([*net_inflow, *total(begins, count + 1), (visited, -1)], lower=0)
        program.row([*total(walk.stays), (visited, 1)], upper=1)
