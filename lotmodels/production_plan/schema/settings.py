"""The algorithms and their settings."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from ...core.schema import Id, Positive, PositiveCount, Schema
from ...core.wall_clock import DayOrMoment


class ProductionPlanAutoSettings(Schema):
    """The best method: simulated annealing of the machines' runs, their quantities and their times. It
    has a first plan at once, proves a lower bound, and ends early if it proves its plan optimal.

    One evaluation is a fixed amount of work: up to two thousand moves tried, in a few milliseconds.
    """

    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "auto"}]})

    name: Literal["auto"] = "auto"
    """Names the algorithm."""


class ProductionPlanEvaluateSettings(Schema):
    """Checks the plan in `start`: its cost, loads and stocks, and each rule it breaks. It needs no budget."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "evaluate"}]})

    name: Literal["evaluate"] = "evaluate"
    """Names the algorithm."""
    lay_out: Annotated[bool, Field(strict=True)] = False
    """By the clock: take each lot as a whole run that starts no sooner than it says, and as soon after as it
    can. The result's solution is the plan so laid out, cut at the periods' ends."""


class ProductionPlanMilpSettings(Schema):
    """A mixed-integer program, solved by HiGHS on one thread. Far slower than `auto`; use it as a second
    opinion on small problems. By the clock it plans in days, and a brief annealing then makes its plan fit.

    One evaluation is one of the points at which HiGHS checks its limits, about one a node or cut round.
    """

    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "milp"}]})

    name: Literal["milp"] = "milp"
    """Names the algorithm."""


class QuestionSettings(Schema):
    """A question about the plan in `start`, which it leaves as it is. Without one, a plan is made first."""

    replan: Annotated[bool, Field(strict=True)] = False
    """Whether `start` is out of date, and must be improved before it is asked about."""


class ProductionPlanOrderLine(Schema):
    """So much of one item."""

    item: Id
    """The item's id."""
    quantity: Positive
    """In the item's own unit."""


class ProductionPlanPromiseSettings(QuestionSettings):
    """Finds when a new order can be ready with no other order later than in the plan in `start`."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"name": "promise", "lines": [{"item": "soap", "quantity": 200}]}]}
    )

    name: Literal["promise"] = "promise"
    """Names the algorithm."""
    lines: list[ProductionPlanOrderLine] = Field(min_length=1, max_length=100)
    """Of one order, to be delivered together."""
    due: DayOrMoment | None = None
    """The wished date, with a calendar. A date alone is the end of that day."""
    period: PositiveCount | None = None
    """The same as a period."""
    id: Id | None = None
    """The order's number."""


class ProductionPlanRemediesSettings(QuestionSettings):
    """Spends the whole budget on the remedies for the late orders of the plan in `start`."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "remedies"}]})

    name: Literal["remedies"] = "remedies"
    """Names the algorithm."""
    order: Id | None = None
    """Only for the orders with this id."""
    item: Id | None = None
    """Only for this item's orders."""


class ProductionPlanBottlenecksSettings(QuestionSettings):
    """Ranks machines and weeks by what one more hour would save the plan in `start`."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"name": "bottlenecks"}]})

    name: Literal["bottlenecks"] = "bottlenecks"
    """Names the algorithm."""
