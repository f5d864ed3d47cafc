"""The state of an annealing between its steps: the temperature, the penalties and the choice of moves."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .....core.control import Control
from ....data.periods.arrays import Lot, PlantArrays
from ....data.periods.joint_setups import ignores_order, leaders
from . import moves
from .chains import CHAIN_MOVES, MIRROR
from .first_plan import construct
from .metropolis import CHANGED, CLIMBED, TRIED, WORK
from .model import Model, build_model
from .penalty import FALL, MAX_PENALTY, MIN_PENALTY, RISE, Penalty
from .plans import Layout, layout_of, lots_of, take_buckets, take_costs
from .soft_hours import borrowed_violation, price_loans
from .storage import flows_within_storage
from .trial import VIOLATION_TOLERANCE, note_best
from .turns import Turns
from .whole_plans import drop_empty_runs, round_period
from .windows import Threads

_MENU_LENGTH = 400
# A mirrored move stands for all kinds at once.
_MIRRORED = 30
_ROUNDING_PASSES, _FREE_PASSES = 30, 3


def empty_model(plant: PlantArrays, is_late: Callable[[], bool] = bool) -> Model:
    """The model of a plan without lots, solved."""
    model = build_model(plant)
    model.costing.totals["overflow_weight"] = 1.0
    price_loans(model, 1.0, 0.0)
    take_costs(model, Penalty().value, np.zeros(plant.periods), is_late)
    if not model.is_unfinished:
        take_buckets(
            model, Layout(model.sequences.buckets, model.sequences.starts, model.network.arcs), is_late
        )
    return model


def _futile_moves(plant: PlantArrays) -> list[int]:
    """A chain adds a run only where it is not yet, which is all that these are good for unless a
    period's runs have an order that matters."""
    leader = leaders(plant)
    is_set = all(ignores_order(plant, machine, leader) for machine in range(len(plant.hours)))
    return [moves.ADD, moves.INTERRUPT, moves.RELINK, moves.MOVES + MIRROR] * is_set


