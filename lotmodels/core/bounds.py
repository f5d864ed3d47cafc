"""Passing what one search has proven about a problem on to another solution of it."""

from .result import Result


def with_bound_of(result: Result, searched: Result) -> Result:
    """A feasible `result`, with the bound of `searched`, and optimal if it is as cheap as a proven one."""
    assert result.objective is not None
    bound, metrics, cost = searched.bound, result.metrics, result.objective.value
    if bound is not None and metrics is not None and "gap" in type(metrics).model_fields:
        metrics = metrics.model_copy(update={"gap": max(0.0, 1 - bound / cost) if cost else 0.0})
    as_good = searched.outcome == "optimal" and searched.objective and cost <= searched.objective.value
    outcome = "optimal" if as_good else result.outcome
    return result.model_copy(update={"bound": bound, "metrics": metrics, "outcome": outcome})
