"""From problems and policies to the arrays that the simulator reads, and back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.schema import LARGEST_NUMBER, SMALLEST_POSITIVE
from ...core.types import Bools, Floats, Ints
from ..schema.problem import MakeToStockProblem
from ..schema.quantities import HIGHEST_LEVEL, from_steps
from ..schema.solution import (
    LEVEL_FIELDS,
    REAL_QUANTITY_FIELDS,
    CyclePolicy,
    Family,
    MakeToStockDecisionTablePolicy,
    MakeToStockSchedulePolicy,
    MakeToStockSolution,
    MakeToStockValueFunctionPolicy,
    Policy,
    ValuePolicy,
)
from .bootstrap import HistoryWeeks, history_weeks
from .changeovers import changeover_table
from .dtypes import ITEM, LEVELS, Records
from .engines import CYCLIC, ENGINES, Engine, is_value_based
from .places import NO_PLACES, pack_places
from .working_hours import WorkingHours

# Below this, the reciprocal of a rate or a time and its products leave the range of a float.
_MIN_RATE = 1e-60
_PER_UNIT = ("unit_time", "unit_cost", "holding_cost", "lost_sale_cost", "backorder_cost")

Fields = dict[str, Floats]
"""A policy's numbers by field name. The last axis runs over the items; a first may run over policies."""


@dataclass(frozen=True)
class ProblemArrays:
    """A problem as arrays."""

    problem: MakeToStockProblem
    ids: list[str]
    items: Records
    """An `ITEM` for each id."""
    changeovers: Records
    """A `CHANGEOVER` for each (last item, next item); row IDLE is for a machine that has made nothing yet."""
    history: HistoryWeeks | None
    """What demand is drawn from, if from the history."""
    recorded: Bools
    """For each item, whether its demand is drawn from `history`."""
    cache: dict[str, Any] = field(default_factory=dict)
    """What is slow to derive from the problem and often needed."""
    by_order: "ProblemArrays | None" = None
    """Where some demand is in bulk, the same problem without flows."""
    run_rate: float = 0.0
    """Where some demand is in bulk, the work of simulating the runs, in orders per unit of time."""

    @cached_property
    def steps(self) -> Floats:
        """Each item's quantity step, in which these arrays count."""
        return np.array([item.step for item in self.problem.items])

    @cached_property
    def run_out_rates(self) -> Floats:
        """The demand by which min/max levels tell what runs out first. It is as stated, not as drawn."""
        stated = [item.demand_forecast or item.demand_mean for item in self.problem.items]
        return np.array(stated) / self.steps  # type: ignore[no-any-return]

    @cached_property
    def loads(self) -> Floats:
        """The share of the machine's working time that each item's demand needs, before setups."""
        return self.items["demand_mean"] * self.items["unit_time"] / self.problem.working_share  # type: ignore[no-any-return]

    @cached_property
    def flowing(self) -> Ints:
        """The items whose demand is in bulk."""
        return np.flatnonzero(self.items["flow"])

    @cached_property
    def working_hours(self) -> WorkingHours | None:
        return WorkingHours.of(self.problem)

    @cached_property
    def stops_per_order(self) -> float:
        """How often work starts or stops for each customer order, up to a bound that keeps runs finite."""
        working = self.working_hours
        return min(len(working.edges) / working.week / (self.order_rate or 1), 1000.0) if working else 0.0

    @cached_property
    def has_targets(self) -> bool:
        """Whether any item with demand has a `min_fill_rate`."""
        return bool(self.items["min_fill_rate"].any())

    @cached_property
    def has_extensions(self) -> bool:
        """Whether it goes beyond the model of Löhndorf and Minner (2013)."""
        steady = self.items["gap_shape"].any()
        return bool(self.problem.extension_fields() or self.has_targets or self.by_order or steady)

    @cached_property
    def sequence_dependent(self) -> bool:
        """Whether a changeover depends on the item before."""
        return bool(self.problem.pair_fields)

    def places(self, levels: Records, sequence: Ints, offsets: Floats) -> Records:
        """The `PLACE` records of one cyclic schedule or of many."""
        return pack_places(
            self.items, self.changeovers, self.problem.working_share, levels, sequence, offsets
        )

    @cached_property
    def order_rate(self) -> float:
        """Orders for all items together, per unit of time. All simulations are sized by it."""
        return float(self.items["order_rate"].sum()) + self.run_rate


