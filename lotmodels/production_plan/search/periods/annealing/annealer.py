"""The state of an annealing between its steps: the temperature, the penalties and the choice of moves."""

from collections.abc import Iterator, Sequence

import numpy as np

from .....core.control import Control
from ....data.periods.arrays import Lot, PlantArrays
from . import moves
from .first_plan import construct
from .metropolis import CHANGED, CLIMBED, TRIED, WORK
from .model import Model, build_model
from .penalty import FALL, MAX_PENALTY, MIN_PENALTY, RISE, Penalty
from .plans import load_lots, lots_of
from .storage import flows_within_storage
from .trial import BREACH_TOLERANCE, note_best
from .turns import Turns
from .whole_plans import drop_empty_runs, load_plan, round_period, set_costs
from .windows import Threads

_MENU_LENGTH = 400
_ROUNDING_PASSES, _FREE_PASSES = 30, 3


def empty_model(plant: PlantArrays) -> Model:
    """The model of a plan without lots, solved."""
    model = build_model(plant)
    model.costing.totals["overflow_weight"] = 1.0
    set_costs(*model.parts, Penalty().value, np.zeros(plant.periods), model.breach_offset)
    load_lots(model, plant, [], keep_quantities=False)
    return model


class Annealer:
    def __init__(self, plant: PlantArrays, seed: int, control: Control) -> None:
        self._plant, self._control = plant, control
        self._model = model = empty_model(plant)
        self._totals, self._state = model.costing.totals[0], model.sequences.state[0]
        self._random = np.random.default_rng(seed)
        self._state["random"] = self._random.integers(1, 2**62)
        self.temperature = 1.0
        self._penalty, self._rents = Penalty(), np.zeros(plant.periods)
        self._history = np.zeros((moves.MOVES, 4))
        self._threads = Threads(control, self._random)
        self.has_packs = bool(plant.pack.any())
        self.can_move = len(model.sequences.open_buckets) > 0
        self._turns = Turns(model, control, self._random, control.team) if control.team else None

    def _in_users_units(self, cost: float) -> float:
        return float(cost) * self._model.scales.cost + self._model.cost_offset

    @property
    def _scaled_cost(self) -> float:
        return float(self._totals["cost"] + self._state["setup_cost"])

    @property
    def cost(self) -> float:
        """Of the current plan, in the user's units, whatever rules it breaks."""
        return self._in_users_units(self._scaled_cost)

    @property
    def best(self) -> tuple[float, float]:
        """The breach and the cost of the best plan, which change whenever it does."""
        return float(self._totals["best_breach"]), self._in_users_units(self._totals["best_cost"])

    @property
    def has_melted(self) -> bool:
        """Whether the current plan is so much dearer than the best that more heat would only cost time."""
        breach, cost = self.best
        return breach == 0 and self.cost > 2 * cost + 10 * self._model.scales.cost

    @property
    def max_temperature(self) -> float:
        """The cost for each run. Any hotter, the plan is random, and so few moves climb by as much as the
        temperature that the cooling would take it for too cold.
        """
        runs = max(1, int(self._model.sequences.buckets["count"].sum()))
        return max(1.0, self._scaled_cost / runs)

    @property
    def whole_packs(self) -> bool:
        """Whether the current plan obeys the packs. While it need not, no plan is recorded."""
        return not self._totals["paused"]

    def best_lots(self) -> Iterator[Lot]:
        costing = self._model.costing
        return lots_of(
            self._model, self._plant, costing.best_buckets, costing.best_starts, costing.best_flows
        )

    def lots_within_storage(self) -> Iterator[Lot] | None:
        """The current sequences with their best quantities, if the storage limit has had a say and allows
        any."""
        model = self._model
        seconds = self._control.seconds_left
        flows = flows_within_storage(model, seconds) if self._rents.any() and seconds > 0 else None
        return (
            None
            if flows is None
            else lots_of(model, self._plant, model.sequences.buckets, model.sequences.starts, flows)
        )

    def start_from(self, lots: Sequence[Lot]) -> bool:
        """See `load_lots`."""
        self._state["whole_packs"] = self.has_packs
        # The checker allows a little more rounding than the simplex, so try free quantities too.
        loaded = any(load_lots(self._model, self._plant, lots, keep) for keep in (True, False))
        note_best(*self._model.parts)
        return loaded

    def construct(self) -> None:
        """Make a first plan."""
        self.relax_packs()
        construct(self._model, self._plant, lambda: self._control.interrupted)
        self.finish()

    def finish(self) -> None:
        """Make the current plan fit to hand out: without needless empty runs, and in whole packs."""
        drop_empty_runs(*self._model.parts)
        self.enforce_packs()

    def relax_packs(self) -> None:
        """Let runs make parts of packs: moves are then several times as fast."""
        if self.has_packs:
            self._state["whole_packs"], self._totals["paused"] = False, True

    def enforce_packs(self) -> None:
        if not self.whole_packs:
            self._state["whole_packs"] = True
            parts, periods = self._model.parts, range(self._plant.periods)
            for turn in range(_ROUNDING_PASSES):
                if not sum(round_period(*parts, period, turn >= _FREE_PASSES) for period in periods):
                    self._totals["paused"] = False
                    break
        note_best(*self._model.parts)

    def _set_costs(self) -> None:
        model = self._model
        set_costs(*model.parts, self._penalty.value, self._rents, model.breach_offset)

    def _return_to_best(self) -> None:
        costing = self._model.costing
        everything = np.arange(len(costing.best_buckets), dtype=np.int32)
        plan = (costing.best_buckets, costing.best_starts, self._model.network.arcs)
        load_plan(*self._model.parts, everything, *plan)

    def adapt_penalties(self, may_fall: bool) -> None:
        """Raise the penalty of a rule that the current plan breaks, and lower that of one it keeps.

        Crossing plans that are a little late is often the shortest way between two good ones.
        """
        totals, stock = self._totals, self._model.costing.stock
        self._penalty.adapt(float(totals["breach"]), may_fall)
        energy = self._scaled_cost + self._penalty.value * totals["breach"]
        if self._penalty.is_trapped and totals["best_breach"] == 0 and totals["best_cost"] < energy:
            self._penalty.leave_trap()
            self._return_to_best()
        if np.isfinite(totals["storage_limit"]):
            over = stock > totals["storage_limit"] + BREACH_TOLERANCE
            weight = totals["overflow_weight"] * (RISE if over.any() else FALL if may_fall else 1)
            totals["overflow_weight"] = np.clip(weight, MIN_PENALTY, MAX_PENALTY)
            # A rent on stock steers the quantities, which the weight on the overflow cannot.
            cheaper = np.where(stock < 0.98 * totals["storage_limit"], 0.85, 0.99) * self._rents
            self._rents = np.where(over, np.minimum(self._rents * 1.2 + 0.05, MAX_PENALTY), cheaper)
        self._set_costs()

    def _menu(self) -> np.ndarray[tuple[int], np.dtype[np.int32]]:
        """Each kind of move, as often as it has lately changed the plan for the work that it took."""
        history = self._history
        success = (history[:, CHANGED] + 1) / (history[:, WORK] + 1000)
        shares = np.sqrt(success) / np.sqrt(success).sum()
        return np.repeat(np.arange(moves.MOVES, dtype=np.int32), np.ceil(shares * _MENU_LENGTH).astype(int))

    @property
    def is_shared_out(self) -> bool:
        """Whether helpers hold parts of the plan. Until `gather`, nothing but `step` may change it."""
        return self._turns is not None and self._turns.is_open

    def share_out(self, at_most: float, whole: float) -> None:
        """See `Turns.begin`."""
        if self._turns is not None:
            rules = {
                "menu": self._menu(),
                "temperature": self.temperature,
                "penalty": self._penalty.value,
                "rents": self._rents,
                "overflow_weight": float(self._totals["overflow_weight"]),
                "whole_packs": bool(self._state["whole_packs"]),
            }
            self._turns.begin(rules, at_most, whole)

    def gather(self) -> None:
        if self._turns is not None and self._turns.is_open:
            self._turns.end()

    def step(self, work: int) -> tuple[float, float, int]:
        """Anneal at the present temperature, for `work` or until the helpers' turn is over.

        Returns the moves tried, those accepted that went uphill, and the work done.
        """
        counts, model = np.zeros_like(self._history), self._model
        if self._turns is not None and self._turns.is_open:
            work = self._turns.anneal(self._menu(), self.temperature, work, counts)
            if self._turns.is_over:
                self._turns.end()
        else:
            self._threads.run(model, range(model.periods), self._menu(), self.temperature, work, counts)
        self._history = 0.95 * self._history + counts
        return float(counts[:, TRIED].sum()), float(counts[:, CLIMBED].sum()), work
