"""The machines' side of the model by periods."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....core.types import Bools, Floats, Ints
from ...schema.machines import ProductionPlanMachine, by_period
from ...schema.problem import ProductionPlanProblem
from ..axis import Axis
from ..changeovers import NO_SETUP, Changeovers, changeovers_of
from ..lot_sizes import run_sizes
from ..timetable import Timetable
from .opening import MachineOpening, Opening


@dataclass(frozen=True)
class MachineArrays:
    """An operation is a pair of a machine and an item that it can make. They are numbered by machine."""

    first_supplier: int
    """The machines from this one on are suppliers; see `with_suppliers`."""

    hours: Floats
    """Shape (machines, periods), as have the next three. Overtime is included."""
    overtime: Floats
    min_hours: Floats
    running_hours: Floats
    """What the running lot takes."""

    overtime_cost: Floats
    """By machine, as are the fields down to `first_operation`."""
    max_lots: Floats
    initial_operation: Ints
    carries: Bools
    """Whether it keeps its setup from one period to the next."""
    is_running: Bools
    opening_hours: Floats
    """What the run that is on the machine has made so far."""
    changeovers: list[Changeovers]
    first_operation: Ints
    """With the number of operations as a last entry."""

    item: Ints
    """By operation, as are the fields below."""
    machine: Ints
    rate: Floats
    good_rate: Floats
    unit_cost: Floats
    first_period: Ints
    """In which it may make anything."""
    min_lot: Floats
    min_run: Floats
    """`min_lot` rounded up to whole packs, and `max_run` is `max_lot` rounded down."""
    max_run: Floats
    pack: Floats
    """Of which a run makes a multiple, or 0; `step` is the part of that which is the item's own."""
    step: Floats

    @property
    def is_made(self) -> Bools:
        """By operation: not bought."""
        return self.machine < self.first_supplier

    @property
    def mean_hours(self) -> float:
        """Of a machine in a period in which it works."""
        hours = self.hours[: self.first_supplier]
        return float(hours[hours > 0].mean()) if hours.any() else 1.0

    def operations_of(self, machine: int) -> range:
        return range(self.first_operation[machine], self.first_operation[machine + 1])

    def split_into_runs(self, operation: int, quantity: float, runs: int) -> list[float]:
        """Share a quantity evenly among runs, in whole packs if the operation has packs."""
        if pack := float(self.pack[operation]):
            each, left = divmod(round(quantity / pack), runs)
            return [(each + (run < left)) * pack for run in range(runs)]
        return [quantity / runs] * runs


def _hours(
    machine: ProductionPlanMachine, axis: Axis, own: MachineOpening, timetable: Timetable, frozen: int
) -> Floats:
    """Four rows by day: all hours, overtime, least hours, and those of the running lot."""
    start, _, hours, is_overtime = np.array(axis.segments)[:-1].T
    day, days = np.searchsorted(timetable.midnights, start, "right"), len(timetable.midnights)
    regular, overtime = (
        np.bincount(day, hours * (is_overtime == each), days) * (np.arange(days) >= frozen) for each in (0, 1)
    )
    least = np.zeros(days)
    if days == len(timetable.ends) - 1:
        least += by_period(machine.min_hours, days)
        overtime = np.minimum(overtime, np.inf if machine.overtime_hours is None else machine.overtime_hours)
    running = own.running / machine.operations[own.setup].rate if own.running and own.setup else 0.0
    taken = np.diff(np.minimum(np.cumsum(regular), running), prepend=0)
    return np.array(
        [regular + overtime, overtime, np.minimum(least, regular + overtime), np.minimum(taken, regular)]
    )


def machine_arrays(
    problem: ProductionPlanProblem, timetable: Timetable, opening: Opening, steps: Mapping[str, float]
) -> MachineArrays:
    machines = problem.machines
    position = {item.id: index for index, item in enumerate(problem.items)}
    families = {item.id: item.family for item in problem.items}
    operations = [operation for machine in machines for operation in machine.operations.values()]
    counts = [len(machine.operations) for machine in machines]
    first = np.concatenate([[0], np.cumsum(counts)])
    item = np.array([position[name] for machine in machines for name in machine.operations], np.int64)
    rate, step = np.array([each.rate for each in operations], float), np.array(list(steps.values()))[item]
    sizes = np.array(
        [run_sizes(*each) for each in zip(operations, step.tolist(), strict=True)], float
    ).reshape(-1, 3)
    earliest = np.searchsorted(
        timetable.midnights, [timetable.earliest_start(each) for each in problem.items], "right"
    )
    parts = zip(machines, timetable.axes, opening.machines, strict=True)
    hours = np.array([_hours(*each, timetable, opening.frozen) for each in parts])
    initial, made = np.full(len(machines), NO_SETUP), np.zeros(len(machines))
    for number, (machine, own) in enumerate(zip(machines, opening.machines, strict=True)):
        if own.setup in machine.operations:
            initial[number] = operation = first[number] + list(machine.operations).index(own.setup)
            made[number] = own.made / rate[operation]
    return MachineArrays(
        first_supplier=len(machines),
        carries=np.full(len(machines), problem.setup_carryover),
        hours=hours[:, 0].copy(),
        overtime=hours[:, 1],
        min_hours=hours[:, 2],
        running_hours=hours[:, 3],
        overtime_cost=np.array([machine.overtime_cost for machine in machines], float),
        max_lots=np.array([machine.max_lots_per_period or np.inf for machine in machines], float),
        initial_operation=initial,
        is_running=np.array([own.running > 0 for own in opening.machines]),
        opening_hours=made,
        changeovers=[
            changeovers_of(machine, own.setup, families)
            for machine, own in zip(machines, opening.machines, strict=True)
        ],
        first_operation=first,
        item=item,
        machine=np.repeat(np.arange(len(machines)), counts),
        rate=rate,
        good_rate=rate * [operation.yield_rate for operation in operations],
        unit_cost=np.array([operation.unit_cost for operation in operations], float),
        first_period=np.maximum(earliest[item], opening.frozen),
        min_lot=np.array([operation.min_lot or 0 for operation in operations], float),
        min_run=sizes[:, 0].copy(),
        max_run=sizes[:, 1].copy(),
        pack=sizes[:, 2].copy(),
        step=step,
    )
