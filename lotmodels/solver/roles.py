"""One run on several workers: a lead that solves and answers for the run, and helpers that it gives jobs.

Where a model has a module `assist` for the algorithm and the problem, the helpers do parts of the lead's own
search. Otherwise each searches apart, as `independent_search.py` describes.
"""

import time

import pydantic_core

from ..catalog import KINDS
from ..core.control import Control
from ..core.mail import Mailbox, Note, decode, encode
from ..core.request import Request
from ..core.result import Result
from ..core.team import BRIEF, Jobs
from .independent_search import Legs, leg_jobs

# An idle helper looks for a job after this share of the time for which it has been idle, within these limits.
_PAUSE_SHARE, _LEAST_PAUSE, _LONGEST_PAUSE = 0.05, 0.001, 0.05


def lead(request: Request, control: Control) -> Result:
    """Solves a request, with whatever help `control.team` has."""
    team, kind = control.team, KINDS[request.problem.kind]
    if team is None or not kind.searches(request.algorithm.name):
        return kind.solve(request, control)
    team.brief(lambda: {"request": request.model_dump_json(exclude_unset=True)})
    if kind.assistant(request):
        return kind.solve(request, control)
    control.team = None
    try:
        with Legs(request, control, team) as legs:
            own = kind.solve(request, control)
    finally:
        control.team = team
    return legs.best_beside(own)


def _prepare(brief: Note, control: Control) -> Jobs:
    document = pydantic_core.from_json(brief["request"])
    kind = KINDS[document["problem"]["kind"]]
    request = kind.request_type.model_validate(document)
    assistant = kind.assistant(request)
    return assistant(request, control) if assistant else leg_jobs(request, control)


def assist(name: str, mailbox: Mailbox, control: Control) -> None:
    """Does the jobs that the lead sends to the helper `name`, until `control` is cancelled."""
    jobs: Jobs = {}
    # An answer to no task tells the lead that there is one more helper.
    answer: Note | None = {"task": 0}
    idle_since = time.perf_counter()
    while not control.cancelled:
        if answer is not None and mailbox.send({name: encode(answer)}):
            answer, idle_since = None, time.perf_counter()
        if answer is None and (message := mailbox.receive().get(name)):
            task = decode(message)
            if task["job"] == BRIEF:
                jobs, answer = _prepare(task, control), {}
            else:
                answer = jobs[task["job"]](task)
            answer["task"] = task["task"]
        else:
            pause = _PAUSE_SHARE * (time.perf_counter() - idle_since)
            time.sleep(min(max(pause, _LEAST_PAUSE), _LONGEST_PAUSE))
