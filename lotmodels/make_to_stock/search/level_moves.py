"""The ways in which level_tuning.py moves a policy's levels."""

import numpy as np

from ...core.schema import LARGEST_NUMBER
from ...core.types import Floats
from ..data.arrays import PolicyArrays, ProblemArrays, fields_of, make_policy
from ..data.engines import CYCLIC
from ..schema.quantities import HIGHEST_LEVEL
from ..schema.solution import LONGEST_SEQUENCE


def shift_range(arrays: ProblemArrays, policy: PolicyArrays) -> tuple[Floats, Floats]:
    """The least and the most by which each item's levels may be shifted for the sake of its target.

    Below a reorder point of zero only the lots would shrink, and at the top the store is full. Where a
    shortage has a price, the search has weighed it, so a target can only raise that stock.
    """
    items, fields = arrays.items, fields_of(arrays, policy.schema)
    if policy.value_based:
        return np.zeros(len(items)), np.ones(len(items))
    up_to = fields["order_up_to"]
    points = fields.get("reorder_point", up_to - 1)
    lowest = np.where(items["waits"] > 0, -HIGHEST_LEVEL, -np.maximum(points, 0))
    priced = items["lost_sale_cost"] + items["backorder_cost"] > 0
    return np.where(priced, 0, lowest), np.maximum(items["capacity"] - 1 - points, 0)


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
    """The policy with the margins that verification has given another, so that their costs compare."""
    return (
        policy if after is before else shifted(arrays, policy, after.levels["up_to"] - before.levels["up_to"])
    )


def with_larger_lots(arrays: ProblemArrays, policy: PolicyArrays, units: Floats) -> PolicyArrays:
    """A policy without a cycle, with each item's runs ending `units` higher, as far as its store allows."""
    if not units.any():
        return policy
    fields = fields_of(arrays, policy.schema)
    units = np.minimum(np.rint(units), (arrays.items["capacity"] - fields["order_up_to"]).clip(0))
    highest = {"order_up_to": HIGHEST_LEVEL, "can_order_up_to": HIGHEST_LEVEL, "yield_level": LARGEST_NUMBER}
    for name in highest.keys() & fields.keys():
        fields[name] = np.minimum(fields[name] + units, highest[name])
    return make_policy(arrays, policy.family, fields)
