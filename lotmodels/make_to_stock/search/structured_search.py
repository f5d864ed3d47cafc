"""The search for plants of many items or high volumes, whose effort hardly grows with their size.

Each design (designs.py) has its shared numbers tuned by CMA-ES, while the same simulations move every item's
safety stock (safety_stocks.py). Designs race in rounds. After each, those that are too far behind to catch up
drop out, so the budget goes to the families that can pay it back.
"""

import copy
import math
from collections.abc import Collection

import numpy as np
from cmaes import CMA

from ...core.types import Floats
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.cycles import cycle_time
from ..data.economic_lots import LotEconomics
from ..data.engines import CYCLIC, ENGINES
from ..data.places import period_of
from ..evaluation.cost_rates import CostRates
from ..schema.solution import Family
from .designs import CyclicDesign, Design, RankedDesign
from .elsp_timetable import first_timetable, improve_timetable
from .level_tuning import margin_cost
from .tournament import Tournament

FEW_ITEMS = 12
_STEADY = 0.1
_POPULATION = 8
_SETTLING_STEPS = 6
# For each round: its share of the time, its generations, and how far behind a design may be and go on.
_ROUNDS = ((0.1, 0, 0.18), (0.27, 10, 0.04), (0.28, 14, 0.01), (0.35, 16, 0.0))
_MOST_SURVIVORS = (5, 3, 1, 1)
_TIMETABLE_SHARE = 0.08
_WINDOWS_FOR_A_TRY = 12
# By how much an earlier stage of the search must beat the last one, which has learnt from more demand.
_SETBACK = 0.003
# The stock that a finalist still lacks counts so many times. An early leader may be far short of its targets,
# and the further a forecast reaches, the more it flatters.
_SHORTFALL_WEIGHT = 3.0
# Urgency can copy the simpler ranked policies, so where it trails them a little, noise is the likely cause.
_HEAD_START = 0.008


def has_many_items(arrays: ProblemArrays) -> bool:
    """Whether a search over every number of a policy would have too few generations to get anywhere."""
    return len(arrays.ids) > FEW_ITEMS


def _variation(arrays: ProblemArrays) -> float:
    """The typical coefficient of variation of an item's demand in one cycle."""
    items = arrays.items[arrays.items["demand_mean"] > 0]
    spread = items["demand_std"] / items["demand_mean"] / np.sqrt(cycle_time(arrays))
    return float(np.median(spread)) if len(items) else np.inf


def gains_from_designs(arrays: ProblemArrays) -> bool:
    """Whether it is unlike the small plants with lumpy demand, where the formulas behind designs are poor."""
    return has_many_items(arrays) or arrays.has_extensions or _variation(arrays) < _STEADY


def _likeliest(arrays: ProblemArrays) -> Family:
    if _variation(arrays) < _STEADY:
        return "cyclic_schedule"
    return "urgency" if arrays.sequence_dependent else "base_stock"


def economics_of(arrays: ProblemArrays, in_any_order: bool = False) -> LotEconomics:
    economics = LotEconomics(arrays, in_any_order)
    economics.drop_unprofitable()
    return economics


def _designs(tournament: Tournament, families: Collection[Family], until: float) -> list[Design]:
    arrays, economics = tournament.arrays, economics_of(tournament.arrays)
    unordered = economics_of(arrays, in_any_order=True) if arrays.sequence_dependent else economics
    designs: list[Design] = [
        RankedDesign(arrays, family, unordered)
        for family in ("base_stock", "can_order")
        if family in families
    ]
    if "urgency" in families:
        designs += [RankedDesign(arrays, "urgency", economics, yielding) for yielding in (False, True)]
    if not any(ENGINES[family] in CYCLIC for family in families):
        return designs
    timetable, rotation = (first_timetable(arrays, economics, *most) for most in ((), (1,)))
    # A finer timetable is lost in the noise of all but steady demand.
    if _variation(arrays) < _STEADY:
        timetable = improve_timetable(
            arrays, economics, timetable, tournament.random, tournament.control, until
        )
    for family in ("cyclic_schedule", "fixed_cycle", "fixed_cycle_preemption"):
        if family in families:
            designs.append(CyclicDesign(arrays, family, economics, timetable))
            if family == "cyclic_schedule":
                designs.append(CyclicDesign(arrays, family, economics, rotation, skipping=True))
            if len(timetable.sequence) > len(rotation.sequence) and (
                len(families) == 1 or family == "cyclic_schedule"
            ):
                designs.append(CyclicDesign(arrays, family, economics, rotation))
    return designs


