"""The runs of a given plan that are under way at the start, as the problem's running lots."""

import math
from itertools import takewhile
from operator import methodcaller

from ..data.lot_sizes import quantity_steps, run_sizes
from ..schema.machines import ProductionPlanOperation, ProductionPlanRunningLot
from ..schema.problem import ProductionPlanProblem
from ..schema.solution import ProductionPlanSolution
from .released_runs import open_runs, with_released_runs


def with_running_lots(
    problem: ProductionPlanProblem, start: ProductionPlanSolution | None
) -> ProductionPlanProblem:
    """A given plan's run that is under way is a running lot, unless the problem says otherwise."""
    return _with_those_of(_with_those_of(with_released_runs(problem), problem.previous_plan), start)


def _with_those_of(
    problem: ProductionPlanProblem, plan: ProductionPlanSolution | None
) -> ProductionPlanProblem:
    begun = {lot.machine for lot in plan.lots if lot.made_before is not None} if plan else set()
    begun -= open_runs(problem).keys()
    if not (plan and begun and problem.setup_carryover):
        return problem
    machines, materials = list(problem.machines), _Materials(problem) if problem.has_materials else None
    for index, machine in ((index, each) for index, each in enumerate(machines) if each.id in begun):
        first, *others = (lot for lot in plan.lots if lot.machine == machine.id)
        fits = machine.running_lot is None and machine.initial_setup in (None, first.item)
        if fits and first.made_before is not None and first.quantity and first.item in machine.operations:
            rest = takewhile(methodcaller("may_continue", first.item), others)
            quantity = first.quantity + sum(lot.quantity for lot in rest)
            running = ProductionPlanRunningLot(item=first.item, quantity=quantity, made=first.made_before)
            if materials:
                running.quantity = materials.take(running, machine.operations[first.item])
            if running.quantity > 1e-9 * quantity:
                machines[index] = machine.model_copy(update={"running_lot": running})
    return problem.model_copy(update={"machines": machines})


class _Materials:
    """The opening stocks and the room in the tanks, which the runs under way take in turn."""

    def __init__(self, problem: ProductionPlanProblem) -> None:
        self._items, self._steps = {item.id: item for item in problem.items}, quantity_steps(problem)
        self._stock = {item.id: max(item.initial_inventory, 0.0) for item in problem.items}
        self._room = {
            item.id: item.max_inventory - self._stock[item.id]
            for item in problem.items
            if item.max_inventory is not None
        }

    def take(self, running: ProductionPlanRunningLot, operation: ProductionPlanOperation) -> float:
        """As much of the run as is sure to have its components and its room. It may still make more."""
        if operation.batch:
            return running.quantity
        bill = self._items[running.item].components
        room = self._room.get(running.item, math.inf) / operation.yield_rate
        units = min([room, *(self._stock[name] / each for name, each in bill.items())])
        if units < running.quantity and (multiple := run_sizes(operation, self._steps[running.item])[2]):
            made = running.made * bool(operation.pack_multiple)
            units = math.floor((units + made) / multiple + 1e-9) * multiple - made
        units = max(0.0, min(units, running.quantity))
        for name, each in bill.items():
            self._stock[name] -= each * units
        if running.item in self._room:
            self._room[running.item] -= units * operation.yield_rate
        return units
