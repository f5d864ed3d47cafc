"""The algorithms and their settings."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from ...core.schema import Schema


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
