"""`approximate_value_iteration`: a policy that is greedy for a learnt value function.

After Figure 1 of Löhndorf and Minner (2013). It tunes min/max levels, or takes the start, to find the range
of stocks; learns the values over that range (search/td_learning.py); and reports the best greedy policy.
"""

from ...core.control import Control
from ..data.arrays import pack_policy, pack_problem
from ..reporting.result import conclude
from ..request.request import MakeToStockResult
from ..schema.problem import MakeToStockProblem
from ..schema.settings import MakeToStockApproximateValueIterationSettings
from ..schema.solution import MakeToStockSolution
from ..search.budget_shares import SEARCH_SHARE
from ..search.family_tuning import tune
from ..search.td_learning import learn_value_function
from ..search.tournament import Tournament

_RANGE_SHARE = 0.1


def solve(
    problem: MakeToStockProblem,
    settings: MakeToStockApproximateValueIterationSettings,
    start: MakeToStockSolution | None,
    seed: int,
    control: Control,
) -> MakeToStockResult:
    """The best value-function policy learnt within the budget, or `start` unless that is beaten."""
    arrays = pack_problem(problem)
    tournament = Tournament(arrays, seed, control)
    given = pack_policy(arrays, start.policy) if start else None
    # As in the paper, tuned min/max levels say what range of stock the functions have to cover.
    like = tournament.compare([given], 0.005) if given else tune(tournament, "base_stock", _RANGE_SHARE)
    policy = learn_value_function(tournament, like, settings, SEARCH_SHARE)
    result = conclude(arrays, policy, given, seed, control)
    if given is None and tournament.values["base_stock"] < 0.98 * tournament.values["value_function"]:
        result.warnings.append(
            "Tuned min/max levels cost less than this policy. Raise the budget, or use auto."
        )
    return result
