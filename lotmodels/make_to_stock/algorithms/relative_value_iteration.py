"""`relative_value_iteration`: the optimal policy of a small problem, with proof.

It sweeps the semi-Markov model of Löhndorf and Minner (2013) until the bounds on the optimal cost meet
(search/value_iteration.py). If the budget ends first, the table so far competes by simulation with the start
and the two policies by formula.
"""

from ...core.control import Control
from ..data.arrays import pack_policy, pack_problem
from ..evaluation.nominal_times import nominal_seconds
from ..reporting.result import report
from ..request.request import MakeToStockResult
from ..request.validation import exact_ranges
from ..schema.problem import MakeToStockProblem
from ..schema.settings import PROVEN_GAP, MakeToStockAutoSettings, MakeToStockRelativeValueIterationSettings
from ..schema.solution import MakeToStockSolution
from ..search.budget_shares import SEARCH_SHARE
from ..search.elsp_formulas import common_cycle, doll_whybark
from ..search.finalists import choose
from ..search.value_iteration import ExactSolver

# The objective is known, so the simulation is only there for the metrics.
_METRICS_SECONDS = 0.25


def solve(
    problem: MakeToStockProblem,
    settings: MakeToStockRelativeValueIterationSettings | MakeToStockAutoSettings,
    start: MakeToStockSolution | None,
    seed: int,
    control: Control,
) -> MakeToStockResult:
    """The optimal decision table with its bounds, or the best policy at hand when the budget ends."""
    # The exact model knows only fitted demand. A history is still replayed.
    arrays, ranges = (
        pack_problem(problem.model_copy(update={"demand_model": "fitted"})),
        exact_ranges(problem),
    )
    given = pack_policy(arrays, start.policy) if start else None
    solver = ExactSolver(arrays, ranges)
    # `auto` comes here when the plant can run nothing but a table, so it must not be given a heuristic.
    gap, fallbacks = PROVEN_GAP, []
    if isinstance(settings, MakeToStockRelativeValueIterationSettings):
        gap, fallbacks = settings.gap, [doll_whybark(arrays), common_cycle(arrays)]
    control.report_best(start or (fallbacks[0] if fallbacks else solver.policy()).solution, None)
    solver.run(gap, control, SEARCH_SHARE, whole=True)
    table = solver.policy()
    bounds = solver.bounds() if solver.sweeps else None
    proven = solver.within(max(gap, PROVEN_GAP))
    if solver.within(PROVEN_GAP):
        winner = table
    else:
        winner = choose(arrays, [table] if proven else [table, *fallbacks], given, seed, control).winner
    share = min(0.05, _METRICS_SECONDS / nominal_seconds(control))
    result = report(
        arrays, winner, seed, control, share=share, bounds=bounds, proven=proven and winner is table
    )
    if not solver.within(gap):
        result.warnings.append(
            f"The bounds had not met after {solver.sweeps:,} sweeps, so the best policy at hand is returned. "
            "Raise the budget, or use auto."
        )
    return result
