"""What a plan costs, and which rules it breaks.

The machines' rules are stated here a second time on purpose, in plain Python and on the problem as the caller
wrote it. With the solvers whose plans it judges, the checker shares only the timetable and the flow of stock.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from ..data.order_book import OrderBook
from ..schema.metrics import ProductionPlanCosts
from ..schema.problem import ProductionPlanProblem
from ..schema.solution import ProductionPlanPurchase, ProductionPlanSolution
from .faults import Faults
from .layout import lay_out, plant_of
from .machine_check import MachineCheck, Plant
from .movements import check_purchases, movements_of, purchase_cost
from .replanning_check import changed_hours
from .stock_check import StockCheck


@dataclass(frozen=True)
class Verdict:
    plant: Plant
    machines: Sequence[MachineCheck]
    purchases: Sequence[ProductionPlanPurchase]
    stocks: StockCheck
    costs: ProductionPlanCosts
    faults: Faults

    @property
    def cost(self) -> float:
        return float(sum(self.costs.model_dump().values()))


class Checker:
    def __init__(self, problem: ProductionPlanProblem) -> None:
        self.problem, self.plant = problem, plant_of(problem)
        self.book = OrderBook(problem, self.plant.timetable, self.plant.steps)

    def check(self, plan: ProductionPlanSolution) -> Verdict:
        """It may name only items and machines of the problem."""
        problem, lots, faults = self.problem, plan.lots, Faults()
        machines = lay_out(self.plant, lots, faults)
        check_purchases(self.plant, plan.purchases, faults)
        moved = movements_of(self.plant, self.book, machines, plan.purchases)
        stocks = StockCheck(self.plant, self.book, machines, moved, faults)
        runs = [(run, check.machine.operations[run.item]) for check in machines for run in check.runs]
        costs = ProductionPlanCosts(
            setup=sum(run.setup_cost for run, _ in runs),
            changeover=sum(run.changeover_cost for run, _ in runs),
            production=sum(
                run.quantity * operation.unit_cost for run, operation in runs if operation.unit_cost
            ),
            overtime=sum(check.machine.overtime_cost * sum(check.overtime) for check in machines),
            change=problem.change_cost and problem.change_cost * changed_hours(problem, lots),
            purchase=sum(purchase_cost(self.plant, each) for each in plan.purchases),
            **stocks.costs,
        )
        return Verdict(self.plant, machines, plan.purchases, stocks, costs, faults)
