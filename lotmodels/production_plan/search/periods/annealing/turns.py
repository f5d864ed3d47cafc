"""Annealing on several workers. In each *turn* the lead sends its plan to the idle helpers, everyone anneals
a window of it (see `windows.py`), and the lead joins the windows that come back in time.

Where items are made too seldom for windows, everyone anneals the whole plan, and the lead goes on from the
best of them.
"""

import copy
import time

import numpy as np

from .....core.control import Control
from .....core.mail import Note
from .....core.team import Task, Team
from .....core.types import Floats, Indices, Records
from .model import Model
from .moves import MOVES
from .scales import WORK_PER_EVALUATION
from .trial import current_energy, note_best
from .whole_plans import load_plan, set_costs
from .windows import Threads, border_arcs, buckets_in, confine, cut, most_windows, take_window

WINDOW = "window"

# How long one thread anneals between two looks at the clock.
_SLICE_SECONDS = 0.004
# A turn lasts this many times as long as passing the plan around does.
_TURN_PER_OVERHEAD = 8
_FIRST_OVERHEAD_SECONDS = 0.03
_MOST_TURNS = 150
# Turns on the whole plan need longer, for one plan to get ahead by more than chance.
_MOST_RACES = 20


def _plan_note(model: Model) -> Note:
    """All that `load_plan` needs to know of the current plan."""
    buckets, arcs, state = model.sequences.buckets, model.network.arcs, model.sequences.state[0]
    first = state["first_lot_arc"] if state["has_rules"] else len(arcs)
    lots = first + np.flatnonzero(arcs["upper"][first:] > 0)
    return {
        "count": buckets["count"].copy(),
        "starts": model.sequences.starts[:, : buckets["count"].max()].copy(),
        "lots": lots.astype(np.int32),
        "lower": arcs["lower"][lots],
        "upper": arcs["upper"][lots],
    }


def _load(model: Model, note: Note, which: Indices, arcs: Records) -> bool:
    """Take over the buckets `which` from a `_plan_note`. `arcs` is scratch space with no bounds in it."""
    buckets = np.zeros_like(model.sequences.buckets)
    buckets["count"] = note["count"]
    arcs["lower"][note["lots"]], arcs["upper"][note["lots"]] = note["lower"], note["upper"]
    loaded = load_plan(*model.parts, which, buckets, note["starts"], arcs)
    arcs["lower"][note["lots"]] = arcs["upper"][note["lots"]] = 0
    return loaded


class _Worker:
    """What the lead and a helper both need to anneal a window."""

    def __init__(self, model: Model, control: Control, random: np.random.Generator) -> None:
        self._model, self._control, self._random = model, control, random
        self._threads = Threads(control, random)
        self._copy, self._arcs = copy.deepcopy(model), np.zeros_like(model.network.arcs)
        self._confined, self._window = self._copy, range(0)
        self._slice_work = 20_000

    def _anneal_slice(self, menu: Indices, temperature: float, counts: Floats) -> int:
        """Returns the work done."""
        began, work = time.perf_counter(), self._slice_work
        self._threads.run(self._confined, self._window, menu, temperature, work, counts)
        growth = min(2.0, _SLICE_SECONDS / max(time.perf_counter() - began, 1e-9))
        self._slice_work = max(min(int(work * growth), 10**7), self._threads.least_work(self._model))
        return work


