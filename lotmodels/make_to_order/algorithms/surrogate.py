"""The surrogate method: gradient steps on real-valued lot sizes, between the whole-numbered ones.

As in sections 3 and 4 of Adacher and Cassandras, "A stochastic approach for the Lot Sizing problem" (2003),
each step:

1. takes the selection set of the point: the N + 1 whole-numbered corners of a simplex round it;
2. simulates all corners on one path, and takes the gradient of the plane through their values;
3. moves against that gradient, and projects the point back to where all its corners are stable.

Unlike the paper's, a step is limited, the projection goes on until every corner is stable, and the finalists
are the corners round the mean of the last steps. Points and corners count packs, so that each corner is an
allowed lot size.
"""

from collections import deque

import numpy as np

from ...core.control import Control
from ...core.types import Floats, Ints
from ..data.arrays import ProblemArrays
from ..data.load_bounds import FULL_LOAD, typical_load
from ..request.request import MakeToOrderResult
from ..schema.problem import MakeToOrderProblem
from ..schema.settings import MakeToOrderSurrogateSettings
from ..schema.solution import MakeToOrderSolution
from ..search.driver import SEARCH_ENDS, Scored, Search
from .common import run_search

# Keeps an iterate off the whole numbers, where its selection set would not be unique.
_MARGIN = 1e-3
# The gradient has no bound near full load, so a step is limited to this share of a lot, plus one job.
_LONGEST_STEP = 0.25
_AVERAGED_STEPS = 200
_MAX_CORNERS_RANKED = 8


def selection_set(point: Floats) -> Ints:
    """The N + 1 corners round `point`. Each rounds up one more component, by falling fractional part."""
    floor = np.floor(point).astype(np.int64)
    order = np.argsort((floor - point).ravel(), kind="stable")
    raised = np.argsort(order) < np.arange(point.size + 1)[:, None]
    return floor + raised.reshape(-1, *point.shape)


def simplex_gradient(corners: Ints, values: Floats) -> Floats:
    """The gradient of the plane through the corners: each differs from the one before in one component."""
    gradient: Floats = np.tensordot(np.diff(values), np.diff(corners, axis=0), axes=1)
    return gradient


def project(arrays: ProblemArrays, point: Floats) -> Floats:
    """Into the limits, then up until the lowest corner, and with it every corner, is stable.

    As in the paper, the lot that grows is the one with the most setup time per job. `point` has a row for
    each machine, or one for all.
    """
    bottom = arrays.min_lot // arrays.pack + _MARGIN
    top = np.maximum(arrays.max_lot // arrays.pack - _MARGIN, bottom)
    point = np.clip(point, bottom, top)
    for attempt in range(1000):
        load = typical_load(arrays, np.broadcast_to(np.floor(point) * arrays.pack, arrays.shape))
        machine = int(load.argmax())
        row = point[machine % len(point)]
        setup_per_job = np.where(
            np.floor(row) < np.floor(top), arrays.times.change_setup[machine] / (row * arrays.pack), 0
        )
        if load[machine] < FULL_LOAD or not setup_per_job.any():
            break
        # One lot at a time would take too long from far away, so more and more of them grow together.
        grown = setup_per_job >= setup_per_job.max() * (1.0 if attempt < 30 else 0.8 ** (attempt - 29))
        row[grown] = np.minimum(row + np.maximum(1, row * min(1.0, 0.002 * attempt)), top)[grown]
    return point


class _Descent:
    def __init__(self, search: Search, settings: MakeToOrderSurrogateSettings) -> None:
        self.search, self.settings, self.arrays = search, settings, search.arrays
        # On the paper's second case this gives about its constant step of 10.5.
        scaled = 0.03 * self.arrays.total_rate * float(search.analytic.mean())
        self.step_size = settings.step_size or scaled * (1 if settings.step_rule == "constant" else 100)

    def _lots(self, corners: Ints) -> Ints:
        """From corners in packs to candidates (corner, machine, item) in jobs."""
        lots = np.broadcast_to(corners * self.arrays.pack, (len(corners), *self.arrays.shape))
        return np.minimum(lots, self.arrays.max_lot, order="C")

    def _step(self, point: Floats, number: int, start: int) -> Floats:
        """The next point, after step `number` of the descent numbered `start`."""
        search = self.search
        corners = selection_set(point)
        lots = self._lots(corners)
        values = search.scorer.score(lots, search.next_paths(1))[:, 0]
        nearest = int(((corners - point) ** 2).sum(axis=(1, 2)).argmin())
        continuous = np.broadcast_to(point * self.arrays.pack, self.arrays.shape).round(3)
        scored = Scored(lots[nearest], values[nearest])
        search.offer(scored, start=start, step=number, continuous=continuous, discrete=scored.lots)
        longest = _LONGEST_STEP * point + 1
        if np.isinf(values).any():
            return project(self.arrays, point + longest)
        size = self.step_size / (number + 1 if self.settings.step_rule == "decreasing" else 1)
        move = size * simplex_gradient(corners, values) / self.arrays.pack**2
        return project(self.arrays, point - np.clip(move, -longest, longest))

    def run(self, point: Floats, start: int, share: float) -> list[Ints]:
        """Descend from `point`, and return the corners round the mean of the last steps, nearest first."""
        recent: deque[Floats] = deque(maxlen=4 * _AVERAGED_STEPS)
        with self.search.scorer.until(share):
            self.search.scorer.check_budget()
            point = (point[:1] if self.search.same_lot else point) / self.arrays.pack
            point = project(self.arrays, point + self.search.generator.uniform(_MARGIN, 0.1, point.shape))
            for number in range(self.settings.iterations):
                self.search.scorer.check_budget(point.size + 1)
                point = self._step(point, number, start)
                recent.append(point)
        if not recent:
            return []
        centre = project(self.arrays, np.mean(list(recent)[-max(1, len(recent) // 4) :], axis=0))
        corners = selection_set(centre)
        nearest = ((corners - centre) ** 2).sum(axis=(1, 2)).argsort(kind="stable")
        return list(self._lots(corners[nearest[: max(2, _MAX_CORNERS_RANKED // self.settings.starts)]]))


def solve(
    problem: MakeToOrderProblem,
    settings: MakeToOrderSurrogateSettings,
    start: MakeToOrderSolution | None,
    seed: int,
    control: Control,
) -> MakeToOrderResult:
    """The best corner at the end of any descent. A stable `start` stays unless it is clearly beaten."""

    def descend_from_each_start(search: Search) -> list[Ints]:
        control.phase = "descent"
        descent, finalists = _Descent(search, settings), []
        first = (search.safe_lots if search.start is None else search.start).astype(float)
        for number in range(settings.starts):
            point = search.random_lots() if number else first
            finalists += descent.run(point, number, SEARCH_ENDS * (number + 1) / settings.starts)
        return finalists

    return run_search(descend_from_each_start, problem, settings, start, seed, control)
