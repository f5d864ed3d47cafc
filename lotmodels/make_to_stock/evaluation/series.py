"""A series of replications, each known by its number, which any worker can add to."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from ...core.budget import Budget
from ...core.control import Control
from ...core.mail import Note
from ...core.streams import stream
from ...core.team import Task
from ...core.types import Floats
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.dtypes import Records
from ..data.policy_text import as_text, from_text
from .demand_trace import draw_trace
from .general_run import needs_general
from .simulation import simulate

Replication = list[tuple[Records, Records]]
"""The item states and the machine of each policy; empty if it was cut short."""

REPLICATIONS = "replications"
WARM_UP_CYCLES = 10

# A helper stops this much before the lead, for its answer to come in time.
_SECONDS_TO_ANSWER = 0.015
_PATIENCE_SECONDS = 0.05


def _opening_stocks(arrays: ProblemArrays, policy: PolicyArrays, warm: float, shares: Floats) -> Floats:
    """Empty stores, but for items whose lot outlasts much of the warm-up.

    Those would all be nearly full when measuring starts, so each has sold its share of a lot.
    """
    levels, means = policy.levels, arrays.items["demand_mean"]
    gaps = np.maximum(levels["up_to"] - np.maximum(levels["can_order"], 0), 0)
    sold = np.floor(shares * (gaps + 1 / arrays.items["single_unit_chance"] - 1))
    return np.where(sold < gaps, levels["up_to"] - sold, 0) * (3 * gaps > means * warm) * (means > 0)  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Series:
    """All `policies` meet the same demand, from the random streams of `seed` and `purpose`."""

    arrays: ProblemArrays
    policies: list[PolicyArrays]
    seed: int
    purpose: str
    settling: float
    horizon: float

    def replicate(self, number: int, stop: Callable[[], bool]) -> Replication:
        if stop():
            return []
        arrays, seed, purpose, horizon = self.arrays, self.seed, self.purpose, self.horizon
        random = stream(seed, purpose, number, "start")
        warm = min(max(WARM_UP_CYCLES * self.settling, horizon / 50), horizon / 2)
        # Steady demand repeats itself, so only measuring from a random moment makes replications differ.
        steady = bool(arrays.items["gap_shape"].any() or arrays.by_order)
        delay = warm * (random.triangular(0, 0.5, 1) if steady else 0)
        warm, end, shares = warm + delay, horizon + delay, random.random(len(arrays.ids))
        trace, runs = draw_trace(arrays, end, seed, purpose, number), []
        for policy in self.policies:
            times = stream(seed, purpose, number, "times") if needs_general(arrays, policy) else None
            stocks = None if policy.value_based else _opening_stocks(arrays, policy, warm, shares)
            runs.append(simulate(arrays, policy, trace, warm, end, stop, times, stocks))
        return [] if None in runs else [run for run in runs if run is not None]

    def share_out(self, control: Control, until: float, most: int) -> list[Task]:
        """Have each idle helper make up to `most` further replications, by that share of the budget."""
        seconds = (until - control.used) * control.budget.time_limit - _SECONDS_TO_ANSWER
        if control.team is None or seconds <= 0:
            return []
        task = {
            "policies": [as_text(each) for each in self.policies],
            "series": [self.seed, self.purpose, self.settling, self.horizon],
        }
        return [
            control.team.assign(
                helper, REPLICATIONS, {**task, "numbers": [at * most, (at + 1) * most]}, seconds
            )
            for at, helper in enumerate(control.team.idle(), 1)
        ]


def answer_replications(arrays: ProblemArrays, control: Control, task: Note) -> Note:
    """A helper's side of `Series.share_out`."""
    with control.aside(Budget(seconds=task["seconds"])) as aside:
        series = Series(arrays, [from_text(arrays, text) for text in task["policies"]], *task["series"])
        made = aside.map(
            lambda number: series.replicate(number, lambda: aside.interrupted), range(*task["numbers"])
        )
    made = [each for each in made if each]
    return {
        "states": np.array([[states for states, _ in each] for each in made]),
        "machines": np.array([[machine for _, machine in each] for each in made]),
    }


def with_helpers(own: list[Replication], tasks: list[Task], control: Control) -> list[Replication]:
    """The lead's replications and the helpers', by turns, so that two runs of one seed pair by position."""
    answers = (
        control.team.wait_for(tasks, _PATIENCE_SECONDS * (not control.cancelled)) if control.team else []
    )
    others = [
        [list(zip(*each, strict=True)) for each in zip(answer["states"], answer["machines"], strict=True)]
        for answer in answers
        if answer
    ]
    return [each for turn in zip_longest(own, *others) for each in turn if each]