class Turns(_Worker):
    """The lead's side."""

    def __init__(self, model: Model, control: Control, random: np.random.Generator, team: Team) -> None:
        super().__init__(model, control, random)
        self._team = team
        self._tasks: list[tuple[Task, range]] = []
        self._began = self._given_up_at = 0.0
        self._overhead = _FIRST_OVERHEAD_SECONDS

    @property
    def is_open(self) -> bool:
        return bool(self._tasks)

    @property
    def is_over(self) -> bool:
        answered = all(task.answer is not None for task, _ in self._tasks)
        return answered or time.perf_counter() > self._given_up_at

    def begin(self, rules: Note, at_most: float, whole: float) -> None:
        """Begin a turn, if a helper is idle and `at_most` seconds are enough for one.

        `rules` say how to anneal, and `whole` is the length of the whole annealing in seconds.
        """
        model, self._began = self._model, time.perf_counter()
        helpers, horizon = self._team.idle(), range(model.periods)
        count = min(len(helpers) + 1, most_windows(model, horizon)) if helpers else 0
        wanted = max(_TURN_PER_OVERHEAD * self._overhead, whole / (_MOST_TURNS if count > 1 else _MOST_RACES))
        seconds = at_most / max(round(at_most / wanted), 1) - self._overhead
        if not helpers or seconds < self._overhead:
            return
        windows = cut(horizon, count, self._random) if count > 1 else [horizon] * (len(helpers) + 1)
        # The lead has more time for its window than the others, so each part of the plan gets it by turns.
        self._window = windows.pop(self._random.integers(len(windows)))
        shared = {**_plan_note(model), **rules}
        for helper, window in zip(helpers, windows, strict=False):
            held, seed = model.network.arcs["flow"][border_arcs(model, window)], self._seed()
            note = {**shared, "window": [window.start, window.stop], "held": held, "seed": seed}
            self._tasks.append((self._team.assign(helper, WINDOW, note, seconds), window))
        self._given_up_at = self._began + 1.5 * seconds + 4 * self._overhead
        self._confined = confine(model, self._copy, self._window, self._seed()) if count > 1 else model

    def _seed(self) -> int:
        return int(self._random.integers(1, 2**62))

    def anneal(self, menu: Indices, temperature: float, work: int, counts: Floats) -> int:
        """Anneal the lead's window until `work` is done or the turn is over. Returns the work done."""
        done = self._anneal_slice(menu, temperature, counts)
        while done < work and not self.is_over:
            done += self._anneal_slice(menu, temperature, counts)
        return done

    def end(self) -> None:
        """Join the windows. That of a helper who has not answered stays as it was."""
        is_race = self._confined is self._model
        if not is_race:
            take_window(self._model, self._confined, self._window)
        answered = [(task.answer, window) for task, window in self._tasks if task.answer]
        for answer, window in answered:
            if "count" in answer:
                self._control.spend(answer["evaluations"])
                if not is_race or answer["energy"] < current_energy(*self._model.parts):
                    _load(self._model, answer, buckets_in(self._model, window), self._arcs)
        note_best(*self._model.parts)
        if answered:
            lost = time.perf_counter() - self._began - min(answer["annealed"] for answer, _ in answered)
            self._overhead = 0.7 * self._overhead + 0.3 * min(lost, 3 * self._overhead)
        self._tasks = []


class WindowJob(_Worker):
    """A helper's side."""

    def __call__(self, task: Note) -> Note:
        model, deadline = self._model, time.perf_counter() + task["seconds"]
        model.sequences.state["whole_packs"] = task["whole_packs"]
        model.costing.totals["overflow_weight"] = task["overflow_weight"]
        set_costs(*model.parts, task["penalty"], task["storage_prices"], model.violation_offset)
        if not _load(model, task, buckets_in(model, range(model.periods)), self._arcs):
            return {"annealed": 0.0}
        self._window = range(*task["window"])
        self._confined = confine(model, self._copy, self._window, task["seed"], task["held"])
        began, counts, work = time.perf_counter(), np.zeros((MOVES, 4)), 0
        while time.perf_counter() < deadline and not self._control.cancelled:
            work += self._anneal_slice(task["menu"], task["temperature"], counts)
        spent = {"annealed": time.perf_counter() - began, "evaluations": work // WORK_PER_EVALUATION}
        return {**_plan_note(self._confined), "energy": current_energy(*self._confined.parts), **spent}
