"""What every solver returns."""

import importlib.util
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, JsonValue, PrivateAttr, SerializerFunctionWrapHandler, model_serializer

from .field_errors import FieldError, InvalidFieldsError, naming_fields
from .model_modules import class_prefix, model_module
from .problem import Problem
from .schema import Schema, require_known, validated
from .summary import cell_text, summary_text
from .tables import ResultTable, result_tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Outcome = Literal["optimal", "feasible", "infeasible", "unknown"]


class Objective(Schema):
    """The cost of a solution. Lower is better."""

    value: float
    """The cost, or for a simulated one its estimate."""
    half_width: float = 0.0
    """Half the width of the 95% confidence interval; 0 where the value is exact."""
    replications: list[float] = Field(default_factory=list)
    """The independent estimates behind a simulated value. Runs with one seed can be paired by position."""


class Difference(Schema):
    """One value that differs between two documents."""

    path: str
    """Such as `items/A/arrival_rate`: an entry of a list is named by its id, or else by its position."""
    before: JsonValue = None
    """The old value."""
    after: JsonValue = None
    """The new value."""
    summary: str | None = None
    """For a change to a dated plan, the same in a planner's words. Otherwise left out."""

    @model_serializer(mode="wrap")
    def _without_empty_summary(self, serialize: SerializerFunctionWrapHandler) -> Any:
        return {name: value for name, value in serialize(self).items() if value or name != "summary"}


class Reoptimization(Schema):
    """How a run of a stored problem compares with the solution that was in force."""

    previous_run_id: str | None
    """Null where the solution in force is the `start` that was stored with the problem."""
    kept_previous: bool
    """Whether the result's solution is still the old one, or what the clock has left of a dated plan."""
    reason: str
    """Why it stays or goes, in a sentence."""
    previous_objective: Objective | None = None
    """What the old solution would cost now, completed if the horizon has grown. Absent where it no longer
    fits the problem, or the two costs are not comparable."""
    candidate_objective: Objective | None = None
    """The cost of the best solution that the search found."""
    gain: float | None = None
    """The candidate's saving, as a share of `previous_objective`."""
    min_gain: float
    """The `gain` that the candidate had to exceed."""
    problem_changes: list[Difference]
    """Since the previous run; the first 200."""
    solution_changes: list[Difference]
    """From the old solution to the result's; the first 200. A dated plan's come in order of time."""
    solution_change_count: int | None = None
    """How many there are in all."""


@dataclass
class _Origin:
    """What `solve` leaves with a result for `plot`. It takes no part in comparing results."""

    problem: Problem | None = field(default=None, compare=False)


class Result(Schema):
    """The fields common to all kinds; each kind narrows `kind`, `solution` and `metrics`."""

    kind: str
    outcome: Outcome
    """`optimal` and `infeasible` are said only when proven."""
    solution: Schema | None = None
    objective: Objective | None = None
    """Absent where there is no solution, or its cost is not finite."""
    bound: float | None = None
    """A proven lower bound on the best possible objective, where one is known."""
    metrics: Schema | None = None
    warnings: list[str] = Field(default_factory=list)
    """What a planner should know before following the solution."""
    solve_seconds: float = 0.0
    """How much of the budget's time the run took."""
    workers: int = 1
    """How many took part, of the `budget.workers` asked for."""
    reoptimization: Reoptimization | None = None
    """Present in runs of a stored problem that already had a solution."""

    _origin: _Origin = PrivateAttr(default_factory=_Origin)

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Name -> rows, which `pandas.DataFrame` takes. The solution comes first and `summary` last."""
        return {table.name: table.records() for table in self._tables()}

    def plot(
        self, problem: Problem | Mapping[str, Any] | None = None, *, items: Sequence[str] | None = None
    ) -> "Figure":
        """Draw the web page's charts in a new pyplot figure, and return it. Needs the extra `plot`.

        `problem` is needed only for a result that was read from JSON. `items` chooses the ids to draw.
        Raises `ValueError` where there is nothing to draw, as without a solution.
        """
        if importlib.util.find_spec("matplotlib") is None:
            raise ModuleNotFoundError("plot() needs matplotlib; install it, or Lotwise's extra `plot`")
        from .charts import figure_of

        solved = self._problem(problem)
        ids = [item.id for item in solved.items]
        with naming_fields():
            require_known(items or (), ids, "items")
        charts = []
        if self.solution is not None and self.metrics is not None:
            try:
                charts = model_module(self.kind, "reporting.plot").charts(solved, self, list(items or ids))
            except KeyError as error:
                if problem is None:
                    raise
                message = f"has {error}, which the result lacks; pass the problem that was solved"
                raise InvalidFieldsError([FieldError(field="problem", message=message)]) from None
        if not charts:
            raise ValueError(f"this result ({self.outcome}) has nothing to draw; print it to see why")
        return figure_of(charts)

    def _problem(self, given: Problem | Mapping[str, Any] | None) -> Any:
        if given is not None:
            schema = getattr(model_module(self.kind, "schema.problem"), class_prefix(self.kind) + "Problem")
            return validated(schema, given)
        if self._origin.problem is None:
            raise ValueError("this result did not come from solve(); pass its problem: plot(problem)")
        return self._origin.problem

    def _tables(self) -> list[ResultTable]:
        return result_tables(self.model_dump(mode="json"))

    def _headline(self) -> str:
        parts: list[str] = [self.outcome]
        if self.objective is not None:
            margin = f" +/- {self.objective.half_width:.2g}" if self.objective.half_width else ""
            parts.append(f"objective {cell_text(self.objective.value)}{margin}")
        if self.bound is not None:
            parts.append(f"bound {cell_text(self.bound)}")
        return f"{type(self).__name__}: {', '.join(parts)}"

    def __repr__(self) -> str:
        return f"<{self._headline()}>"

    def __str__(self) -> str:
        return summary_text(f"{self._headline()}, in {self.solve_seconds:.1f} s", self._tables())
