"""Many policies of one family on a window of demand."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.control import Control
from ...core.types import Ints
from ..data.arrays import PolicyArrays, ProblemArrays, quickest_engine
from ..data.dtypes import ITEM_STATE, MACHINE, Records
from ..data.engines import Engine
from ..evaluation.cost_rates import CostRates, to_rates
from ..evaluation.nominal_times import seconds_per_step
from ..evaluation.simulation import begin

LONGEST_CALL_SECONDS = 0.1


@dataclass(frozen=True)
class Window:
    """A stretch of the trace. Policies start empty at `start`, and are measured from `warm` to `end`."""

    start: float
    warm: float
    end: float
    seed: int
    """Of the machine's times, which all candidates share as they do the demand."""


@dataclass(frozen=True)
class Candidates:
    """Policies of the family of `like`, one a row. Row k uses the first lengths[k] places of its sequence."""

    like: PolicyArrays
    levels: Records
    sequences: Ints
    lengths: Ints
    places: Records | None = None
    """Of cyclic schedules, which all have the sequence of `like`."""

    @cached_property
    def engine(self) -> Engine:
        return quickest_engine(self.like.family, self.levels)

    @classmethod
    def of(cls, policy: PolicyArrays) -> "Candidates":
        """A batch that holds one policy."""
        return cls(policy, policy.levels[None], policy.sequence[None], np.array([len(policy.sequence)]))


def run_batch(
    arrays: ProblemArrays,
    candidates: Candidates,
    trace: Records,
    window: Window,
    control: Control,
    until: float,
) -> CostRates:
    """Simulate every candidate, on the run's threads.

    Any that are left when a time budget reaches `until` get an infinite cost.
    """
    like, count, engine = candidates.like, len(candidates.levels), candidates.engine
    states, machines = np.zeros((count, len(arrays.ids)), ITEM_STATE), np.zeros(count, MACHINE)
    orders = (window.end - window.start) * (arrays.order_rate or 1.0)
    steps = min(
        (20 + 3 * arrays.stops_per_order) * orders + 1000,
        max(2 * LONGEST_CALL_SECONDS / seconds_per_step(like), orders),
    )
    seeds = np.random.SeedSequence(window.seed)

    def run(row: int) -> None:
        if control.should_stop(math.inf if control.counted else until):
            return
        places = like.places if candidates.places is None else candidates.places[row]
        rule = engine, candidates.levels[row], candidates.sequences[row, : candidates.lengths[row]], places
        random = np.random.Generator(np.random.SFC64(seeds))
        advance = begin(arrays, like, rule, trace, states[row], machines[row], random, window.start)
        advance(window.warm, window.end, int(steps))

    control.map(run, range(count))
    return to_rates(arrays, states, machines)
