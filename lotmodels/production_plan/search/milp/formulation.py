"""The whole program: the machines' lots, the items' stocks, and the rules that tie them together."""

import math
from collections.abc import Callable

from ....core.linear_program import Program, total
from ....core.types import Floats
from ...data.periods.arrays import Lot, PlantArrays
from ...data.periods.joint_setups import is_always_set_up, leaders
from .echelon_stock import add_echelons
from .item_stock import ItemStock, User
from .machine_lots import MachineLots


class Formulation:
    """Raises `AbandonedError` if `should_stop` turns true while it is built."""

    def __init__(self, plant: PlantArrays, should_stop: Callable[[], bool]) -> None:
        self._plant, self.program = plant, Program(should_stop)
        leader = leaders(plant)
        self._machines = [MachineLots(self.program, plant, each, leader) for each in range(len(plant.hours))]
        makers: list[list[tuple[MachineLots, int]]] = [[] for _ in plant.demand]
        for machine in self._machines:
            for own, operation in enumerate(machine.operations):
                makers[plant.item[operation]].append((machine, own))
        users: list[list[User]] = [[] for _ in plant.demand]
        for operation, component, units in zip(
            *(each.tolist() for each in plant.operation_bills()), strict=True
        ):
            machine = self._machines[plant.machine[operation]]
            users[component].append(
                (machine, operation - machine.operations.start, units * plant.rate[operation])
            )
        stocks = [
            ItemStock(self.program, plant, item, makers[item], users[item]) for item in range(len(users))
        ]
        if len(plant.bills):
            add_echelons(
                self.program, plant, stocks, plant.item[is_always_set_up(plant, leader)[plant.machine]]
            )
        self._add_storage(stocks)
        self._add_crew()
        self._add_targets()
        constant = self.program.variable(math.copysign(1, plant.fixed_cost), math.inf)
        self.program.row([(constant, 1)], abs(plant.fixed_cost), abs(plant.fixed_cost))

    def lots(self, values: Floats) -> list[Lot]:
        return [lot for machine in self._machines for lot in machine.lots(values)]

    def _add_storage(self, stocks: list[ItemStock]) -> None:
        plant, mean = self._plant, sum(each.unit for each in stocks) / len(stocks)
        for period, counts in enumerate(plant.counts_storage):
            if counts:
                terms = ((each.stock[period], each.unit / mean) for each in stocks)
                self.program.row(terms, upper=plant.storage_limit / mean)

    def _add_crew(self) -> None:
        for period, hours in enumerate(self._plant.crew_hours.tolist()):
            if hours < math.inf:
                self.program.row(
                    (term for each in self._machines for term in each.walks[period].hours), upper=hours
                )

    def _add_targets(self) -> None:
        for operation, periods, hours, is_pinned, slack in self._plant.targets:
            machine = self._machines[self._plant.machine[operation]]
            own = operation - machine.operations.start
            terms = total(each for period in periods for each in machine.production(own, period))
            if not is_pinned:
                terms += [
                    (self.program.variable(self._plant.change_cost, math.inf), sign) for sign in (1, -1)
                ]
            self.program.row(terms, hours - slack, hours + slack)