@dataclass(frozen=True, eq=False)
class PolicyArrays:
    """A policy as arrays. `table`, `weights` and `places` are empty unless its family has them."""

    schema: Policy
    """The same policy as a caller sends and gets it."""
    levels: Records
    """The `LEVELS` of each item."""
    sequence: Ints
    """Item indices: the cycle, or the axes of a value-based policy."""
    table: NDArray[np.uint8] = field(default_factory=lambda: np.zeros(0, np.uint8))
    weights: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    places: Records = field(default_factory=lambda: NO_PLACES)

    @property
    def family(self) -> Family:
        return self.schema.type

    @property
    def engine(self) -> Engine:
        return ENGINES[self.family]

    @cached_property
    def quickest_engine(self) -> Engine:
        return quickest_engine(self.family, self.levels)

    @property
    def value_based(self) -> bool:
        return is_value_based(self.engine)

    @cached_property
    def features(self) -> int:
        """How many rows of `weights` make up the value of a state."""
        count = len(self.levels)
        if len(self.weights) > count * self.levels["segments"][0]:
            return count * (count + 1) // 2
        return count if len(self.weights) else 0

    @property
    def solution(self) -> MakeToStockSolution:
        return MakeToStockSolution(policy=self.schema)


def quickest_engine(family: Family, levels: Records) -> Engine:
    """The family's engine, or the quicker one for min/max levels where no run can ever be cut short."""
    if ENGINES[family] != Engine.YIELDING:
        return ENGINES[family]
    level_holds = (levels["yield_slope"] == 0) & (levels["work_slope"] == 0)
    level_holds &= levels["yield_level"] >= levels["up_to"]
    return (
        Engine.MIN_MAX if (level_holds | (levels["min_up_to"] >= levels["up_to"])).all() else Engine.YIELDING
    )


def _gamma_shape(variation: Floats) -> Floats:
    """The shape with that coefficient of variation; 0 for no variation."""
    return np.where(variation > 0, np.maximum(variation, 1e-6) ** -2.0, 0)


def _limit_to_store(arrays: ProblemArrays, levels: Records, up_to: Floats) -> None:
    """A pack or a lot is begun only if the store has room for all of it."""
    items = arrays.items
    levels["up_to"] = np.minimum(up_to, items["capacity"] - items["pack"] + 1)
    levels["max_start"] = np.minimum(levels["up_to"] - 1, items["capacity"] - items["smallest_lot"])


def _describe_recorded(items: Records, history: HistoryWeeks) -> Bools:
    """Give the items that have orders in the history its figures, and return which those are."""
    rates, means = (history.rates(values, len(items)) for values in (1, history.orders["size"]))
    recorded = np.isin(np.arange(len(items)), history.orders["item"])
    rates, means = np.maximum(rates, _MIN_RATE), np.maximum(means, _MIN_RATE)
    figures: dict[str, Floats | float] = {
        "demand_mean": means,
        "demand_std": np.maximum(history.deviations(len(items)), np.sqrt(means)),
        "order_rate": rates,
        "single_unit_chance": rates / means,
        "gap_shape": 0,
    }
    for name, values in figures.items():
        items[name] = np.where(recorded, values, items[name])
    return recorded


