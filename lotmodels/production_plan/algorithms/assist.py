"""What a helper does for the lead's `auto`: it proves the bound, and anneals windows of the plan."""

from ...core.budget import Budget
from ...core.control import Control
from ...core.crew import Jobs
from ...core.mail import Note
from ...core.streams import stream
from ..evaluation.checker import Checker
from ..request.request import ProductionPlanRequest, possible_changeovers
from ..search.annealing.annealer import empty_model
from ..search.annealing.turns import WINDOW, WindowJob
from ..search.annealing.windows import MIN_WINDOW
from ..search.translation import Translation
from .auto import SMALL_PROGRAM
from .bounding import BOUND, lagrangian_bound


def can_share(request: ProductionPlanRequest) -> bool:
    problem = request.problem
    return problem.periods >= 2 * MIN_WINDOW and possible_changeovers(problem) > SMALL_PROGRAM


def prepare(request: ProductionPlanRequest, control: Control) -> Jobs:
    translation = Translation(Checker(request.problem))

    def bound(task: Note) -> Note:
        with control.aside(Budget(seconds=task["seconds"])) as aside:
            return {"bound": lagrangian_bound(translation.relaxed, task["target"], aside, until=1.0)}

    window = WindowJob(empty_model(translation.plant), control, stream(request.seed, "helper"))
    return {BOUND: bound, WINDOW: window}
