"""`common_cycle`, `doll_whybark` and `elsp`: a policy by calculation, with no search by simulation.

The first two are the formulas of Löhndorf and Minner (2013), in search/elsp_formulas.py, and `elsp` is the
timetable of search/elsp_timetable.py. The rest of the budget goes to comparing the policy with the start, if
there is one, and to measuring the winner.
"""

from ...core.control import Control
from ...core.streams import stream
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.bulk import pack_request
from ..reporting.result import conclude
from ..request.request import MakeToStockResult
from ..schema.problem import MakeToStockProblem
from ..schema.settings import HeuristicSettings
from ..schema.solution import MakeToStockSolution
from ..search.designs import CyclicDesign
from ..search.elsp_formulas import common_cycle, doll_whybark
from ..search.elsp_timetable import first_timetable, improve_timetable
from ..search.structured_search import economics_of

_TIMETABLE_SHARE = 0.5


def _elsp(arrays: ProblemArrays, seed: int, control: Control) -> PolicyArrays:
    control.phase = "planning lots"
    economics = economics_of(arrays)
    timetable = first_timetable(arrays, economics)
    timetable = improve_timetable(
        arrays, economics, timetable, stream(seed, "search"), control, _TIMETABLE_SHARE
    )
    return CyclicDesign(arrays, "cyclic_schedule", economics, timetable).policy()


def solve(
    problem: MakeToStockProblem,
    settings: HeuristicSettings,
    start: MakeToStockSolution | None,
    seed: int,
    control: Control,
) -> MakeToStockResult:
    """The policy of the formula `settings.name`, or `start` unless that is beaten."""
    arrays, given = pack_request(problem, start)
    if settings.name == "elsp":
        policy = _elsp(arrays, seed, control)
    else:
        policy = common_cycle(arrays) if settings.name == "common_cycle" else doll_whybark(arrays)
    control.report_best(start or policy.solution, None)
    return conclude(arrays, policy, given, seed, control, share=0.3 if settings.name == "elsp" else 0.8)
