"""The economic lot scheduling problem (ELSP): a repeating sequence of runs for constant demand.

1. Round each item's economic cycle to a power of two of a basic period, in several ways.
2. Pack the runs into the basic periods, which gives a sequence.
3. For that sequence, find the best idle times and with them the lots, which may vary from run to run. Each
   run starts as its stock ends, so lots are linear in the idle times, and the cost is a ratio of a sum of
   squares to the cycle's length. Dinkelbach's method solves that by a few non-negative least squares.
4. Move, swap, add and drop runs while that lowers the cost.
"""

import contextlib
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from ...core.control import Control
from ...core.types import Floats, Ints
from ..data.arrays import ProblemArrays
from ..data.cycles import cycle_orders, with_detours_if_storable
from ..data.economic_lots import LotEconomics
from ..data.places import places_since
from ..evaluation.nominal_times import SECONDS_PER_EVALUATION

MOST_PERIODS = 32
_ROUNDINGS, _PACKED = 8, 2
_PLACES_PER_ITEM, _LEAST_PLACES = 4, 130
# Step 3 takes cubic time, so a longer sequence gets equal lots.
_MOST_TIMED_PLACES = 160
# What equal lots are taken to cost above their formula, since unequal periods never quite allow them.
_UNEVENNESS = 0.01


@dataclass(frozen=True)
class Timetable:
    """A cycle under constant demand."""

    sequence: Ints
    covers: Floats
    """For each place, the time for which its lot lasts."""
    cost: float
    """Of holding and setups, per unit of time."""


class _Planner:
    def __init__(self, arrays: ProblemArrays, economics: LotEconomics) -> None:
        self.arrays, self.economics = arrays, economics
        order = cycle_orders(arrays)[0]
        made = np.flatnonzero(economics.stocked).tolist()
        self.order = [item for item in dict.fromkeys(order + made) if economics.stocked[item]] or [0]
        self.price = economics.price_to_fit(1.0)
        self._loads = economics.loads * min((1 - economics.spare) / (economics.loads[made].sum() or 1), 1)

    def frequencies(self, most_periods: int) -> list[Ints]:
        """Promising ways to make each item every so many basic periods, the best first."""
        economics, order = self.economics, self.order
        cycles = economics.cycles(self.price)[order]
        most_places = max(_PLACES_PER_ITEM * len(order), _LEAST_PLACES)
        costs: dict[tuple[int, ...], float] = {}
        # The basic period may well be longer than the shortest cycle, if few items have one so short.
        for shift in np.arange(-3, 1, 1 / _ROUNDINGS):
            powers = np.maximum(np.floor(np.log2(cycles / cycles.min()) + shift), 0)
            every = 2 ** np.minimum(powers - powers.min(), np.log2(most_periods))
            while (every.max() / every).sum() > most_places:
                every = np.minimum(every, every.max() / 2)
            holding, setups = economics.holding[order] @ every, economics.setup_costs[order] @ (1 / every)
            period = max(
                np.sqrt(setups / holding), economics.setup_times[order] @ (1 / every) / economics.spare
            )
            costs[tuple(every.astype(int).tolist())] = holding * period + setups / period
        return [np.array(every) for every in sorted(costs, key=costs.__getitem__)[:_PACKED]]

    def pack(self, every: Ints) -> list[int]:
        """A sequence in which periods are about equally busy, and items that change over quickly meet."""
        economics, order, count = self.economics, self.order, int(every.max())
        period = float(np.median(economics.cycles(self.price)[order] / every))
        work = economics.setup_times[order] + economics.loads[order] * every * period
        extra = self.arrays.changeovers["extra_time"][np.ix_(order, order)]
        busy, members = np.zeros(count), np.zeros((count, len(order)), bool)
        for place in np.lexsort((-work, every)):
            nearest = np.where(members, extra[:, place], extra.max()).min(axis=1) - extra.min()
            # Row k holds the periods of the k-th round; a column is one choice of the first period.
            rounds = (busy + 4 * nearest).reshape(-1, every[place])
            first = int(np.argmin(rounds.max(axis=0) + 0.1 * rounds.mean(axis=0)))
            members[first :: every[place], place] = True
            busy[first :: every[place]] += work[place] + nearest[first :: every[place]]
        return [order[place] for place in np.nonzero(members)[1]]

    def time(self, runs: list[int]) -> Timetable:
        """The best lots for this sequence."""
        economics, arrays = self.economics, self.arrays
        sequence = with_detours_if_storable(arrays, runs)
        count, ways = len(sequence), arrays.changeovers[sequence, np.roll(sequence, -1)]
        # The setup that follows each run.
        setups = np.roll(arrays.items["setup_time"][sequence], -1) + ways["extra_time"]
        setups = np.maximum(setups, 0) / arrays.problem.working_share
        fixed = max(
            (economics.setup_costs[sequence] + ways["extra_cost"] - economics.extra_cost).sum(), 1e-200
        )
        holding, visits = economics.holding[sequence], np.bincount(sequence)[sequence]
        weight = (holding / visits**2).sum()
        length = max(np.sqrt(fixed / weight), setups.sum() / economics.spare)
        cost = weight * length + fixed / length
        even = Timetable(sequence, length / visits, cost * (1 + _UNEVENNESS * (visits.max() > 1)))
        if visits.max() == 1 or count > _MOST_TIMED_PLACES:
            return even
        # spans[j, k]: whether run k comes from run j on and before the next run of its item.
        places = np.arange(count)
        spans = (places - places[:, None]) % count < places_since(sequence[::-1])[::-1, None]
        # Costs that differ by many powers of ten can defeat the linear algebra.
        with contextlib.suppress(np.linalg.LinAlgError, RuntimeError, ValueError):
            covers_per_gap = np.linalg.solve(np.eye(count) - spans * self._loads[sequence], spans)
            roots, tight = np.sqrt(holding / holding.max()), covers_per_gap @ setups
            for _ in range(3):
                ideal = cost / (2 * (holding / visits).sum())
                idle = nnls(roots[:, None] * covers_per_gap, roots * (ideal - tight))[0]
                covers = tight + covers_per_gap @ idle
                before = cost
                cost = (holding @ covers**2 + fixed) / max(covers[sequence == sequence[0]].sum(), 1e-200)
                if abs(before - cost) < 0.01 * cost:
                    break
            if covers.min() > 0:
                return Timetable(sequence, covers, float(cost))
        return even


