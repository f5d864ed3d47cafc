"""One machine's lots over the horizon: their hours, and the rules on runs. Quantities are in hours."""

import copy
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ....core.linear_program import Program, total
from ....core.types import Floats, Ints
from ...data.changeovers import NO_SETUP
from ...data.periods.arrays import Lot, PlantArrays
from ...data.periods.joint_setups import ignores_order
from .sequencing import Walk, add_setups, add_walk, most_starts

_DUST_HOURS = 1e-7


@dataclass(frozen=True)
class _Lots:
    """One operation's lots in one period; a list holds one variable, or none where there is no such lot."""

    carried: list[int]
    closed: list[int]
    """Of all runs that start and end in the period."""
    last: list[int]
    """Of the run that starts in the period and is on the machine at its end."""


class MachineLots:
    def __init__(self, program: Program, plant: PlantArrays, machine: int, leader: Ints) -> None:
        self._program, self._plant, self._machine = program, plant, machine
        self.operations, self._carries = plant.operations_of(machine), bool(plant.carries[machine])
        self.walks: list[Walk] = []
        self._unbroken = self._with_unbroken_runs()
        self._add_walks(leader)
        for walk in self.walks[: plant.frozen * (machine < plant.first_supplier)]:
            program.row(total(dict.fromkeys(walk.starts)), upper=0)
        self._largest = plant.largest_useful_run()[self.operations].tolist()
        self._lots = [
            [self._add_lots(own, period) for own in range(len(self.operations))]
            for period in range(plant.periods)
        ]
        self._add_capacity()
        for own, operation in enumerate(self.operations):
            spanning_minimum = plant.by_the_clock and plant.min_run[operation] > 0
            if self._carries and (
                spanning_minimum or plant.pack[operation] or plant.max_run[operation] < math.inf
            ):
                self._add_run_totals(own)
        for own in self._unbroken:
            self._add_unbroken_runs(own)

    def _with_unbroken_runs(self) -> list[int]:
        """By the clock, the operations whose lot rules would mean little if a run could stand idle.

        The first run on an initial setup pays no setup, which the walk cannot tell from one that does.
        """
        plant, own = self._plant, np.array(self.operations, int)
        pays_again = np.isfinite(plant.max_run[own])
        is_free_once = pays_again & (own == plant.initial_operation[self._machine])
        has_rules = pays_again | (plant.min_run[own] > 0) | (plant.pack[own] > plant.step[own])
        return np.flatnonzero(has_rules & ~is_free_once & plant.by_the_clock & self._carries).tolist()

    def _add_unbroken_runs(self, own: int) -> None:
        """A run can go on past a day in which it neither starts nor ends only by filling that day."""
        program, plant = self._program, self._plant
        is_running = (
            plant.is_running[self._machine] and plant.initial_operation[self._machine] == self.operations[own]
        )
        goes_on = program.variable(upper=float(is_running))
        for period, walk in enumerate(self.walks):
            hours, carried = float(plant.hours[self._machine, period]), self._lots[period][own].carried
            regular, came = hours - float(plant.overtime[self._machine, period]), goes_on
            goes_on = program.variable(integer=True)
            program.row([*total(carried), (came, -hours)], upper=0)
            program.row([(goes_on, 1), (came, -1), (walk.ends[own], -1)], upper=0)
            program.row([*total(carried), (goes_on, -regular), (walk.stays[own], -regular)], lower=-regular)

    def production(self, own: int, period: int) -> list[int]:
        """The variables whose sum is the hours for which an operation runs."""
        lots = self._lots[period][own]
        return lots.carried + lots.closed + lots.last

    def set_up_at_start(self, own: int, period: int) -> list[int]:
        """The variables whose sum is 1 if the machine enters the period set up for an operation."""
        walk = self.walks[period]
        return [walk.stays[own], walk.leaves[own]] if self._carries else []

    def _add_walks(self, leader: Ints) -> None:
        program, plant, machine, count = self._program, self._plant, self._machine, len(self.operations)
        table, visits = plant.changeovers[machine], most_starts(plant, machine)
        if again := [own for own in self._unbroken if not table.allowed[own, own]]:
            # A second run of the same item needs no changeover.
            table = copy.deepcopy(table)
            table.hours[again, again], table.cost[again, again], table.allowed[again, again] = 0, 0, True
        self._table = table
        if ignores_order(plant, machine, leader):
            leader = leader[self.operations] - self.operations.start
            self.walks = [add_setups(program, table, leader) for _ in range(plant.periods)]
            return
        initial = plant.initial_operation[machine]
        opening = count if initial == NO_SETUP else initial - self.operations.start
        for period in range(plant.periods):
            carries = self._carries and period > 0
            possible = [setup == opening or (carries and setup < count) for setup in range(count + 1)]
            walk = add_walk(program, table, possible, visits, plant.by_the_clock and carries)
            for setup in range(count + 1):
                before = (
                    [self.walks[-1].stays[setup], *self.walks[-1].ends[setup : setup + 1]] if carries else []
                )
                given = float(setup == opening and not carries)
                program.row(total([walk.stays[setup], walk.leaves[setup]]) + total(before, -1), given, given)
            self.walks.append(walk)

    def _limits(self, own: int) -> tuple[float, float, float]:
        """The least, the most and the pack of a run, in hours."""
        plant, operation = self._plant, self.operations[own]
        rate = float(plant.rate[operation])
        return (
            float(plant.min_run[operation]) / rate,
            float(plant.max_run[operation]) / rate,
            float(plant.pack[operation]) / rate,
        )

    def _in_packs(self, variable: int, pack: float) -> None:
        if pack:
            packs = self._program.variable(
                upper=math.floor(self._program.upper[variable] / pack + 1e-9), integer=True
            )
            self._program.row([(variable, 1 / pack), (packs, -1)], 0, 0)

    def _add_lots(self, own: int, period: int) -> _Lots:
        program, plant, operation, walk = self._program, self._plant, self.operations[own], self.walks[period]
        least, _, pack = self._limits(own)
        hours, rate = float(plant.hours[self._machine, period]), float(plant.rate[operation])
        largest = min(hours, self._largest[own]) if period >= plant.first_period[operation] else 0.0
        cost = float(plant.hour_cost[operation, period])
        closed = program.variable(cost, hours)
        lots = _Lots([], [closed], [])
        runs = [(walk.starts[own], 1.0)]
        if self._carries:
            runs.append((walk.ends[own], -1.0))
            lots.carried.append(program.variable(cost, largest))
            lots.last.append(program.variable(cost, largest))
            program.row(total(lots.carried) + total(self.set_up_at_start(own, period), -largest), upper=0)
            program.row([*total(lots.last), (walk.ends[own], -largest)], upper=0)
            if not plant.by_the_clock and least:
                program.row(
                    [*total(lots.last), (walk.ends[own], -float(plant.min_lot[operation]) / rate)], lower=0
                )
        program.row([(closed, 1), *((variable, -largest * sign) for variable, sign in runs)], upper=0)
        if least:
            program.row([(closed, 1), *((variable, -least * sign) for variable, sign in runs)], lower=0)
        self._in_packs(closed, pack)
        return lots

    def _add_capacity(self) -> None:
        program, plant, machine = self._program, self._plant, self._machine
        table = self._table
        longest = float(table.hours[table.allowed].max(initial=0))
        borrowed = [program.variable(upper=longest) if walk.first else None for walk in self.walks] + [None]
        for period, walk in enumerate(self.walks):
            hours, least = float(plant.hours[machine, period]), float(plant.min_hours[machine, period])
            production = [
                each for own in range(len(self.operations)) for each in self.production(own, period)
            ]
            taken, lent = borrowed[period : period + 2]
            loans = [(variable, sign) for variable, sign in ((taken, -1), (lent, 1)) if variable is not None]
            if overtime := float(plant.overtime[machine, period]):
                loans.append((program.variable(float(plant.overtime_cost[machine]), overtime), -1))
            program.row([*total(production), *walk.hours, *loans], upper=hours - overtime)
            if running := float(plant.running_hours[machine, period]):
                own = plant.initial_operation[machine] - self.operations.start
                program.row(total(self._lots[period][own].carried), lower=running)
                if plant.running_hours[machine, period + 1 :].any():
                    program.row(total(dict.fromkeys(walk.starts)), upper=0)
            if least:
                program.row(total(production, 1 / least), lower=1)
            if taken is None and plant.max_lots[machine] == math.inf:
                continue
            carries = program.variable(integer=True)
            program.row(
                [*total(each for lots in self._lots[period] for each in lots.carried), (carries, -hours)],
                upper=0,
            )
            program.row(total([*walk.starts, carries]), upper=float(plant.max_lots[machine]))
            if taken is not None:
                first = [(variable, -float(table.hours[pair])) for pair, variable in walk.first.items()]
                program.row([(taken, 1), *first, *total(walk.stays, -longest)], upper=0)
                program.row([(taken, 1), (carries, longest)], upper=longest)

    def _add_run_totals(self, own: int) -> None:
        """Follow the total of the run that is on the machine, and hold it to the rules when it ends."""
        program, plant = self._program, self._plant
        least, most, pack = self._limits(own)
        is_initial = plant.initial_operation[self._machine] == self.operations[own]
        made = float(plant.opening_hours[self._machine]) * is_initial
        most = min(most, made + float(plant.hours[self._machine].sum()))
        so_far: list[int] = []
        # 1 while the run that was going on at the start, which has no minimum, still is.
        opening = [program.variable()] if is_initial else []
        for period in range(plant.periods + 1):
            ended = program.variable(upper=most)
            self._in_packs(ended, pack)
            if period == plant.periods:
                program.row([(ended, -1), *total(so_far)], 0, 0)
                ends = [self.walks[-1].stays[own], self.walks[-1].ends[own]]
            else:
                walk = self.walks[period]
                lots = self._lots[period][own]
                going_on = program.variable(upper=most)
                program.row(total([ended, going_on], -1) + total(so_far + lots.carried), -made, -made)
                made = 0.0
                program.row([(going_on, 1), (walk.stays[own], -most)], upper=0)
                so_far, ends = [going_on, *lots.last], [walk.leaves[own]]
            program.row([(ended, 1), *total(ends, -most)], upper=0)
            program.row([(ended, 1), *total(ends, -least), *total(opening, least)], lower=0)
            if opening and period < plant.periods:
                before, opening = opening[0], [program.variable()]
                program.row([(opening[0], 1), (before, -1)], upper=0)
                program.row([(opening[0], 1), (self.walks[period].stays[own], -1)], upper=0)

    def lots(self, values: Floats) -> Iterator[Lot]:
        """The lots of a solution, in running order."""
        plant = self._plant
        for period, (walk, lots) in enumerate(zip(self.walks, self._lots, strict=True)):

            def units(own: int, variables: list[int]) -> float:
                return max(0.0, float(values[variables].sum())) * float(plant.rate[self.operations[own]])

            for own, each in enumerate(lots):
                if (
                    each.carried
                    and values[each.carried[0]] > _DUST_HOURS * plant.hours[self._machine, period]
                ):
                    yield Lot(self.operations[own], period, units(own, each.carried), False)
            order = [own for own in walk.order(values) if walk.leaves or units(own, lots[own].closed)]
            closed = order[:-1] if self._carries else order
            shares = {
                own: plant.split_into_runs(
                    self.operations[own], units(own, lots[own].closed), closed.count(own)
                )
                for own in closed
            }
            yield from (Lot(self.operations[own], period, shares[own].pop(), True) for own in closed)
            yield from (
                Lot(self.operations[own], period, units(own, lots[own].last), True)
                for own in order[len(closed) :]
            )
