"""One step of an annealing on several threads or workers.

Each gets a group of machines, and anneals their runs while the others' stay as they are. The groups' runs are
then joined. Two groups may both change one item, which the next step sees and mends. The groups differ from
step to step, and keep together the machines that share the most items.
"""

import time

import numpy as np

from ....core.control import Control
from ....core.mail import Note
from ....core.team import Task
from ....core.types import Indices, Records
from ...schema.problem import ProductionPlanProblem
from .insertion import insert_runs
from .metropolis import MOVES, run_moves
from .model import Model, blank_runs
from .shop import NONE
from .wishes import Wish

MACHINES = "machines"

# Below this many moves in a step, or runs in a group, sharing costs more than it saves.
_LEAST_MOVES, _LEAST_RUNS = 2_000, 100
# A step with helpers lasts this many times as long as passing the plan around does.
_STEP_PER_OVERHEAD = 8
_FIRST_OVERHEAD_SECONDS = 0.03
_SLICE = 2_000


def _note(runs: Records) -> Note:
    """What `insert_runs` needs, to time these runs again."""
    free = runs[(runs["fixed"] == runs["goes_on"]) & (runs["released"] == 0)]
    return {name: free[name].copy() for name in Wish._fields}


def _timed(model: Model, fixed: Records, note: Note) -> Records:
    wishes = blank_runs(len(note["operation"]))
    for name in Wish._fields:
        wishes[name] = note[name]
    model.load(fixed)
    insert_runs(model.shop, model.plan, wishes, True)
    return model.runs()


def _anneal(
    model: Model, runs: Records, locked: Indices, rules: Note, count: int, seconds: float
) -> tuple[Records, int]:
    """The runs of the machines that are not locked, after `count` moves or, if more, so many seconds."""
    until, done = time.perf_counter() + seconds, 0
    model.state["penalty"], model.state["random"] = rules["penalty"], rules["seed"]
    model.load(runs, locked)
    while done < count or time.perf_counter() < until:
        run_moves(
            *model.parts,
            model.targets,
            rules["menu"],
            rules["temperature"],
            count or _SLICE,
            np.zeros((MOVES, 3)),
        )
        done += count or _SLICE
    own = model.runs()
    return own[locked[own["machine"]] == 0], done


class MachinesJob:
    """A helper's side."""

    def __init__(self, model: Model, fixed: Records) -> None:
        self._model, self._fixed = model, fixed

    def __call__(self, task: Note) -> Note:
        began = time.perf_counter()
        runs = _timed(self._model, self._fixed, task)
        left = task["seconds"] - (time.perf_counter() - began)
        own, done = _anneal(self._model, runs, task["locked"], task, 0, left)
        return {**_note(own), "moves": done, "annealed": left}


def has_separate_machines(problem: ProductionPlanProblem) -> bool:
    """Crews, a common store and materials tie all machines together."""
    ties = (problem.changeover_crews, problem.changeover_crew_hours, problem.storage_limit)
    return len(problem.machines) > 1 and all(each is None for each in ties) and not problem.has_materials


class Sharing:
    def __init__(self, model: Model, fixed: Records, control: Control, seed: int) -> None:
        self._model, self._fixed, self._control = model, fixed, control
        self._random, self._twins = np.random.default_rng([seed, 1]), list[Model]()
        self._overhead = _FIRST_OVERHEAD_SECONDS
        self._can_share = has_separate_machines(model.checker.problem)
        made = model.shop.operations[model.shop.operations["bought"] == 0]
        makes = np.zeros((model.state["real_machines"], len(model.plan.items)))
        makes[made["machine"], made["item"]] = 1
        self._shared_items = makes @ makes.T

    def _groups(self, count: int, runs: Records) -> Indices:
        """By machine, its group. The groups grow in turns, from a random machine each."""
        sizes = np.bincount(runs["machine"], minlength=len(self._shared_items)) + 1
        groups, loads = np.full(len(sizes), NONE, np.int32), np.zeros(count)
        pull = np.zeros((count, len(sizes)))
        for noise in self._random.random((len(sizes), len(sizes))):
            group = int(loads.argmin())
            machine = int(np.where(groups == NONE, (pull[group] + 1) * noise, -1).argmax())
            groups[machine], loads[group] = group, loads[group] + sizes[machine]
            pull[group] += self._shared_items[machine]
        return groups

    def run(self, menu: Indices, temperature: float, count: int, share_left: float) -> int:
        """Try `count` moves on each thread, or with helpers as many as make their step worth while.

        `share_left` is of the budget. Returns the moves tried.
        """
        model, control = self._model, self._control
        most = min(len(model.shop.machines), int(model.state["count"]) // _LEAST_RUNS)
        # A count-based budget must give the same result on any number of threads.
        most = most if self._can_share and count >= _LEAST_MOVES and not control.counted else 1
        threads, seconds = min(control.threads, most), _STEP_PER_OVERHEAD * self._overhead
        has_time = control.team and 2 * seconds < share_left * control.budget.time_limit
        helpers = control.team.idle()[: max(0, most - threads)] if control.team and has_time else []
        if threads <= 1 and not helpers:
            run_moves(*model.parts, model.targets, menu, temperature, count, np.zeros((MOVES, 3)))
            return count
        began, runs = time.perf_counter(), model.runs()
        groups = self._groups(threads + len(helpers), runs)
        rules = [
            {
                "menu": menu,
                "temperature": temperature,
                "penalty": float(model.state["penalty"]),
                "seed": seed,
                "locked": (groups != group).astype(np.int32),
            }
            for group, seed in enumerate(self._random.integers(1, 2**62, threads + len(helpers)).tolist())
        ]
        tasks = [
            control.team.assign(helper, MACHINES, _note(runs) | own, seconds)
            for helper, own in zip(helpers, rules[threads:], strict=True)
            if control.team
        ]
        self._twins += [model.twin() for _ in range(threads - len(self._twins))]
        length = (0, seconds + self._overhead / 2) if tasks else (count, 0.0)
        parts = control.map(
            lambda own: _anneal(self._twins[own], runs, rules[own]["locked"], rules[own], *length),
            range(threads),
        )
        parts += [
            self._answer(task, runs, own["locked"], began)
            for task, own in zip(tasks, rules[threads:], strict=True)
        ]
        joined = np.concatenate([own for own, _ in parts], dtype=runs.dtype)
        model.load(joined.take(np.argsort(joined["machine"], kind="stable")))
        return sum(done for _, done in parts)

    def _answer(self, task: Task, runs: Records, locked: Indices, began: float) -> tuple[Records, int]:
        """The machines of a helper who does not answer in time stay as they were."""
        task.answered.wait(max(0.0, task.due + 4 * self._overhead - time.perf_counter()))
        if task.answer is not None:
            lost = time.perf_counter() - began - task.answer["annealed"]
            self._overhead = 0.7 * self._overhead + 0.3 * min(lost, 3 * self._overhead)
            runs = _timed(self._twins[0], self._fixed, task.answer)
        return runs[locked[runs["machine"]] == 0], task.answer["moves"] if task.answer else 0
