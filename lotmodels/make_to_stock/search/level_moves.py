"""The ways in which calibration.py moves a policy's levels."""

import numpy as np

from ...core.schema import LARGEST_NUMBER
from ...core.types import Floats
from ..data.arrays import PolicyArrays, ProblemArrays, fields_of, make_policy
from ..data.dtypes import TINY
from ..data.engines import CYCLIC
from ..evaluation.cost_rates import CostRates
from ..schema.quantities import HIGHEST_LEVEL
from ..schema.solution import LONGEST_SEQUENCE

# The shares of its time in setups between which larger lots begin to free the machine.
_FEW_SETUPS, _MANY_SETUPS = 0.05, 0.15


def room_below(arrays: ProblemArrays, policy: PolicyArrays) -> Floats:
    """The units by which each item's reorder point can still fall. Past that, only its lots would shrink."""
    points = fields_of(arrays, policy.schema).get("reorder_point", np.inf)
    return np.where(arrays.items["waits"] > 0, np.inf, np.maximum(points, 0))


def shifted(arrays: ProblemArrays, policy: PolicyArrays, units: Floats) -> PolicyArrays:
    """The same policy, with each item's levels `units` higher."""
    fields, items = fields_of(arrays, policy.schema), arrays.items
    old_up_to = fields["order_up_to"]
    up_to = np.clip(old_up_to + units, np.minimum(old_up_to, 1), np.maximum(items["capacity"], old_up_to))
    for name in {"reorder_point", "can_order_point", "preemption_point", "can_order_up_to"} & set(fields):
        lowest = np.where(items["waits"] > 0, -HIGHEST_LEVEL, np.minimum(fields[name], 0))
        fields[name] = np.clip(fields[name] + units, lowest, HIGHEST_LEVEL)
    fields["order_up_to"] = up_to
    if "reorder_point" in fields:
        fields["reorder_point"] = np.minimum(fields["reorder_point"], up_to - 1)
    if policy.family == "can_order":
        fields["can_order_up_to"] = np.maximum(fields["can_order_up_to"], up_to)
        fields["can_order_point"] = np.clip(
            fields["can_order_point"], fields["reorder_point"], fields["can_order_up_to"] - 1
        )
    if policy.engine in CYCLIC and "can_order_point" in fields:
        fields["can_order_point"] = np.minimum(fields["can_order_point"], up_to - 1)
    if policy.family == "cyclic_schedule":
        fields["safety_stock"] = np.clip(fields["safety_stock"] + units, -HIGHEST_LEVEL, HIGHEST_LEVEL)
    if policy.family == "fixed_cycle_preemption":
        fields["preemption_point"] = np.minimum(fields["preemption_point"], fields["can_order_point"])
    if policy.family == "urgency":
        work = units * items["unit_time"]
        fields["urgent_below"] += units
        fields["priority"] += units / fields["urgency_span"]
        fields["yield_level"] += units + fields["work_slope"] * (work.sum() - work)
        fields = {name: np.clip(values, -LARGEST_NUMBER, LARGEST_NUMBER) for name, values in fields.items()}
    unvisited = ~np.isin(np.arange(len(up_to)), policy.sequence)
    sequence = np.concatenate([policy.sequence, np.flatnonzero(unvisited & (up_to > 0))])
    offsets = np.pad(policy.places["offset"], (0, len(sequence) - len(policy.places)))
    kept = slice(-LONGEST_SEQUENCE, None)
    return make_policy(arrays, policy.family, fields, sequence[kept], offsets[kept])


def shifted_alike(
    arrays: ProblemArrays, policy: PolicyArrays, before: PolicyArrays, after: PolicyArrays
) -> PolicyArrays:
    """The policy with the margins that calibration has given another, so that their costs compare."""
    return (
        policy if after is before else shifted(arrays, policy, after.levels["up_to"] - before.levels["up_to"])
    )


def _growing_lots(arrays: ProblemArrays, policy: PolicyArrays, rates: CostRates) -> Floats:
    """The mean lots, and 0 for items whose store or largest lot stands in the way."""
    items, lots = arrays.items, rates.made.sum(axis=0) / rates.setups.sum(axis=0).clip(TINY)
    return lots * ((1.1 * lots < items["largest_lot"]) & (policy.levels["up_to"] < items["capacity"]))  # type: ignore[no-any-return]


def setup_pressure(
    arrays: ProblemArrays, policy: PolicyArrays, rates: CostRates, rivalry: float = 0.0
) -> float:
    """From 0 to 1: how far the machine is full, and full of setups that larger lots would save.

    `rivalry` stands in for its fullness where it has some idle time, but the items fight over it at peaks.
    """
    if policy.engine in CYCLIC:
        return 0.0  # A cycle is busy by design.
    setups = rates.setups.sum(axis=0)
    avoidable = setups @ (_growing_lots(arrays, policy, rates) > 0) / max(setups.sum(), TINY)
    weight = np.interp(avoidable * rates.setting_up.mean(), (_FEW_SETUPS, _MANY_SETUPS), (0, 1))
    return float(weight * max(rates.fullness.mean(), rivalry))


def with_larger_lots(
    arrays: ProblemArrays, policy: PolicyArrays, rates: CostRates, growth: float
) -> PolicyArrays:
    """A policy without a cycle, whose runs end higher by the share `growth` of the lots in `rates`."""
    fields = fields_of(arrays, policy.schema)
    units = np.rint(growth * _growing_lots(arrays, policy, rates))
    units = np.minimum(units, (arrays.items["capacity"] - fields["order_up_to"]).clip(0))
    highest = {"order_up_to": HIGHEST_LEVEL, "can_order_up_to": HIGHEST_LEVEL, "yield_level": LARGEST_NUMBER}
    for name in highest.keys() & fields.keys():
        fields[name] = np.minimum(fields[name] + units, highest[name])
    return make_policy(arrays, policy.family, fields)
