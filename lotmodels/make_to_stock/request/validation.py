"""Checks of a policy or an algorithm against the problem."""

import math
from decimal import Decimal

from ...core.errors import InvalidInputError
from ...core.schema import require_exactly, require_known, require_unique
from ..schema.policy_codec import MAX_STATES, MAX_TABLE_LEVEL, MAX_WEIGHTS, weight_count
from ..schema.problem import EXTENSION_ITEM_FIELDS, PAIR_FIELDS, MakeToStockProblem
from ..schema.quantities import require_whole_steps
from ..schema.settings import (
    MakeToStockApproximateValueIterationSettings,
    MakeToStockAutoSettings,
    MakeToStockRelativeValueIterationSettings,
    Settings,
)
from ..schema.solution import LEVEL_FIELDS, CyclePolicy, MakeToStockSchedulePolicy, Policy, ValuePolicy

_FORMULAS_REFUSE = {"ordering", "min_fill_rate"}
_LEARNING_REFUSES = {*_FORMULAS_REFUSE, "working_week", "quantity_step", *PAIR_FIELDS, *EXTENSION_ITEM_FIELDS}
_EXACT_REFUSES = {*_LEARNING_REFUSES, "steady_demand", "demand_model"}
# By algorithm, and by the policy family that `auto` would use it for. All others honour every field.
_REFUSED = {
    **{name: {"ordering"} for name in ("can_order", "fixed_cycle", "fixed_cycle_preemption", "urgency")},
    "cyclic_schedule": {"ordering"},
    "elsp": _FORMULAS_REFUSE,
    "common_cycle": _FORMULAS_REFUSE,
    "doll_whybark": _FORMULAS_REFUSE,
    "approximate_value_iteration": _LEARNING_REFUSES,
    "value_function": _LEARNING_REFUSES,
    "relative_value_iteration": _EXACT_REFUSES,
    "decision_table": _EXACT_REFUSES,
}

_BASE_STOCK_ORDER = [("reorder_point", "below", "order_up_to")]
_LEVEL_ORDER = {
    "base_stock": _BASE_STOCK_ORDER,
    "urgency": _BASE_STOCK_ORDER,
    "cyclic_schedule": [("can_order_point", "below", "order_up_to")],
    "can_order": [
        *_BASE_STOCK_ORDER,
        ("reorder_point", "at most", "can_order_point"),
        ("order_up_to", "at most", "can_order_up_to"),
        ("can_order_point", "below", "can_order_up_to"),
    ],
    "fixed_cycle_preemption": [
        ("preemption_point", "at most", "can_order_point"),
        ("can_order_point", "below", "order_up_to"),
    ],
}


def _check_offsets(policy: MakeToStockSchedulePolicy, steps: dict[str, float], field: str) -> None:
    if policy.offsets is None:
        return
    if len(policy.offsets) != len(policy.sequence):
        raise InvalidInputError(
            field, f"has {len(policy.offsets)} entries for {len(policy.sequence)} places; give one for each"
        )
    for place, (name, offset) in enumerate(zip(policy.sequence, policy.offsets, strict=True)):
        require_whole_steps(offset, steps[name], name, f"{field}.{place}")
        if offset and offset >= policy.items[name].order_up_to:
            raise InvalidInputError(
                f"{field}.{place}", f"this run of {name!r} would make no stock; set it below order_up_to"
            )


def check_policy(problem: MakeToStockProblem, policy: Policy, field: str) -> None:
    """Refuse a policy that does not fit the problem, or whose levels contradict each other."""
    require_exactly(policy.items, dict.fromkeys(problem.ids), f"{field}.items")
    if problem.ordering and policy.type != "base_stock":
        raise InvalidInputError(
            f"{field}.type",
            f"a {policy.type} policy cannot honour ordering, which runs min/max levels; "
            "give a base_stock policy, or remove problem.ordering",
        )
    steps = {item.id: item.step for item in problem.items}
    for name, levels in policy.items.items():
        if isinstance(policy, ValuePolicy) and steps[name] != 1:
            raise InvalidInputError(
                f"{field}.type",
                f"a {policy.type} counts whole units, so it cannot honour the quantity_step of {name!r}; "
                "give a policy with levels",
            )
        for level in LEVEL_FIELDS:
            require_whole_steps(
                vars(levels).get(level, 0), steps[name], name, f"{field}.items.{name}.{level}"
            )
        for lower, relation, upper in _LEVEL_ORDER.get(policy.type, []):
            low, high = getattr(levels, lower), getattr(levels, upper)
            if low > high or (low == high and relation == "below"):
                raise InvalidInputError(
                    f"{field}.items.{name}.{lower}",
                    f"item {name!r} has {lower} {low} and {upper} {high}; set it {relation} {upper}",
                )
    if isinstance(policy, CyclePolicy):
        require_known(policy.sequence, policy.items, f"{field}.sequence")
        visited = set(policy.sequence)
        for item in problem.items:
            owed = item.waits and item.demand_mean > 0
            if item.id not in visited and (owed or policy.items[item.id].order_up_to > 0):
                remedy = "add it" if owed else "add it, or set its order_up_to to 0"
                raise InvalidInputError(f"{field}.sequence", f"{item.id!r} is never made; {remedy}")
    if isinstance(policy, MakeToStockSchedulePolicy):
        _check_offsets(policy, steps, f"{field}.offsets")
    if isinstance(policy, ValuePolicy):
        require_unique(policy.axes, f"{field}.axes")
        require_exactly(policy.axes, policy.items, f"{field}.axes")
        policy.unpack(field)


