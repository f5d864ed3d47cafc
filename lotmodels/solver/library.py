"""`solve`, the entry point for Python callers. Each kind has an overload that gives its result's type."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, overload

from ..core.budget import Budget
from ..core.control import Control
from ..core.errors import InvalidInputError
from ..core.field_errors import naming_fields
from ..core.plain_data import plain
from ..core.problem import Problem
from ..core.progress import Progress
from ..core.result import Result
from ..core.schema import Schema
from ..core.shapes import validate
from .console import ProgressPrinter, cancelling_on_ctrl_c, precompile_with_notice, run_watched
from .dispatch import request_type_of, run

if TYPE_CHECKING:
    from ..dated_demand import DatedDemandProblem, DatedDemandResult
    from ..flow import FlowProblem, FlowResult
    from ..make_to_order import MakeToOrderProblem, MakeToOrderResult
    from ..make_to_stock import MakeToStockProblem, MakeToStockResult
    from ..production_plan import ProductionPlanProblem, ProductionPlanResult

    class ResultOfAnyKind(Result):
        """A type checker cannot see which kind a dict holds."""

        solution: Any
        metrics: Any

        def __getattr__(self, name: str) -> Any:
            """A kind's further fields and methods, such as `promise`."""


Algorithm = str | Mapping[str, Any]


class Options(TypedDict, total=False):
    """The keyword arguments of `solve`."""

    start: Schema | Mapping[str, Any] | None
    budget: Budget | Mapping[str, Any] | None
    seed: int
    threads: int
    progress: bool | Callable[[Progress], object]


@overload
def solve(
    problem: MakeToOrderProblem, algorithm: Algorithm = "auto", **options: Unpack[Options]
) -> MakeToOrderResult: ...
@overload
def solve(
    problem: MakeToStockProblem, algorithm: Algorithm = "auto", **options: Unpack[Options]
) -> MakeToStockResult: ...
@overload
def solve(
    problem: DatedDemandProblem, algorithm: Algorithm = "auto", **options: Unpack[Options]
) -> DatedDemandResult: ...
@overload
def solve(problem: FlowProblem, algorithm: Algorithm = "auto", **options: Unpack[Options]) -> FlowResult: ...
@overload
def solve(
    problem: ProductionPlanProblem, algorithm: Algorithm = "auto", **options: Unpack[Options]
) -> ProductionPlanResult: ...
@overload
def solve(problem: Problem, algorithm: Algorithm = "auto", **options: Unpack[Options]) -> Result: ...
@overload
def solve(
    problem: Mapping[str, Any], algorithm: Algorithm = "auto", **options: Unpack[Options]
) -> ResultOfAnyKind: ...
def solve(
    problem: Problem | Mapping[str, Any],
    algorithm: Algorithm = "auto",
    *,
    start: Schema | Mapping[str, Any] | None = None,
    budget: Budget | Mapping[str, Any] | None = None,
    seed: int = 0,
    threads: int = 1,
    progress: bool | Callable[[Progress], object] = False,
) -> Result:
    """Solve a problem in this process, and return the result of its kind.

    - `problem`: a problem object, or a dict with its `kind`.
    - `algorithm`: a name, or a dict of `name` and settings.
    - `start`: the solution that `evaluate` scores, or one for a search to improve on.
    - `budget`: `seconds`, `evaluations` or both. Default: 10 seconds.
    - `seed`: fixes the random numbers.
    - `threads`: how many the solver may use; at least `budget.workers`.
    - `progress`: True for lines on standard error, or a function that takes a `Progress`.

    Ctrl-C ends the search and returns the best solution so far. Bad input raises `InvalidFieldsError`.
    """
    # Objects are validated afresh, since their fields may have been changed after they were made.
    document = plain(
        {
            "problem": problem,
            "algorithm": {"name": algorithm} if isinstance(algorithm, str) else algorithm,
            "start": start,
            "budget": {} if budget is None else budget,
            "seed": seed,
        }
    )
    with naming_fields():
        if not isinstance(threads, Integral) or threads < 1:
            raise InvalidInputError("threads", "must be a whole number, at least 1")
        schema = request_type_of(document)
    request = validate(schema, document)
    precompile_with_notice(request)
    control = Control(request.budget, max(threads, request.budget.workers))
    with cancelling_on_ctrl_c(control):
        if progress:
            result = run_watched(request, control, progress if callable(progress) else ProgressPrinter())
        else:
            result = run(request, control)
    if control.cancelled:
        result.warnings.append("Ctrl-C stopped the run before its budget was spent.")
    result._origin.problem = request.problem
    return result
