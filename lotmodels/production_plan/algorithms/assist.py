"""What a helper does for the lead's `auto`: it proves the bound, and anneals parts of the plan."""

from ...core.budget import Budget
from ...core.control import Control
from ...core.mail import Note
from ...core.streams import stream
from ...core.team import Jobs
from ..reporting.result import Incumbent
from ..request.request import ProductionPlanRequest, possible_changeovers
from ..search.clock.fixed_runs import fixed_runs
from ..search.clock.model import Model
from ..search.clock.sharing import MACHINES, MachinesJob, has_separate_machines
from ..search.periods.annealing.annealer import empty_model
from ..search.periods.annealing.turns import WINDOW, WindowJob
from ..search.periods.annealing.windows import MIN_WINDOW
from ..search.periods.translation import Translation
from .bounding import BOUND, lagrangian_bound
from .by_the_clock import relaxation_of
from .stages import SMALL_PROGRAM


def can_share(request: ProductionPlanRequest) -> bool:
    problem = request.problem
    has_parts = has_separate_machines(problem) if problem.by_the_clock else problem.periods >= 2 * MIN_WINDOW
    return (
        has_parts
        and (problem.by_the_clock or not problem.has_materials)
        and possible_changeovers(problem) > SMALL_PROGRAM
    )


def prepare(request: ProductionPlanRequest, control: Control) -> Jobs:
    incumbent = Incumbent(request.problem, request.start, control)
    jobs: Jobs
    if request.problem.by_the_clock:
        plant, model = relaxation_of(incumbent.checker), Model(incumbent.checker, request.seed)
        jobs = {MACHINES: MachinesJob(model, fixed_runs(model))}
    else:
        plant = Translation(incumbent.checker, incumbent.idle.verdict).plant
        jobs = {WINDOW: WindowJob(empty_model(plant), control, stream(request.seed, "helper"))}

    def bound(task: Note) -> Note:
        with control.aside(Budget(seconds=task["seconds"])) as aside:
            return {"bound": lagrangian_bound(plant, task["target"], aside, until=1.0) if plant else 0.0}

    return {BOUND: bound, **jobs}