def pack_problem(problem: MakeToStockProblem) -> ProblemArrays:
    """The problem's arrays, with each item's order process derived from its mean and deviation."""
    items = np.zeros(len(problem.items), ITEM)
    for name in ITEM.names or ():
        if hasattr(problem.items[0], name):
            items[name] = [getattr(item, name) or 0 for item in problem.items]
    steps = np.array([item.step for item in problem.items])
    for name in ("demand_mean", "demand_std"):
        items[name] /= steps
    for name in _PER_UNIT:
        items[name] *= steps
    items["setup_time"][items["setup_time"] < _MIN_RATE] = 0
    mean = items["demand_mean"]
    demanded = mean > 0
    mean[demanded] = np.maximum(mean[demanded], _MIN_RATE)
    # The stuttering Poisson process with this mean and variance; plain Poisson below that range.
    steady = np.array([problem.steady_demand and item.steadier_than_poisson for item in problem.items])
    items["gap_shape"] = steady * _gamma_shape(
        np.maximum(items["demand_std"] / np.sqrt(mean + ~demanded), 1e-6)
    )
    items["demand_std"] = np.where(demanded, np.maximum(items["demand_std"], np.sqrt(mean) * ~steady), 0)
    chance = np.divide(2 * mean, mean + items["demand_std"] ** 2, out=np.ones(len(mean)), where=demanded)
    items["single_unit_chance"] = np.minimum(chance, 1)
    items["order_rate"] = mean * items["single_unit_chance"]
    items["min_fill_rate"] *= demanded
    items["unit_shape"] = _gamma_shape(np.array([item.unit_time_cv for item in problem.items]))
    items["setup_shape"] = _gamma_shape(np.array([item.setup_time_cv for item in problem.items]))
    sequence_dependent = bool(problem.pair_fields)
    for row, item in zip(items, problem.items, strict=True):
        lots = item.lot_rule
        row["smallest_lot"], row["largest_lot"], row["pack"] = lots.least, lots.most, lots.step
        row["forces_lot"] = (
            lots.least > 1 or item.max_lot is not None or row["setup_time"] == 0 or sequence_dependent
        )
    if "forbidden_changeovers" in problem.pair_fields:
        # There may be no way on from an item without demand.
        items["capacity"] *= demanded
    history = history_weeks(problem) if problem.draws_from_history else None
    recorded = _describe_recorded(items, history) if history else np.zeros(len(items), bool)
    return ProblemArrays(problem, problem.ids, items, changeover_table(problem), history, recorded)


def pack_levels(arrays: ProblemArrays, family: Family, fields: Fields) -> Records:
    """The `LEVELS` of one policy or of many, in the shape of the fields and cut to what the store holds."""
    items = arrays.items
    order_up_to = fields["order_up_to"]
    levels = np.zeros(order_up_to.shape, LEVELS)
    _limit_to_store(arrays, levels, fields.get("can_order_up_to", order_up_to))
    up_to = levels["up_to"]
    if ENGINES[family] == Engine.CYCLE:
        must_order = fields.get("preemption_point", -np.inf)
        can_order = fields.get("can_order_point", np.inf)
    elif family == "cyclic_schedule":
        must_order, can_order = fields["safety_stock"], fields["can_order_point"]
    else:
        must_order = fields["reorder_point"]
        can_order = fields.get("can_order_point", must_order)
    levels["must_order"] = np.minimum(must_order, np.minimum(order_up_to - 1, levels["max_start"]))
    levels["can_order"] = np.minimum(can_order, levels["max_start"])
    if family == "urgency":
        for name in ("yield_level", "yield_slope", "work_slope", "urgent_below", "priority"):
            levels[name] = fields[name]
        levels["urgency_slope"] = 1 / fields["urgency_span"]
        levels["time_penalty"], levels["cost_penalty"] = (
            fields.get("time_penalty", 0),
            fields.get("cost_penalty", 0),
        )
        levels["min_up_to"] = np.where(items["waits"] > 0, -np.inf, 0)
    else:
        # The highest rank is the earliest run-out time, stock / demand - setup time.
        levels["urgency_slope"] = 1 / np.maximum(arrays.run_out_rates, _MIN_RATE)
        levels["priority"] = items["setup_time"]
        # Any urgency at all, which starts at the reorder point, cuts a run back to its `order_up_to`.
        levels["urgent_below"], levels["yield_slope"] = levels["must_order"] + 1, 1e30
        levels["yield_level"], levels["min_up_to"] = up_to, np.minimum(order_up_to, up_to)
    return levels


