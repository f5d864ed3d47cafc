"""One annealing of the pattern, from hot to cold."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np

from .....core.control import Control
from .....core.types import Bools, Ints
from ....data.periods.arrays import Lot, PlantArrays
from ....data.periods.joint_setups import is_always_set_up, leaders
from ..annealing.metropolis import CHANGED, WORK
from ..annealing.scales import WORK_PER_EVALUATION
from .choices import Choices
from .metropolis import run_moves
from .moves import MOVES
from .pattern import NONE

# Each pair holds a figure for the start and for the end. The temperature is in the plan's cost for each
# setup, the blur in temperatures, and the dearest price of a machine's period in the cost for each such.
_TEMPERATURE, _BLUR, _CEILING, _PATIENCE = (0.6, 0.07), (2.0, 1.5), (20.0, 1000.0), (25.0, 50.0)
# In temperatures for each setup: by how much the blur may lower the bound, and a rise of the cost that only
# a move can cause whose bound had stalled.
_BIAS, _JUMP = 0.6, 0.5
_MOST_BLUR = 2.0
_SETTLING_TURNS = 100
_LONGEST_STEP, _WORK_OF_A_STEP, _MENU_LENGTH = 1000, 2_000_000, 100


def _between(figures: tuple[float, float], progress: float, first_factor: float = 1.0) -> float:
    return float((figures[0] * first_factor) ** (1 - progress) * figures[1] ** progress)


class PatternSearch:
    def __init__(
        self, plant: PlantArrays, cost: float, random: np.random.Generator, control: Control
    ) -> None:
        """`cost` is that of some plan."""
        self._plant, self._control, self._choices = plant, control, Choices(plant, cost)
        self._choices.pattern.state["random"] = random.integers(1, 2**62)
        self._history, self._unspent = np.zeros((MOVES, 4)), 0.0
        self._cost = self._blur = 1.0
        self._temperature = _TEMPERATURE[1] / max(len(self._choices.pattern.setups), 1)
        self._choices.load(np.ones(len(self._choices.pattern.setups), bool))
        self._unavoidable = (
            self._sharp_energy() - self._choices.pattern.lanes["setup_cost"][0] + self._choices.constant
        )

    @staticmethod
    def work_of_a_turn(plant: PlantArrays) -> float:
        """In the units of the linear program's."""
        return (
            float(
                plant.hour_cost.size + plant.demand.any(axis=1).sum() * plant.periods + 2 * plant.hours.size
            )
            / 5
        )

    def _run(self, temperature: float, patience: float, turns: int) -> float:
        shares = np.sqrt((self._history[:, CHANGED] + 0.3) / (self._history[:, WORK] + 500))
        copies = np.ceil(_MENU_LENGTH * shares / shares.sum()).astype(int)
        menu, choices = np.repeat(np.arange(MOVES, dtype=np.int32), copies), self._choices
        self._history *= 0.97 ** (turns / _LONGEST_STEP)
        work = self._unspent + turns * self.work_of_a_turn(self._plant)
        evaluations, self._unspent = divmod(work, WORK_PER_EVALUATION)
        self._control.spend(int(evaluations))
        return run_moves(choices.pattern, choices.dual, menu, temperature, patience, turns, self._history)

    def _sharp_energy(self) -> float:
        """Of the current pattern at its prices, without any blur."""
        self._choices.blur(0.0)
        return self._run(1.0, 1.0, 1)

    def anneal(self, pattern: Bools, heat: float, until: float, goes_on: Callable[[], bool]) -> Bools:
        """At that share of the full heat, until the share `until` of the budget is spent. A cooler annealing
        lends fewer hours, and waits longer for each bound."""
        choices, control, hours = self._choices, self._control, self._plant.hours.size
        began, last_energy = control.used, np.inf
        turns = int(np.clip(_WORK_OF_A_STEP / self.work_of_a_turn(self._plant), 300, _LONGEST_STEP))
        while control.used < until and goes_on():
            progress, runs = (control.used - began) / (until - began), max(int(pattern.sum()), 1)
            temperature = self._cost / runs * heat * _between(_TEMPERATURE, progress)
            self._temperature = temperature
            choices.load(pattern)
            choices.blur(temperature * _between(_BLUR, progress) * self._blur)
            choices.dual.ceilings[:hours] = self._cost / hours * _between(_CEILING, progress, heat**-2)
            blurred = self._run(temperature, _between(_PATIENCE, progress) * heat**-0.4, turns)
            energy = self._sharp_energy()
            if energy > last_energy + _JUMP * temperature * runs:
                last_energy = np.inf
                continue
            pattern, last_energy = choices.pattern.setups["is_open"].reshape(pattern.shape) > 0, energy
            room = _BIAS * temperature * runs / max(energy - blurred, 1e-9)
            self._blur = min(self._blur * float(np.clip(room, 0.5, 1.1)), _MOST_BLUR)
            self._cost = float(
                np.clip(energy - self._unavoidable, max(0.6 * self._cost, 1e-6), 1.2 * self._cost)
            )
        return pattern

    def pattern_of(self, lots: Iterable[Lot]) -> Bools:
        pattern = np.zeros((len(self._choices.leaders) + 1, self._plant.periods), bool)
        for lot in lots:
            pattern[self._choices.group[lot.operation], lot.period] |= lot.quantity > 0
        return pattern[:-1]

    def _starts(self, pattern: Bools, leader: Ints) -> Ints:
        """By operation and period. Where a group's runs have rules, those start that would make much."""
        plant, choices = self._plant, self._choices
        choices.load(pattern)
        choices.blur(self._temperature * self._blur)
        self._run(self._temperature, np.inf, _SETTLING_TURNS)
        self._run(self._temperature, np.inf, 1)
        made, is_leader = choices.quantities(), leader == np.arange(len(leader))
        runs = np.maximum(np.ceil(made / plant.max_run[:, None]), 1) * (made > 0.25 * plant.min_run[:, None])
        np.maximum.at(runs, leader, runs.copy())
        has_rules = np.bincount(choices.group, is_leader)[choices.group] > 1
        has_rules |= (plant.min_run > 0) | np.isfinite(plant.max_run)
        is_open = np.vstack([pattern, np.ones(plant.periods, bool)])[choices.group]
        may_start = is_leader[:, None] & (plant.hours[plant.machine] > 0)
        return np.asarray(np.where(has_rules[:, None], runs, is_open) * may_start, np.int64)

    def lots_of(self, pattern: Bools) -> Iterator[Lot]:
        """Without quantities, in an order that keeps the setups from period to period."""
        plant, leader = self._plant, leaders(self._plant)
        starts = self._starts(pattern, leader)
        links = self._choices.pattern.links["group"][:, 0].reshape(plant.hours.shape)
        for machine in np.flatnonzero(~is_always_set_up(plant, leader)).tolist():
            own = np.flatnonzero(plant.machine == machine)
            groups, periods = self._choices.group[own], np.flatnonzero(starts[own].any(axis=0)).tolist()
            setup = np.append(leader, NONE)[plant.initial_operation[machine]]
            for period, (kept, last) in zip(periods, pairwise([*links[machine, periods], NONE]), strict=True):
                setup = setup if plant.carries[machine] else NONE
                order = own[np.lexsort((own != setup, groups, groups == last, groups != kept))]
                for place, each in enumerate(np.repeat(order, starts[order, period]).tolist()):
                    yield Lot(each, period, 0.0, place > 0 or each != setup)
                    setup = each
