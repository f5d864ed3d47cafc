"""The end of every run: choose among the finalists, measure the winner afresh, and describe it."""

import numpy as np

from ...core.control import Control
from ...core.intervals import estimate
from ...core.result import Objective
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.economic_lots import lower_bound
from ..evaluation.fill_evidence import FillEvidence
from ..evaluation.replay import replay
from ..evaluation.replications import Measurement, assess, can_afford
from ..request.request import MakeToStockResult
from ..schema.metrics import MakeToStockBounds, MakeToStockFamilyCost, MakeToStockMetrics, MakeToStockReplay
from ..schema.settings import PROVEN_GAP
from ..search.budget_shares import FINAL_SHARE, RIVALS_SHARE
from ..search.fill_rate_constraints import infeasibility
from ..search.finalists import choose
from .backtest import backtest, backtest_warnings, history_warnings
from .metrics import describe, warnings_about


def _objective(measurement: Measurement) -> Objective | None:
    rates = measurement.rates
    if not np.isfinite(rates.total).all() or len(rates.unstable):
        return None
    objective = estimate(rates.total)
    objective.half_width += measurement.bias * objective.value
    return objective


def _measure(
    arrays: ProblemArrays,
    policies: list[PolicyArrays],
    seed: int,
    control: Control,
    share: float,
    verification: Measurement | None,
) -> dict[PolicyArrays, Measurement]:
    """The figures of the first policy, unless it has a `verification`, and of as many others as fit."""
    found = [verification] if verification else []
    group, share = (policies[1:], RIVALS_SHARE) if verification else (policies, share)
    while len(found) + len(group) > 1 and not can_afford(arrays, group, control, share / 2):
        group = group[:-1]
    found += assess(arrays, group, seed, "final", control, share) if group else []
    return {each.policy: each for each in found}


def report(
    arrays: ProblemArrays,
    policy: PolicyArrays,
    seed: int,
    control: Control,
    *,
    share: float | None = None,
    families: list[PolicyArrays] | None = None,
    bounds: MakeToStockBounds | None = None,
    proven: bool = False,
    verification: Measurement | None = None,
) -> MakeToStockResult:
    """The result for `policy`, measured on fresh demand with about `share` of the budget.

    `families` are measured beside it, as many as the budget allows. `proven` says that
    `bounds` hold for the policy's own cost. A `verification` takes the place of its measurement.
    """
    control.phase = "final evaluation"
    history = arrays.problem.demand_history
    replayed = replay(arrays, policy, history, seed, control) if history else None
    policies = list(dict.fromkeys([policy, *(families or [])]))
    measured = _measure(arrays, policies, seed, control, share or FINAL_SHARE, verification)
    rates = measured[policy].rates
    result = MakeToStockResult(
        outcome="feasible",
        solution=policy.solution,
        objective=_objective(measured[policy]),
        bound=bounds.lower if bounds else lower_bound(arrays.by_order or arrays),
        warnings=warnings_about(arrays, policy, rates) + history_warnings(arrays),
    )
    if result.objective is None:
        result.outcome = "unknown"
        control.report_best(policy.solution, None)
    elif measured[policy].bias:
        result.warnings.insert(
            0,
            "The simulation was short beside the policy's cycle, so the cost may be biased, "
            "and its interval is widened. Raise the budget.",
        )
    meets_targets = bool((rates.fill_rates >= arrays.items["min_fill_rate"]).all())
    if not meets_targets:
        result.outcome = "infeasible" if infeasibility(arrays) else "unknown"
    result.metrics = MakeToStockMetrics(**dict(describe(arrays, rates)), bounds=bounds)
    if replayed is not None:
        result.metrics.replay = MakeToStockReplay(**dict(describe(arrays, replayed)), cost=replayed.total[0])
        result.metrics.backtest = backtest(arrays, rates, replayed)
        result.warnings += backtest_warnings(arrays, result.metrics.backtest)
    elif history is not None:
        result.warnings.append(
            "The replay of demand_history did not finish. Raise the budget, or shorten it."
        )
    if result.objective is None:
        return result
    objectives = {each: _objective(own) for each, own in measured.items()}
    if bounds and proven:
        gap = bounds.upper - bounds.lower
        result.objective = objectives[policy] = Objective(value=bounds.upper, half_width=gap)
        result.outcome = "optimal" if gap <= PROVEN_GAP * bounds.lower else "feasible"
    meets = {each: not FillEvidence(arrays, own.rates).clearly_missed.any() for each, own in measured.items()}
    meets[policy] = meets_targets
    costs = [
        MakeToStockFamilyCost(
            family=each.family,
            value=objective.value,
            half_width=objective.half_width,
            meets_min_fill_rates=meets[each] if arrays.has_targets else None,
        )
        for each in families or []
        if (objective := objectives.get(each)) is not None
    ]
    result.metrics.families = sorted(costs, key=lambda cost: cost.value)
    control.report_best(policy.solution, result.objective.value)
    control.trace(result.objective.value, family=policy.family)
    return result


def conclude(
    arrays: ProblemArrays,
    policy: PolicyArrays,
    start: PolicyArrays | None,
    seed: int,
    control: Control,
    share: float | None = None,
    designed: PolicyArrays | None = None,
) -> MakeToStockResult:
    """Report the best of an algorithm's policy, the one `designed` from which it started, and the start."""
    found = list(dict.fromkeys([policy, designed or policy]))
    choice = choose(arrays, found, start, seed, control, designed)
    result = report(arrays, choice.winner, seed, control, share=share, verification=choice.verification)
    if choice.winner.family != policy.family:
        result.warnings.append(
            f"No {policy.family} policy that was found beats the start, so that is returned."
        )
    return result