def exact_ranges(problem: MakeToStockProblem) -> list[int]:
    """The highest stock of each item in the exact model. An item without demand is never stocked."""
    return [item.capacity if item.demand_mean > 0 else 0 for item in problem.items]


def state_count(ranges: list[int]) -> int:
    """The states of the exact model: each setup or none, times every combination of stocks up to `ranges`."""
    return (len(ranges) + 1) * math.prod(max_stock + 1 for max_stock in ranges)


def _check_exact(problem: MakeToStockProblem) -> None:
    for index, item in enumerate(problem.items):
        if item.max_inventory is None and item.demand_mean > 0:
            raise InvalidInputError(
                f"problem.items.{index}.max_inventory",
                f"item {item.id!r} has no max_inventory, so relative_value_iteration would face "
                "an infinite number of states; give every item one, or use auto",
            )
    ranges = exact_ranges(problem)
    states = state_count(ranges)
    if states > MAX_STATES or max(ranges) > MAX_TABLE_LEVEL:
        size = f"{states:,}" if states < 10**18 else f"{Decimal(states):.2e}"
        raise InvalidInputError(
            "problem.items",
            f"the problem has {size} states, and relative_value_iteration takes at most {MAX_STATES:,}, "
            f"with no max_inventory above {MAX_TABLE_LEVEL:,}; lower max_inventory, or use auto",
        )


def _check_weights(
    problem: MakeToStockProblem, settings: MakeToStockApproximateValueIterationSettings
) -> None:
    items = len(problem.items)
    count = weight_count(items, settings.order, settings.segments_for(items))
    if count > MAX_WEIGHTS:
        raise InvalidInputError(
            "algorithm.segments" if settings.segments else "algorithm.order",
            f"{items} items would need {count:,} weights, and at most {MAX_WEIGHTS:,} can be stored; "
            "use order 1, fewer segments, or auto",
        )


def _fields_in_use(problem: MakeToStockProblem) -> dict[str, str]:
    """The fields in use that some algorithm refuses: name -> the path of a first use."""
    targets = [index for index, item in enumerate(problem.items) if item.min_fill_rate and item.demand_mean]
    found = {"min_fill_rate": f"problem.items.{targets[0]}.min_fill_rate"} if targets else {}
    found |= problem.extension_fields()
    if divisible := [index for index, item in enumerate(problem.items) if item.step != 1]:
        found["quantity_step"] = f"problem.items.{divisible[0]}.quantity_step"
    if problem.steady_demand and any(item.steadier_than_poisson for item in problem.items):
        found["steady_demand"] = "problem.steady_demand"
    return found


def unsupported(problem: MakeToStockProblem, method: str) -> dict[str, str]:
    """The fields in use that an algorithm, or the search of a family, cannot honour: name -> path."""
    refused = _REFUSED.get(method, ())
    return {name: path for name, path in _fields_in_use(problem).items() if name in refused}


def check_algorithm(problem: MakeToStockProblem, settings: Settings, start: Policy | None) -> None:
    """Refuse an algorithm that cannot solve the problem as posed."""
    families = settings.families or [] if isinstance(settings, MakeToStockAutoSettings) else []
    # A method that cannot draw from the history is refused only where the caller has asked for that.
    asked = problem.model_copy(update={"demand_model": problem.demand_model or "fitted"})
    for method in (settings.name, *families):
        if fields := unsupported(asked, method):
            remedy = "drop it from algorithm.families" if families else "use auto"
            raise InvalidInputError(
                next(iter(fields.values())), f"{method} cannot honour {', '.join(fields)}; {remedy}"
            )
    if settings.name == "evaluate" and start is None:
        raise InvalidInputError("start", "evaluate scores the policy in start; give one")
    if isinstance(settings, MakeToStockRelativeValueIterationSettings):
        _check_exact(problem)
    if isinstance(settings, MakeToStockApproximateValueIterationSettings):
        _check_weights(problem, settings)
    if isinstance(settings, MakeToStockAutoSettings) and settings.families:
        if start is not None and start.type not in settings.families:
            raise InvalidInputError(
                "start.policy.type", f"{start.type} is not in algorithm.families; add it there, or drop start"
            )
        if set(settings.families) == {"decision_table"}:
            _check_exact(problem)