class Annealer:
    def __init__(self, plant: PlantArrays, seed: int, control: Control) -> None:
        self._plant, self._control = plant, control
        self._model = model = empty_model(plant, self._is_late)
        self._totals, self._state = model.costing.totals[0], model.sequences.state[0]
        self._random = np.random.default_rng(seed)
        self._state["random"] = self._random.integers(1, 2**62)
        self.temperature = 1.0
        self._penalty, self._storage_prices = Penalty(), np.zeros(plant.periods)
        self._history = np.zeros((moves.MOVES + CHAIN_MOVES * bool(len(plant.bills)), 4))
        self._futile_moves = _futile_moves(plant) if len(plant.bills) else []
        self._threads = Threads(control, self._random)
        self.has_packs = bool(plant.pack.any())
        team = None if plant.has_materials else control.team
        self._turns = Turns(model, control, self._random, team) if team else None

    @property
    def is_loaded(self) -> bool:
        """False if time ran out while it took up a plan. Only its best plan is of use then."""
        return not self._model.is_unfinished

    @property
    def can_move(self) -> bool:
        return len(self._model.sequences.open_buckets) > 0 and self.is_loaded

    def _is_late(self) -> bool:
        return self._control.interrupted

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
        """The violation and the cost of the best plan, which change whenever it does."""
        return float(self._totals["best_violation"]), self._in_users_units(self._totals["best_cost"])

    @property
    def has_melted(self) -> bool:
        """Whether the current plan is so much dearer than the best that more heat would only cost time."""
        violation, cost = self.best
        return violation == 0 and self.cost > 2 * cost + 10 * self._model.scales.cost

    @property
    def max_temperature(self) -> float:
        """The cost for each run. Any hotter, the plan is random, and so few moves climb by as much as the
        temperature that the cooling would take it for too cold.
        """
        return max(1.0, self._scaled_cost / self.runs)

    @property
    def runs(self) -> int:
        return max(1, int(self._model.sequences.buckets["count"].sum()))

    @property
    def work_of_a_move(self) -> float:
        """Of the median kind, lately."""
        tried = self._history[self._history[:, TRIED] > 0]
        return float(np.median(tried[:, WORK] / tried[:, TRIED])) if len(tried) else 1.0

    @property
    def cost_of_a_run(self) -> float:
        """All costs over the runs, in the units of the temperature."""
        return self.cost / self._model.scales.cost / self.runs

    @property
    def whole_packs(self) -> bool:
        """Whether the current plan obeys the packs. While it need not, no plan is recorded."""
        return not self._totals["paused"]

    def lots(self) -> Iterator[Lot]:
        """Of the current plan."""
        network, sequences, _ = self._model.parts
        return lots_of(self._model, self._plant, sequences.buckets, sequences.starts, network.arcs["flow"])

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
        flows = flows_within_storage(model, seconds) if self._storage_prices.any() and seconds > 0 else None
        return (
            None
            if flows is None
            else lots_of(model, self._plant, model.sequences.buckets, model.sequences.starts, flows)
        )

    def start_from(self, lots: Sequence[Lot]) -> bool:
        """Make a plan the current one. False if it does not fit the model."""
        self._state["whole_packs"] = self.has_packs
        # The checker allows a little more rounding than the simplex, so try free quantities too.
        layouts = (layout_of(self._model, self._plant, lots, keep) for keep in (True, False))
        loaded = any(each and take_buckets(self._model, each, self._is_late) for each in layouts)
        if self.is_loaded:
            note_best(*self._model.parts)
        return loaded

    def construct(self, draft: Sequence[Lot] | None = None) -> None:
        """Make a first plan."""
        self.relax_packs()
        construct(self._model, self._plant, draft, self._is_late)
        self.finish()

    @property
    def rank(self) -> tuple[float, float]:
        """As `best`, of the current plan."""
        return round(float(self._totals["violation"]), 6), self.cost

    def _may_tidy(self) -> bool:
        """With materials that takes long, and a draft is at hand, so it ends with the time."""
        return not (self._plant.has_materials and self._is_late())

    def finish(self) -> None:
        """Make the current plan fit to hand out: without needless empty runs, and in whole packs."""
        if self.is_loaded and self._may_tidy():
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
                fixes = turn >= _FREE_PASSES
                if not sum(not self._may_tidy() or round_period(*parts, each, fixes) for each in periods):
                    self._totals["paused"] = False
                    break
        note_best(*self._model.parts)

    def _return_to_best(self) -> None:
        costing = self._model.costing
        best = Layout(costing.best_buckets, costing.best_starts, self._model.network.arcs)
        take_buckets(self._model, best, self._is_late)

    def share_with_best(self, work: float) -> int:
        """Go back to the best plan, and try stretches of periods of the current one in it, the short ones
        first. Returns the work done, which ends soon after `work`."""
        model, periods, (network, sequences, costing) = self._model, self._plant.periods, self._model.parts
        own = Layout(sequences.buckets.copy(), sequences.starts.copy(), network.arcs.copy())
        best = Layout(costing.best_buckets, costing.best_starts, network.arcs)
        began, stretches = int(network.state["work"][0]), np.argwhere(np.tri(periods, dtype=bool))
        lengths, tried = stretches[:, 0] + 1 - stretches[:, 1], set[bytes]()
        is_used = np.arange(own.starts.shape[1]) < own.buckets["count"][:, None]
        self._return_to_best()
        order = np.argsort(lengths * self._random.random(len(lengths)))
        for last, first in stretches[order[: 10 * periods]].tolist():
            if not self.is_loaded or network.state["work"][0] > began + work or self._is_late():
                break
            differs = ((own.starts != best.starts) & is_used).any(axis=1)
            differs |= own.buckets["count"] != best.buckets["count"]
            differs &= (first <= own.buckets["period"]) & (own.buckets["period"] <= last)
            if (which := np.flatnonzero(differs).astype(np.int32)).tobytes() in tried or not len(which):
                continue
            tried.add(which.tobytes())
            before = self.best
            if take_buckets(model, own, self._is_late, which):
                note_best(*model.parts)
                if self.best == before:
                    take_buckets(model, best, self._is_late, which)
        return int(network.state["work"][0]) - began

    def lend_hours(self, progress: float) -> None:
        """See `price_loans`."""
        price_loans(self._model, progress, self.cost / self._model.scales.cost)

    def reprice(self) -> None:
        if self.is_loaded:
            take_costs(self._model, self._penalty.value, self._storage_prices, self._is_late)

    def adapt_penalties(self, may_fall: bool) -> None:
        """Raise the penalty of a rule that the current plan breaks, and lower that of one it keeps.

        Crossing plans that are a little late is often the shortest way between two good ones.
        """
        totals, stock = self._totals, self._model.costing.stock
        violation = float(totals["violation"]) - borrowed_violation(self._model)
        self._penalty.adapt(violation, may_fall)
        energy = self._scaled_cost + self._penalty.value * violation
        if self._penalty.is_trapped and totals["best_violation"] == 0 and totals["best_cost"] < energy:
            self._penalty.leave_trap()
            self._return_to_best()
        if np.isfinite(totals["storage_limit"]):
            over = stock > totals["storage_limit"] + VIOLATION_TOLERANCE
            weight = totals["overflow_weight"] * (RISE if over.any() else FALL if may_fall else 1)
            totals["overflow_weight"] = np.clip(weight, MIN_PENALTY, MAX_PENALTY)
            # A price on stock steers the quantities, which the weight on the overflow cannot.
            cheaper = np.where(stock < 0.98 * totals["storage_limit"], 0.85, 0.99) * self._storage_prices
            self._storage_prices = np.where(
                over, np.minimum(self._storage_prices * 1.2 + 0.05, MAX_PENALTY), cheaper
            )
        self.reprice()

    def _menu(self) -> np.ndarray[tuple[int], np.dtype[np.int32]]:
        """Each kind of move, as often as it has lately changed the plan for the work that it took."""
        history = self._history
        success = (history[:, CHANGED] + 1) / (history[:, WORK] + 1000)
        if len(self._plant.bills):
            # A needless run is easily added, and a few kinds would take most of the time.
            success = (history[:, CHANGED] - history[:, CLIMBED] + 1) / (history[:, WORK] + 1000)
            success /= np.maximum(
                1, history[:, WORK] / np.maximum(history[:, TRIED], 1) / self.work_of_a_move
            )
            success[moves.MOVES + MIRROR] *= _MIRRORED
            success[self._futile_moves] = 0
        shares = np.sqrt(success) / np.sqrt(success).sum()
        return np.repeat(np.arange(len(shares), dtype=np.int32), np.ceil(shares * _MENU_LENGTH).astype(int))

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
                "storage_prices": self._storage_prices,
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
