"""Running batches of candidates on a window of a trace, on all of a run's threads and workers.

A trace is known by its length and its number, so each worker draws the same one. It does not matter to a
candidate's figures who simulates it.
"""

import functools
import math
import time
from dataclasses import astuple, replace
from itertools import pairwise

import numpy as np

from ...core.budget import Budget
from ...core.control import Control
from ...core.mail import Note
from ...core.simd import WIDTH
from ...core.team import Team
from ..data.arrays import ProblemArrays
from ..data.dtypes import Records
from ..data.policy_text import as_text, from_text
from ..evaluation.demand_trace import draw_trace
from ..evaluation.nominal_times import seconds_per_order, seconds_per_step
from .candidate_batch import BatchRun, Candidates, Window

Tallies = tuple[Records, Records]
"""The `states` and `machines` of a `BatchRun`."""

BATCHES = "batches"
LONGEST_CALL_SECONDS = 0.1
_CALL_SECONDS = 0.01
# Less work than this is done before a helper could answer.
_LEAST_SHARED_SECONDS = 0.02
_PATIENCE_SECONDS = 0.05
_ROW_FIELDS = ("levels", "sequences", "lengths", "places")


def _rows(candidates: Candidates, rows: slice) -> Candidates:
    own = {name: getattr(candidates, name) for name in _ROW_FIELDS}
    return replace(candidates, **{name: values[rows] for name, values in own.items() if values is not None})


def _split(batches: list[Candidates], count: int) -> list[list[tuple[int, Candidates]]]:
    """That many parts of about equal size, the first the largest. Each piece has the number of its batch."""
    ends = np.cumsum([0] + [len(each.levels) for each in batches]).tolist()
    cuts = [math.ceil(ends[-1] * part / count) for part in range(count + 1)]
    return [
        [
            (number, _rows(batch, slice(max(first - ends[number], 0), end - ends[number])))
            for number, batch in enumerate(batches)
            if max(first, ends[number]) < min(end, ends[number + 1])
        ]
        for first, end in pairwise(cuts)
    ]


class WindowRuns:
    def __init__(self, arrays: ProblemArrays, seed: int, control: Control) -> None:
        self._arrays, self._seed, self._control = arrays, seed, control
        self._rate = arrays.order_rate or 1.0
        self._trace_name = 0.0, -1
        self._trace = functools.lru_cache(1)(
            lambda length, number: draw_trace(arrays, length, seed, "search", number)
        )
        self._as_text = functools.lru_cache(16)(as_text)
        self._from_text = functools.lru_cache(16)(functools.partial(from_text, arrays))

    def next_trace(self, length: float) -> None:
        """From now on, windows lie on demand that nothing has met yet."""
        self._trace_name = length, self._trace_name[1] + 1

    def orders_in(self, window: Window) -> float:
        return (window.end - window.start) * self._rate

    def seconds_each(self, candidates: Candidates, window: Window) -> float:
        """The nominal time of one candidate."""
        return self.orders_in(window) * seconds_per_order(self._arrays, candidates.like, candidates.engine)

    def run(self, batches: list[Candidates], window: Window, until: float) -> list[Tallies]:
        """The rows of any candidates left when a time budget reaches `until` stay zero."""
        team, rows = self._control.team, sum(len(each.levels) for each in batches)
        seconds = sum(len(each.levels) * self.seconds_each(each, window) for each in batches)
        helpers = team.idle()[: rows - 1] if team and seconds >= _LEAST_SHARED_SECONDS else []
        if team and helpers and not self._control.should_stop(until):
            return self._share(team, helpers, batches, window, until, seconds / (len(helpers) + 1))
        return [self._run_here(each, window, self._control, until) for each in batches]

    def _run_here(self, candidates: Candidates, window: Window, control: Control, until: float) -> Tallies:
        arrays, count, orders = self._arrays, len(candidates.levels), self.orders_in(window)
        steps = int(
            min(
                (20 + 3 * arrays.stops_per_order) * orders + 1000,
                max(2 * LONGEST_CALL_SECONDS / seconds_per_step(candidates.like), orders),
            )
        )
        batch = BatchRun(arrays, candidates, self._trace(*self._trace_name), window, steps, self._seed)
        affordable = int(_CALL_SECONDS / self.seconds_each(candidates, window))
        chunk = WIDTH if batch.uses_simd else max(1, min(affordable, math.ceil(count / control.threads)))

        def stop() -> bool:
            return control.should_stop(math.inf if control.counted else until)

        control.map(lambda first: batch.run(slice(first, first + chunk), stop), range(0, count, chunk))
        return batch.states, batch.machines

    def _task(self, pieces: list[Candidates], window: Window, until: float) -> Note:
        control = self._control
        task: Note = {
            "trace": self._trace_name,
            "window": astuple(window),
            "policies": [self._as_text(piece.like) for piece in pieces],
            "at_most": max((until - control.used) * control.budget.time_limit, 1e-3),
        }
        for number, piece in enumerate(pieces):
            task |= {f"{name} {number}": getattr(piece, name) for name in _ROW_FIELDS}
        return task

    def _share(
        self,
        team: Team,
        helpers: list[str],
        batches: list[Candidates],
        window: Window,
        until: float,
        seconds: float,
    ) -> list[Tallies]:
        began, (own, *parts) = time.perf_counter(), _split(batches, len(helpers) + 1)
        tasks = [
            team.assign(helper, BATCHES, self._task([piece for _, piece in part], window, until), seconds)
            for helper, part in zip(helpers, parts, strict=True)
        ]
        found: list[list[Tallies]] = [[] for _ in batches]
        for number, piece in own:
            found[number].append(self._run_here(piece, window, self._control, until))
        patience = min(time.perf_counter() - began + _PATIENCE_SECONDS, self._control.seconds_left)
        for part, answer in zip(parts, team.wait_for(tasks, patience), strict=True):
            for place, (number, piece) in enumerate(part):
                found[number].append(
                    (answer[f"states {place}"], answer[f"machines {place}"])
                    if answer
                    else self._run_here(piece, window, self._control, until)
                )
        return [
            (
                np.concatenate([states for states, _ in each]),
                np.concatenate([machines for _, machines in each]),
            )
            for each in found
        ]

    def answer(self, task: Note) -> Note:
        """A helper's side of `run`."""
        self._trace_name, answer = tuple(task["trace"]), {}
        with self._control.aside(Budget(seconds=task["at_most"])) as aside:
            for number, text in enumerate(task["policies"]):
                piece = Candidates(self._from_text(text), *(task[f"{name} {number}"] for name in _ROW_FIELDS))
                tallies = self._run_here(piece, Window(*task["window"]), aside, 1.0)
                answer[f"states {number}"], answer[f"machines {number}"] = tallies
        return answer
