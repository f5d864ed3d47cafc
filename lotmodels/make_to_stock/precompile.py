"""Compiles every kernel, so that no run has to."""

from ..core.budget import Budget
from ..core.control import Control
from .data.arrays import pack_problem
from .evaluation.demand_trace import draw_trace
from .evaluation.simulation import simulate
from .schema.problem import MakeToStockProblem
from .schema.settings import MakeToStockApproximateValueIterationSettings
from .search.td_learning import learn_value_function
from .search.tournament import Tournament
from .search.value_iteration import ExactSolver


def precompile() -> None:
    """Run each kernel once on a tiny problem, which compiles it or loads it from the cache."""
    item = {"demand_mean": 1, "demand_std": 1, "unit_time": 0.1, "holding_cost": 1, "lost_sale_cost": 9}
    problem = {"kind": "make_to_stock", "items": [{"id": name, **item} for name in "AB"]}
    arrays = pack_problem(MakeToStockProblem.model_validate(problem))
    solver = ExactSolver(arrays, [2, 2])
    solver.sweep(lambda: False)
    table = solver.policy()
    simulate(arrays, table, draw_trace(arrays, 10.0, 0), 1.0, 10.0)
    tournament = Tournament(arrays, 0, Control(Budget(evaluations=1, seconds=86_400)))
    learn_value_function(tournament, table, MakeToStockApproximateValueIterationSettings(), 1.0)
