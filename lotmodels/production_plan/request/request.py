"""The request and the result of the kind `production_plan`."""

from typing import Literal, Self

from pydantic import ConfigDict, Field, model_validator

from ...core.errors import InvalidInputError
from ...core.request import Request
from ...core.result import Result
from ..schema.answers import ProductionPlanBottleneck, ProductionPlanPromise
from ..schema.metrics import ProductionPlanMetrics
from ..schema.problem import ProductionPlanProblem
from ..schema.settings import (
    ProductionPlanAutoSettings,
    ProductionPlanBottlenecksSettings,
    ProductionPlanEvaluateSettings,
    ProductionPlanMilpSettings,
    ProductionPlanPromiseSettings,
    ProductionPlanRemediesSettings,
    QuestionSettings,
)
from ..schema.solution import ProductionPlanSolution
from .order_lookup import FoundOrder, find_order
from .question_validation import check_question
from .validation import check_plan, check_problem

MAX_MILP_CHANGEOVERS = 1_000_000


def possible_changeovers(problem: ProductionPlanProblem) -> int:
    """Pairs of operations times periods, or days with a calendar: the size of the mixed-integer program."""
    calendar = problem.calendar
    days = (calendar.day_after(problem.periods) - calendar.start.date()).days if calendar else problem.periods
    return days * sum(len(machine.operations) ** 2 for machine in problem.machines)


class ProductionPlanRequest(Request):
    """A production plan to find or to check."""

    problem: ProductionPlanProblem
    """The machines, the items and their demand."""
    algorithm: (
        ProductionPlanAutoSettings
        | ProductionPlanEvaluateSettings
        | ProductionPlanMilpSettings
        | ProductionPlanPromiseSettings
        | ProductionPlanRemediesSettings
        | ProductionPlanBottlenecksSettings
    ) = Field(default_factory=ProductionPlanAutoSettings, discriminator="name")
    """How to solve it."""
    start: ProductionPlanSolution | None = None
    """The plan that `evaluate` checks; for the other algorithms, one to improve on."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start is None and self.algorithm.name == "evaluate":
            raise InvalidInputError("start", "`evaluate` checks a plan; give its lots in `start`")
        check_problem(self.problem)
        if isinstance(self.algorithm, QuestionSettings):
            check_question(self.problem, self.algorithm)
        if self.start:
            check_plan(self.problem, self.start, "start")
        if (
            self.algorithm.name == "milp"
            and (size := possible_changeovers(self.problem)) > MAX_MILP_CHANGEOVERS
        ):
            raise InvalidInputError(
                "algorithm.name",
                f"`milp` would need a variable for each of {size:,} possible changeovers, and takes "
                f"{MAX_MILP_CHANGEOVERS:,}; use `auto`",
            )
        return self


class ProductionPlanResult(Result):
    """A plan with its cost. Where no plan keeps all rules, it is the one found that breaks them least."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "kind": "production_plan",
                    "outcome": "optimal",
                    "solution": {"lots": [{"machine": "L1", "item": "soap", "period": 2, "quantity": 850}]},
                    "objective": {"value": 41},
                    "bound": 41,
                }
            ]
        }
    )

    kind: Literal["production_plan"] = "production_plan"
    """Names the model."""
    solution: ProductionPlanSolution | None = None
    """The best plan found."""
    metrics: ProductionPlanMetrics | None = None
    """Runs, loads, stocks, the cost split and late orders."""
    promise: ProductionPlanPromise | None = None
    """From the algorithm `promise`."""
    bottlenecks: list[ProductionPlanBottleneck] | None = None
    """From the algorithm `bottlenecks`: those where an hour saves anything, the most first."""

    def find_order(self, order_id: str) -> list[FoundOrder]:
        """Each line of the order with this id, with when it is ready and the runs and purchases behind it."""
        return find_order(self.metrics.model_dump(mode="json") if self.metrics else {}, order_id)