class _Tuner:
    """One design's search, which can be taken up again."""

    def __init__(self, tournament: Tournament, design: Design) -> None:
        self.tournament, self.design, self.policy = tournament, design, design.policy()
        self.by_formula = self.policy
        self.centre = np.zeros(len(design.names))
        seed = int(tournament.random.integers(2**31))
        self._strategy = CMA(self.centre.copy(), 1.0, seed=seed, population_size=_POPULATION)
        self._least = tournament.least(self.policy)
        self._orders = self._least

    def snapshot(self) -> "_Tuner":
        """The policy and the safety stocks as they stand, to be measured later."""
        frozen = copy.copy(self)
        frozen.design = copy.copy(self.design)
        frozen.design.safety = copy.copy(self.design.safety)
        return frozen

    def _simulate(self, vectors: Floats, centre: Floats, orders: float, until: float) -> CostRates | None:
        tournament = self.tournament
        candidates = self.design.candidates(self.policy, vectors, centre)
        window = tournament.fresh_window(orders, period_of(tournament.arrays.loads, self.policy.places))
        rates = tournament.run(candidates, window, until)
        return rates if np.isfinite(rates.total).all() else None

    def settle(self, until: float) -> None:
        """Adapt the safety stocks alone."""
        control, first = self.tournament.control, self.tournament.control.used
        orders = self._least
        for step in range(_SETTLING_STEPS):
            before = control.used
            # The race is unfair to a design that has had no step at all.
            if control.should_stop(until if step > 2 else 2 * until - first):
                break
            if rates := self._simulate(self.centre[None], self.centre, orders, 1.0):
                self.design.safety.adapt(rates, self.design.service(self.centre), 1.0 if step < 4 else 0.6)
            orders = self._resized(
                orders, before, (until - control.used) / max(_SETTLING_STEPS - step - 1, 1)
            )
        self.policy = self.design.policy(self.centre)

    def _resized(self, orders: float, before: float, planned: float) -> float:
        """The window that takes the share `planned` of the budget, given the last one began at `before`."""
        growth = min(planned / max(self.tournament.control.used - before, 1e-12), 3.0)
        return min(max(orders * growth, self._least), self.tournament.longest(self.policy))

    def evolve(self, until: float, generations: int) -> None:
        """Search for about that many generations, or more if the windows cannot grow."""
        control, strategy, design = self.tournament.control, self._strategy, self.design
        first, means, floors = control.used, [], []
        while not control.should_stop(until):
            before, centre = control.used, strategy.mean.copy()
            vectors = np.array([strategy.ask() for _ in range(_POPULATION)])
            if np.abs(vectors).max() > 1e3 or np.ptp(vectors, axis=0).max() < 1e-4:
                break
            rates = self._simulate(vectors, centre, self._orders, until)
            if rates is None:
                continue
            scores = design.safety.score(rates, design.congestion_factor(rates))
            # A slight pull towards the formula keeps numbers without effect from drifting.
            pulled = scores + 1e-4 * np.abs(scores).min() * (vectors**2).sum(axis=1)
            strategy.tell(list(zip(vectors, pulled.tolist(), strict=True)))
            better = rates.rows(np.argsort(scores)[: _POPULATION // 2])
            design.safety.adapt(better, design.service(strategy.mean), 0.4)
            control.trace(float(np.median(scores)), family=design.family)
            if control.used > (first + until) / 2:
                means.append(strategy.mean.copy())
                floors.append(design.safety.floors)
            self._orders = self._resized(self._orders, before, (until - first) / generations)
        # Noise keeps both wandering about the optimum, and the average of late positions is closer than any.
        self.centre = np.mean(means, axis=0) if means else strategy.mean.copy()
        design.safety.floors = np.mean(floors, axis=0) if floors else design.safety.floors
        self.policy = design.policy(self.centre)


def _standings(tournament: Tournament, tuners: list[_Tuner], share: float, is_last: bool) -> list[float]:
    """Each design's cost on common demand, with its shortages brought to those wanted. It enters the best."""

    def cost(tuner: _Tuner, rates: CostRates) -> float:
        score = tuner.design.safety.score
        return float(max(score(rates)[0], score(rates, _SHORTFALL_WEIGHT if is_last else 1)[0]))

    control, policies = tournament.control, [tuner.policy for tuner in tuners]
    orders = max(tournament.orders_for(share, policies[0]) / len(tuners), tournament.shortest)
    until, windows = control.used + share, []
    for _ in range(max(int(orders / min(map(tournament.longest, policies))), 1)):
        pairs = zip(tuners, tournament.measure(policies, orders, fresh=True), strict=True)
        windows.append([cost(tuner, rates) for tuner, rates in pairs])
        if control.should_stop(until):
            break
    scores: list[float] = np.mean(windows, axis=0).tolist()
    # One stockout size for all, so that only their speed sets the margins apart.
    stockout = tuners[int(np.argmin(scores))].design.safety.stockout_size
    for place, policy in enumerate(policies):
        scores[place] += margin_cost(tournament.arrays, policy, stockout, tournament.control)
    for place in np.argsort(scores)[::-1]:
        tournament.enter(policies[place], scores[place])
    return scores


def race_designs(tournament: Tournament, families: Collection[Family], until: float) -> PolicyArrays:
    """Give each of `families` an incumbent by that share of the budget, and return the best of them."""
    control = tournament.control
    control.phase = "planning lots"
    designs = _designs(tournament, families, control.used + _TIMETABLE_SHARE * (until - control.used))
    # A short budget tries only the likeliest designs.
    designs.sort(key=lambda design: design.family != _likeliest(tournament.arrays))
    first = designs[0].policy()
    windows = tournament.orders_for(until - control.used, first) / tournament.least(first) / 2
    tuners = [_Tuner(tournament, design) for design in designs[: max(int(windows / _WINDOWS_FOR_A_TRY), 1)]]
    for tuner in tuners[::-1]:
        tournament.enter(tuner.policy, math.inf)
    leaders: list[_Tuner] = []
    for number, (_, generations, leeway) in enumerate(_ROUNDS):
        if control.should_stop(until):
            break
        share = (until - control.used) * _ROUNDS[number][0] / sum(each[0] for each in _ROUNDS[number:])
        end = control.used + 0.88 * share
        for place, tuner in enumerate(tuners):
            control.phase = f"tuning {tuner.design.family}"
            own_end = control.used + (end - control.used) / (len(tuners) - place)
            if generations:
                tuner.evolve(own_end, generations)
            else:
                tuner.settle(own_end)
        # Noise can lead a search astray, so in the end it must hold its own against each round's leader.
        is_last = number == len(_ROUNDS) - 1
        rivals = leaders if is_last else []
        tuners += rivals
        scores = _standings(tournament, tuners, 0.12 * share, is_last)
        for place, tuner in enumerate(tuners):
            if tuner.design.family == "urgency" and math.isfinite(scores[place]):
                scores[place] -= _HEAD_START * abs(scores[place])
        if rivals and math.isfinite(scores[0]):
            scores[0] -= _SETBACK * abs(scores[0])
        ranked = sorted(range(len(tuners)), key=scores.__getitem__)[: _MOST_SURVIVORS[number]]
        limit = scores[ranked[0]] + leeway * abs(scores[ranked[0]])
        tuners = [tuners[place] for place in ranked if not scores[place] > limit]
        leaders.append(tuners[0].snapshot())
    best = tuners[0]
    tournament.enter(best.policy, tournament.values[best.design.family])
    tournament.penalty.restart(best.design.safety.multipliers())
    if _variation(tournament.arrays) < _STEADY and not tournament.arrays.has_targets:
        # Under steady demand the formula may be exact, and a search can then only stray from it.
        return tournament.compare([best.by_formula], 0.005)
    return best.policy
