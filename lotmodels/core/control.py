"""A solver's link to its caller: the budget and the cancel flag go in, progress comes out."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from .budget import Budget
from .progress import Progress, TracePoint
from .schema import Schema
from .team import Team

T = TypeVar("T")
R = TypeVar("R")

# The first points are all kept, later ones once per 1/500 of the budget: a trace only ever grows
# at its end, so it can be paged during the run, and it stays near 1,000 points at most.
_DENSE_POINTS = 500
_SPARSE_POINTS = 500
# A run is taken to have had a whole core for this long before it began, so that an early pause means little.
_PRIOR_SECONDS = 0.05


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


class Control:
    """Made by the caller, who may `cancel` and read `progress` and `points` from another thread."""

    def __init__(self, budget: Budget | None = None, threads: int = 1, team: Team | None = None) -> None:
        self.budget = budget or Budget()
        self.threads = threads
        self.team = team
        """Other workers that a solver may give jobs to."""
        self.phase: str | None = None
        self.points: list[TracePoint] = []
        self.evaluations = 0
        self._started, self._cpu_before = time.perf_counter(), time.process_time()
        self._cancelled = threading.Event()
        self._lock = threading.Lock()
        self._pool: ThreadPoolExecutor | None = None
        self._best: tuple[Schema | None, float | None] = (None, None)
        self._helpers_best: tuple[Schema | None, float] = (None, math.inf)
        self._bound: float | None = None
        self._next_sparse_point = 0.0

    def __enter__(self) -> "Control":
        self._started, self._cpu_before = time.perf_counter(), time.process_time()
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
            self._pool = None

    def aside(self, budget: Budget) -> "Control":
        """For a side task with its own budget and progress, which one cancel stops too."""
        control = Control(budget, self.threads)
        control._cancelled = self._cancelled
        return control

    def cancel(self) -> None:
        self._cancelled.set()

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def wait_for_cancel(self, seconds: float) -> bool:
        return self._cancelled.wait(seconds)

    @property
    def workers(self) -> int:
        """How many are at the solver's disposal, this one included."""
        return 1 + (self.team.size if self.team else 0)

    @property
    def counted(self) -> bool:
        """Whether the budget is a count. If so, the clock may stop a solver but must not steer it."""
        return self.budget.evaluations is not None

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.budget.time_limit - self.elapsed)

    @property
    def core_share(self) -> float:
        """The share of one core that the process has had during the run; below 1 on a busy machine."""
        worked = time.process_time() - self._cpu_before
        return min((worked + _PRIOR_SECONDS) / (self.elapsed + _PRIOR_SECONDS), 1.0)

    @property
    def used(self) -> float:
        """Share of the budget spent: of the count if there is one, otherwise of the time."""
        if self.budget.evaluations is not None:
            return min(1.0, self.evaluations / self.budget.evaluations)
        return min(1.0, self.elapsed / self.budget.time_limit)

    @property
    def interrupted(self) -> bool:
        """Cancelled or out of time: even a final evaluation must now wrap up."""
        return self.cancelled or self.seconds_left == 0

    def should_stop(self, share: float = 1.0) -> bool:
        """Whether a stage that may run until `share` of the budget is spent has to end."""
        return self.used >= share or self.interrupted

    def spend(self, evaluations: int = 1) -> None:
        with self._lock:
            self.evaluations += evaluations

    def report_best(self, solution: Schema, value: float | None) -> None:
        """Publish the incumbent: a retried run starts from it, so it must be valid as a `start`."""
        self._best = (solution, _finite(value))

    def report_helpers_best(self, solution: Schema, value: float) -> None:
        """Publish what a helper has found apart. It stands for the incumbent while it is the cheaper."""
        self._helpers_best = (solution, value)

    def report_bound(self, bound: float) -> None:
        self._bound = _finite(bound)

    def trace(self, value: float | None = None, **details: Any) -> None:
        """Offer a step to the trace, which keeps a bounded number. `details` must be plain JSON."""
        with self._lock:
            if len(self.points) >= _DENSE_POINTS:
                if self.used < self._next_sparse_point:
                    return
                self._next_sparse_point = self.used + 1 / _SPARSE_POINTS
            self.points.append(
                TracePoint(
                    index=len(self.points),
                    elapsed_seconds=self.elapsed,
                    evaluations=self.evaluations,
                    phase=self.phase,
                    value=_finite(value),
                    best_value=self._best[1],
                    bound=self._bound,
                    details=details,
                )
            )

    def progress(self) -> Progress:
        solution, value = self._best
        if self._helpers_best[1] < (math.inf if value is None else value):
            solution, value = self._helpers_best
        return Progress(
            fraction=self.used,
            elapsed_seconds=self.elapsed,
            evaluations=self.evaluations,
            phase=self.phase,
            best_value=value,
            best_solution=solution,
            bound=self._bound,
        )

    def map(self, function: Callable[[T], R], inputs: Iterable[T]) -> list[R]:
        """Apply `function` on the run's threads, keeping order. Calls must not nest."""
        waiting = deque(enumerate(inputs))
        outputs: dict[int, R] = {}

        def work() -> None:
            while True:
                try:
                    index, each = waiting.popleft()
                except IndexError:
                    return
                outputs[index] = function(each)

        # The caller works too, and no thread sleeps between inputs: waking one can take as long as an input.
        helpers = [self._threads().submit(work) for _ in range(min(self.threads, len(waiting)) - 1)]
        try:
            work()
        finally:
            waiting.clear()
            for helper in helpers:
                if not helper.cancel():
                    helper.result()
        return [outputs[index] for index in range(len(outputs))]

    def _threads(self) -> ThreadPoolExecutor:
        if self._pool is None:
            self._pool = ThreadPoolExecutor(self.threads - 1, thread_name_prefix="solver")
        return self._pool