def fields_of(arrays: ProblemArrays, schema: Policy) -> Fields:
    """A policy's per-item numbers, in the order of the problem's items and with quantities in steps."""
    rows = [vars(schema.items[name]) for name in arrays.ids]
    fields = {name: np.array([row[name] for row in rows], dtype=float) for name in rows[0]}
    for name in fields.keys() & LEVEL_FIELDS:
        fields[name] = np.rint(fields[name] / arrays.steps).clip(-HIGHEST_LEVEL, HIGHEST_LEVEL)
    for name in fields.keys() & REAL_QUANTITY_FIELDS:
        fields[name] /= arrays.steps
    return fields


def _in_units(arrays: ProblemArrays, name: str, values: Floats) -> list[float]:
    """One of the numbers of `fields_of`, as a caller gets it."""
    if name in LEVEL_FIELDS:
        return list(map(from_steps, values.tolist(), arrays.steps.tolist()))
    if name in REAL_QUANTITY_FIELDS:
        least = SMALLEST_POSITIVE if name == "urgency_span" else -LARGEST_NUMBER
        values = np.clip(values * arrays.steps, least, LARGEST_NUMBER)
    return values.tolist()  # type: ignore[no-any-return]


def pack_policy(arrays: ProblemArrays, schema: Policy) -> PolicyArrays:
    """The arrays of a policy that has passed `check_policy`."""
    index = {name: place for place, name in enumerate(arrays.ids)}
    fields = fields_of(arrays, schema)
    if not isinstance(schema, ValuePolicy):
        names = schema.sequence if isinstance(schema, CyclePolicy) else arrays.ids
        sequence = np.array([index[name] for name in names], dtype=np.int64)
        levels, places = pack_levels(arrays, schema.type, fields), NO_PLACES
        if isinstance(schema, MakeToStockSchedulePolicy):
            offsets = np.rint(np.array(schema.offsets or 0) / arrays.steps[sequence])
            places = arrays.places(levels, sequence, offsets)
        return PolicyArrays(schema, levels, sequence, places=places)
    axes = np.array([index[name] for name in schema.axes], dtype=np.int64)
    covered = fields["max_inventory"]
    if isinstance(schema, MakeToStockDecisionTablePolicy):
        return PolicyArrays(schema, value_levels(arrays, covered, covered + 1), axes, table=schema.unpack())
    assert isinstance(schema, MakeToStockValueFunctionPolicy)
    return PolicyArrays(schema, value_levels(arrays, covered, schema.segments), axes, weights=schema.unpack())


def value_levels(arrays: ProblemArrays, covered: Floats, segments: Floats | int) -> Records:
    """The `LEVELS` of a value-based policy that cuts each stock from 0 to `covered` into `segments`."""
    levels = np.zeros(len(covered), LEVELS)
    _limit_to_store(arrays, levels, covered)
    levels["can_order"] = np.inf
    levels["covered"] = covered
    levels["segments"] = segments
    return levels


def make_policy(
    arrays: ProblemArrays,
    family: Family,
    fields: Fields,
    sequence: Ints | None = None,
    offsets: Floats | None = None,
    **rest: Any,
) -> PolicyArrays:
    """The policy with these numbers. It passes through the public schema, so a run can return it.

    `sequence` is a cyclic policy's, by default each item once, and `offsets` a cyclic schedule's. `rest`
    holds any further fields of the schema.
    """
    columns = {name: _in_units(arrays, name, values) for name, values in fields.items()}
    if offsets is not None and offsets.any():
        offsets = np.minimum(offsets, np.maximum(fields["order_up_to"][sequence] - 1, 0))
        rest["offsets"] = list(map(from_steps, offsets.tolist(), arrays.steps[sequence].tolist()))
    if ENGINES[family] in CYCLIC:
        rest["sequence"] = arrays.ids if sequence is None else [arrays.ids[each] for each in sequence]
    items = {
        name: {field: column[index] for field, column in columns.items()}
        for index, name in enumerate(arrays.ids)
    }
    solution = MakeToStockSolution.model_validate({"policy": {"type": family, "items": items, **rest}})
    return pack_policy(arrays, solution.policy)