def _neighbour(runs: list[int], random: np.random.Generator) -> list[int]:
    """The sequence with one run moved, swapped, added or dropped."""
    runs, move = runs.copy(), random.random()
    one, other = random.integers(len(runs), size=2).tolist()
    if move < 0.5:
        runs.insert(other, runs.pop(one))
    elif move < 0.8:
        runs[one], runs[other] = runs[other], runs[one]
    elif move < 0.9 or runs.count(runs[one]) == 1:
        runs.insert(other, runs[one])
    else:
        del runs[one]
    return runs


def first_timetable(
    arrays: ProblemArrays, economics: LotEconomics, most_periods: int = MOST_PERIODS
) -> Timetable:
    """The best of steps 1 to 3, with no item made more than `most_periods` times as often as another."""
    planner = _Planner(arrays, economics)
    # The formula cannot see that a long run holds up an item that is due often, so fewer periods may win.
    limits = [2**power for power in range(1, most_periods.bit_length())]
    choices = {every.tobytes(): every for limit in limits for every in planner.frequencies(limit)}
    sequences = [planner.order, *map(planner.pack, choices.values())]
    return min(map(planner.time, sequences), key=lambda timetable: timetable.cost)


def improve_timetable(
    arrays: ProblemArrays,
    economics: LotEconomics,
    best: Timetable,
    random: np.random.Generator,
    control: Control,
    until: float,
) -> Timetable:
    """Step 4, until that share of the budget is spent or no move has helped for long."""
    planner, failures = _Planner(arrays, economics), 0
    while 2 < (count := len(best.sequence)) < _MOST_TIMED_PLACES and failures < count**2:
        if control.should_stop(until):
            break
        found = planner.time(_neighbour(best.sequence.tolist(), random))
        best, failures = (found, 0) if found.cost < best.cost * (1 - 1e-6) else (best, failures + 1)
        control.spend(int(np.ceil(2e-7 * count**2 / SECONDS_PER_EVALUATION)))
    return best
