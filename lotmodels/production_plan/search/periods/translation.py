"""Between a problem by periods and its plans, and the arrays and lots of the solvers.

Frozen periods are settled here, so the solvers plan only what follows them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import count

import numpy as np

from ...data.lot_sizes import tidy
from ...data.periods.arrays import Lot, build_arrays
from ...data.periods.opening import MachineOpening, Opening
from ...evaluation.checker import Checker, Verdict
from ...evaluation.machine_check import MachineCheck
from ...evaluation.replanning_check import frozen_lots
from ...schema.machines import by_period
from ...schema.problem import ProductionPlanProblem
from ...schema.solution import ProductionPlanLot, ProductionPlanPurchase, ProductionPlanSolution

_DUST_HOURS = 1e-9


def _machine_opening(problem: ProductionPlanProblem, check: MachineCheck) -> MachineOpening:
    machine, run = check.machine, check.runs[-1] if check.runs else None
    made, running = (
        (machine.running_lot.made, machine.running_lot.quantity) if machine.running_lot else (0.0, 0.0)
    )
    setup = machine.opening_setup
    if run:
        setup, made = run.item, (run.made_before or 0.0) + run.quantity
        running = 0.0 if run.changes_over else max(0.0, running - run.quantity)
    return MachineOpening(setup if problem.setup_carryover else None, made, running)


def _opening(checker: Checker, kept: Verdict) -> Opening:
    problem, costs, stocks, items = checker.problem, kept.costs, kept.stocks, checker.book.arrays.items
    frozen, ends = min(problem.frozen_periods, problem.periods), checker.plant.timetable.ends
    settled, period_of = 0 if problem.has_materials else frozen, checker.plant.timetable.period_of
    level, expired = (stocks.stock - stocks.backlog)[:, :settled], stocks.expired[:, :settled].sum(axis=1)
    if settled:
        levels = level[:, -1].tolist()
    else:
        # What expires of a component depends on its parents' lots.
        expired = stocks.expired_at_the_start * (checker.book.levels == 0)
        levels = [
            max(item.initial_inventory, 0) - gone for item, gone in zip(problem.items, expired, strict=True)
        ]
    of_stocks = items["holding_cost"] @ stocks.stock[:, :settled].sum(axis=1) + items["expiry_cost"] @ expired
    of_stocks += items["backorder_cost"] @ stocks.backlog[:, :settled].sum(axis=1)
    of_stocks += items["lost_sale_cost"] @ stocks.lost[:, :settled].sum(axis=1)
    for item, own in zip(problem.items, level.tolist(), strict=True):
        floors = (
            zip(by_period(item.safety_stock, settled), own, strict=False) if item.safety_stock_cost else ()
        )
        of_stocks += sum(
            (item.safety_stock_cost or 0) * max(0.0, floor - each) for floor, each in floors if floor
        )
    return Opening(
        frozen=frozen,
        cost=costs.setup + costs.changeover + costs.production + costs.overtime + float(of_stocks),
        levels=levels,
        waiting=[
            (item, period_of(end) - 1, units)
            for _, end, units, item, _ in stocks.pieces.tolist()
            if end > ends[settled]
        ],
        machines=[_machine_opening(problem, check) for check in kept.machines],
        settles_stocks=not problem.has_materials,
        uses=[(item, period_of(end) - 1, units) for _, end, units, item, _ in stocks.uses.tolist()],
    )


class Translation:
    def __init__(self, checker: Checker, kept: Verdict) -> None:
        """`kept` is of the plan that makes nothing after the frozen periods."""
        self._problem, plant = checker.problem, checker.plant
        self.plant = build_arrays(
            self._problem, checker.book, plant.timetable, plant.steps, _opening(checker, kept)
        )
        self._purchases = {
            self._problem.items[self.plant.item[operation]].id: operation
            for operation in np.flatnonzero(~self.plant.is_made).tolist()
        }

    def lots(self, verdict: Verdict) -> Iterator[Lot]:
        """A checked plan's lots after the frozen periods, and then its purchases that come in time."""
        numbers = count()
        for check in verdict.machines:
            operations = dict(zip(check.machine.operations, numbers, strict=False))
            for run in check.runs:
                for lot in (lot for lot in run.lots if lot.given.period > self.plant.frozen):
                    starts_run = run.changes_over and lot is run.lots[0]
                    yield Lot(operations[run.item], lot.given.period - 1, lot.given.quantity, starts_run)
        bought: dict[tuple[int, int], float] = defaultdict(float)
        for each in verdict.purchases:
            if (operation := self._purchases.get(each.item)) is not None:
                bought[operation, each.period - 1 + int(self.plant.first_period[operation])] += each.quantity
        yield from (Lot(*cell, bought[cell], True) for cell in sorted(bought) if cell[1] < self.plant.periods)

    def solution(self, lots: Iterable[Lot]) -> ProductionPlanSolution:
        """A solver's lots, which come by machine and in running order, after the frozen ones."""
        problem, plant, free, purchases = self._problem, self.plant, [], []
        machines, items = plant.machine.tolist(), plant.item.tolist()
        setups: dict[int, tuple[int, int]] = {}
        for operation, period, quantity, starts_run in lots:
            machine, item = machines[operation], problem.items[items[operation]].id
            if machine >= plant.first_supplier:
                if quantity > _DUST_HOURS * plant.rate[operation]:
                    ordered = period + 1 - int(plant.first_period[operation])
                    purchases.append(
                        ProductionPlanPurchase(item=item, period=ordered, quantity=tidy(quantity))
                    )
                continue
            setup, since = setups.get(machine, (plant.initial_operation[machine], -1))
            fields: dict[str, object] = {"machine": problem.machines[machine].id, "item": item}
            if starts_run and operation == setup and (problem.setup_carryover or period == since):
                fields["new_run"] = True
            free.append(
                ProductionPlanLot.model_validate(fields | {"period": period + 1, "quantity": tidy(quantity)})
            )
            setups[machine] = operation, period
        order = {machine.id: number for number, machine in enumerate(problem.machines)}
        lots_in_order = sorted(frozen_lots(problem) + free, key=lambda lot: order[lot.machine])
        purchases.sort(key=lambda each: each.period)
        return ProductionPlanSolution.model_construct(lots=lots_in_order, purchases=purchases)
