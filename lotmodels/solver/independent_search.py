"""Helpers that search apart from the lead, for the algorithms whose work cannot be shared out.

A helper runs the same algorithm with random numbers of its own, in a few *legs*. Each leg starts from the
best solution that anyone has by then, and the run's result is the best of all.
"""

import contextlib
import threading

from ..catalog import KINDS
from ..core.bounds import with_bound_of
from ..core.budget import Budget
from ..core.control import Control
from ..core.mail import Note
from ..core.request import Request
from ..core.result import Result
from ..core.streams import stream
from ..core.team import Jobs, Task, Team

_LEG = "leg"
_LEGS = 3
# The last leg ends this early, so that its answer is there when the lead's own search ends.
_LAST_SHARE, _SECONDS_TO_ANSWER = 0.93, 0.2
_RANKS = {"optimal": 0, "infeasible": 0, "feasible": 1, "unknown": 2}


def is_better(result: Result, other: Result) -> bool:
    """A simulated cost must be lower beyond both intervals: choosing the luckier would understate it."""
    if result.outcome != other.outcome or result.objective is None or other.objective is None:
        return _RANKS[result.outcome] < _RANKS[other.outcome]
    return (
        result.objective.value + result.objective.half_width
        < other.objective.value - other.objective.half_width
    )


def leg_jobs(request: Request, control: Control) -> Jobs:
    """A helper's side."""
    kind, document = KINDS[request.problem.kind], request.model_dump(mode="json", exclude_unset=True)

    def leg(task: Note) -> Note:
        own = request
        if task["start"] is not None:
            with contextlib.suppress(ValueError):  # Not every algorithm can start from what it reports.
                own = kind.request_type.model_validate({**document, "start": task["start"]})
        with control.aside(Budget(seconds=task["seconds"])) as aside:
            result = kind.solve(own.model_copy(update={"seed": task["seed"]}), aside)
        return {"result": result.model_dump_json()}

    return {_LEG: leg}


class Legs:
    """The lead's side: a thread that hands out legs while the lead searches, and keeps their results."""

    def __init__(self, request: Request, control: Control, team: Team) -> None:
        self._control, self._team = control, team
        self._result_type = KINDS[request.problem.kind].result_type
        self._seeds = stream(request.seed, "helpers")
        self._tasks: list[Task] = []
        self._best: Result | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._tend, name="legs", daemon=True)

    def __enter__(self) -> "Legs":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        self._collect()

    def _tend(self) -> None:
        while not self._done.wait(0.02):
            idle = self._team.idle()
            self._collect()
            for helper in idle:
                self._start_leg(helper)

    def _start_leg(self, helper: str) -> None:
        limit, best = self._control.budget.time_limit, self._control.progress().best_solution
        left = _LAST_SHARE * limit - _SECONDS_TO_ANSWER - self._control.elapsed
        legs = round(_LEGS * left / limit)
        if legs > 0 and not (self._best and _RANKS[self._best.outcome] == 0):
            start, seed = best and best.model_dump(mode="json"), int(self._seeds.integers(2**53))
            self._tasks.append(self._team.assign(helper, _LEG, {"seed": seed, "start": start}, left / legs))

    def _collect(self) -> None:
        for task in list(self._tasks):
            if task.answer is None:
                continue
            self._tasks.remove(task)
            result = self._result_type.model_validate_json(task.answer["result"])
            if self._best is None or is_better(result, self._best):
                self._best = result
                if result.solution and result.objective and result.outcome in ("optimal", "feasible"):
                    self._control.report_helpers_best(result.solution, result.objective.value)

    def best_beside(self, own: Result) -> Result:
        """The lead's result, unless a helper's is better. That then gains the lead's bound."""
        best = self._best
        if best is None or not is_better(best, own):
            return own
        knows_more = best.outcome == "feasible" and (own.bound or 0) > (best.bound or 0)
        return with_bound_of(best, own) if knows_more else best
