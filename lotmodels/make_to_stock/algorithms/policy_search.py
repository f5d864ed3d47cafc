"""The six algorithms that tune one family of policies by CMA-ES, after Löhndorf and Minner (2013).

A cyclic schedule, and any family for many items, is tuned by search/structured_search.py alone. Otherwise
that search, unless the plant is like the paper's, gives these steps a starting point:

1. Enter the start, if there is one, and its levels as a policy of the family.
2. Unless the start is of the family, tune the simpler families that it grows out of.
3. Tune the family (search/family_tuning.py), and report the better of its incumbent and the start.
"""

from ...core.control import Control
from ..data.bulk import pack_request
from ..reporting.result import conclude
from ..request.request import MakeToStockResult
from ..schema.problem import MakeToStockProblem
from ..schema.settings import SearchSettings
from ..schema.solution import MakeToStockSolution
from ..search.budget_shares import SEARCH_SHARE, search_share
from ..search.family_tuning import SIMPLER, tune
from ..search.initial_policies import convert
from ..search.structured_search import gains_from_designs, has_many_items, race_designs
from ..search.tournament import Tournament

_DESIGN_SHARE = 0.2
_SIMPLER_SHARE = {"can_order": 0.35, "fixed_cycle_preemption": 0.35, "urgency": 0.03}


def solve(
    problem: MakeToStockProblem,
    settings: SearchSettings,
    start: MakeToStockSolution | None,
    seed: int,
    control: Control,
) -> MakeToStockResult:
    """The best policy found of the family `settings.name`, or `start` unless that is beaten."""
    (arrays, given), family = pack_request(problem, start), settings.name
    tournament = Tournament(arrays, seed, control)
    if has_many_items(arrays) or family == "cyclic_schedule":
        return conclude(
            arrays, race_designs(tournament, [family], search_share(arrays)), given, seed, control
        )
    designed = None
    if gains_from_designs(arrays):
        designed = race_designs(tournament, [family], _DESIGN_SHARE * search_share(arrays))
    if given is not None:
        tournament.compare([given], 0.005)
        tournament.compare([convert(arrays, given, family)], 0.005)
        if SIMPLER[family][:1] == (given.family,):
            given = convert(arrays, given, family)
    for simpler in SIMPLER[family]:
        if given is None or given.family != family:
            tune(
                tournament,
                simpler,
                control.used + _SIMPLER_SHARE[family] * (search_share(arrays) - control.used) / SEARCH_SHARE,
            )
    tuned = tune(tournament, family, search_share(arrays))
    return conclude(arrays, tuned, given, seed, control, designed=designed)
