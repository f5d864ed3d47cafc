"""Changes by name, such as a machine that is down. Each kind states such things in fields of its own."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, StrictBool, Tag

from ..core.errors import InvalidInputError
from ..core.schema import Id, Tagged, require_known
from ..production_plan.data.changes import Document, PlanEdit, added_shifts
from ..production_plan.schema.changes import ExtraShift, MachineDown, PlanChange
from ..revising.ids import path_of
from .changes import Change, Changed, changed

_ON_MACHINES = ("machines/*/operations/*/setup_time", "machines/*/changeover_times/*/*")
_SETUP_TIMES = {
    "make_to_stock": ("items/*/setup_time", "changeover_times/*/*"),
    "make_to_order": _ON_MACHINES,
    "flow": ("items/*/setup_time",),
    "dated_demand": ("items/*/setup_periods", "changeover_times/*/*"),
    "production_plan": (*_ON_MACHINES, "machines/*/family_changeover_times/*/*"),
}
_ON_ITEMS = ("items/*/setup_cost", "changeover_costs/*/*")
_COSTS_ON_MACHINES = ("machines/*/operations/*/setup_cost", "machines/*/changeover_costs/*/*")
_SETUP_COSTS = {
    "make_to_stock": _ON_ITEMS,
    "make_to_order": _COSTS_ON_MACHINES,
    "dated_demand": _ON_ITEMS,
    "production_plan": (*_COSTS_ON_MACHINES, "machines/*/family_changeover_costs/*/*"),
}
_HISTORY = "demand_history/orders/*/quantity"
DEMAND_PATHS = {
    "make_to_stock": ("items/*/demand_mean", "items/*/demand_std", "items/*/demand_forecast", _HISTORY),
    "make_to_order": ("items/*/arrival_rate",),
    "flow": ("items/*/arrival_rate",),
    "dated_demand": ("items/*/demand/*/quantity",),
    "production_plan": ("items/*/demand/*/quantity", "items/*/forecast", _HISTORY, "demand_history/totals/*"),
}
_SPEEDS = {"make_to_order": "machines/*/operations/*/rate", "flow": "items/*/rate"}

_Percent = Annotated[float, Field(strict=True, ge=-100, le=100_000)]


class Demand(Tagged):
    """All demand rises or falls: orders, forecasts and histories alike."""

    type: Literal["demand"] = "demand"
    percent: _Percent
    """Below 0 for less."""
    items: Annotated[list[Id], Field(min_length=1, max_length=200)] | None = None
    """Default: all."""


class Setups(Tagged):
    """All setups and changeovers take more or less time."""

    type: Literal["setups"] = "setups"
    percent: _Percent
    """Below 0 for less."""
    costs: StrictBool = False
    """Whether their costs change alike."""


class FillRate(Tagged):
    """Every item that has a `min_fill_rate` gets this one."""

    type: Literal["fill_rate"] = "fill_rate"
    percent: Annotated[float, Field(strict=True, ge=50, le=99.99)]
    """Such as 98."""


def _form_of(change: Any) -> str:
    is_named = "type" in change if isinstance(change, dict) else isinstance(change, Tagged)
    return "named" if is_named else "by path"


AnyChange = Annotated[
    Annotated[Change, Tag("by path")]
    | Annotated[
        Annotated[Demand | Setups | FillRate | PlanChange, Field(discriminator="type")], Tag("named")
    ],
    Discriminator(_form_of),
]


def _scaled(paths: Sequence[str], factor: float) -> list[Change]:
    return [Change(path=path, multiply=factor) for path in paths]


def _demand(problem: Document, change: Demand, field: str) -> list[Change]:
    paths, factor = DEMAND_PATHS[problem["kind"]], (100 + change.percent) / 100
    if change.items is None:
        return _scaled(paths, factor)
    require_known(change.items, {item["id"] for item in problem["items"]}, f"{field}.items")
    recorded = (problem.get("demand_history") or {}).get("totals", ())
    own = [
        path.replace("*", path_of(item), 1)
        for item in dict.fromkeys(change.items)
        for path in paths
        if path.startswith("items") or ("totals" in path and item in recorded)
    ]
    return _scaled(own, factor)


def _with_history_of(items: list[str], before: Document, after: Document) -> Document:
    """The history of these items as in `after`. No path can pick an item's entries."""
    pairs = zip(before["demand_history"]["orders"], after["demand_history"]["orders"], strict=True)
    return {
        **before["demand_history"],
        "orders": [new if old["item"] in items else old for old, new in pairs],
    }


def _in_whole_units(before: Document, after: Document) -> Document:
    """A plan counts in fractions once an order has one. What rounding takes goes to the item's next order."""
    items = []
    for old, new in zip(before["items"], after["items"], strict=True):
        if new is not old and all(order["quantity"] % 1 == 0 for order in old.get("demand", ())):
            orders, owed = [], 0.0
            for order in new.get("demand", ()):
                orders.append(order | {"quantity": max(0, round(order["quantity"] + owed))})
                owed += order["quantity"] - orders[-1]["quantity"]
            new = new | {"demand": orders}
        items.append(new)
    return after | {"items": items}


def _more_demand(problem: Document, change: Demand, field: str) -> Changed:
    made = changed(problem, _demand(problem, change, field), field)
    result = _in_whole_units(problem, made.problem) if problem["kind"] == "production_plan" else made.problem
    if change.items and (problem.get("demand_history") or {}).get("orders"):
        whole = changed(problem, _scaled([_HISTORY], (100 + change.percent) / 100), field).problem
        result = result | {"demand_history": _with_history_of(change.items, problem, whole)}
    return Changed(result, [] if change.items else made.warnings)


def _longer_day(problem: Document, change: ExtraShift, field: str) -> list[Change]:
    """Of a kind that knows only the length of its working day."""
    kind, week = problem["kind"], problem.get("working_week")
    if chosen := change.model_dump(exclude={"type", "hours"}, exclude_defaults=True):
        message = "this problem knows only the length of its working day; give `hours` alone"
        raise InvalidInputError(f"{field}.{min(chosen)}", message)
    hours = (week or problem).get("hours_per_day") or 24
    longer = min(24, hours + (change.hours or 8))
    if week:
        return [Change(path="working_week/hours_per_day", set=longer)]
    if hours == 24 or (problem.get("time_unit") or "").lower().startswith(("second", "minute", "hour")):
        return []
    # Time is counted in days, and of a longer day all work takes a smaller share.
    shorter = [*_SETUP_TIMES[kind], *([] if kind in _SPEEDS else ["items/*/unit_time"])]
    faster = _scaled([_SPEEDS[kind]], longer / hours) if kind in _SPEEDS else []
    return [Change(path="hours_per_day", set=longer), *faster, *_scaled(shorter, hours / longer)]


def _of_one_machine(problem: Document, change: MachineDown | ExtraShift, field: str) -> list[Change]:
    """Of a `dated_demand` problem."""
    if change.machines:
        raise InvalidInputError(f"{field}.machines", "this problem has one machine, without an id; remove it")
    calendar = problem.get("calendar") or {}
    if isinstance(change, ExtraShift):
        shifts = added_shifts(calendar["shifts"], change, field) if calendar.get("shifts") else []
        return [Change(path="calendar/shifts/-", set=shift) for shift in shifts]
    if change.periods:
        periods: list[Any] = sorted({*problem.get("unavailable_periods", ()), *change.periods})
        return [Change(path="unavailable_periods", set=periods)]
    if not calendar:
        raise InvalidInputError(f"{field}.start", "the problem has no calendar; give `periods` instead")
    return [Change(path="calendar/closures/-", set=change.model_dump(mode="json", include={"start", "end"}))]


def _named(problem: Document, change: Demand | Setups | FillRate | PlanChange, field: str) -> Changed:
    kind = problem["kind"]
    if isinstance(change, Demand):
        return _more_demand(problem, change, field)
    if isinstance(change, Setups):
        paths = [*_SETUP_TIMES[kind], *(_SETUP_COSTS.get(kind, ()) if change.costs else ())]
        return changed(problem, _scaled(paths, (100 + change.percent) / 100), field)
    if isinstance(change, FillRate):
        target = {"min_fill_rate": round(change.percent / 100, 12)}
        items = [item | target if item.get("min_fill_rate") else item for item in problem["items"]]
        if any(item.get("min_fill_rate") for item in items):
            return Changed(problem | {"items": items}, [])
        made = Changed(problem, [])
    elif kind == "production_plan":
        edit = PlanEdit(problem, field)
        made = Changed(edit.apply(change), edit.warnings)
    elif kind == "dated_demand" and isinstance(change, MachineDown | ExtraShift):
        made = changed(problem, _of_one_machine(problem, change, field), field)
    elif isinstance(change, ExtraShift):
        made = changed(problem, _longer_day(problem, change, field), field)
    else:
        raise InvalidInputError(f"{field}.type", f"a problem of the kind {kind} cannot state this; remove it")
    if made.problem == problem and not made.warnings:
        made.warnings.append(f"`{change.type}` finds nothing to change in this problem.")
    return made


def with_changes(problem: Document, changes: Sequence[AnyChange], field: str, trial: bool = False) -> Changed:
    """As `changed`. The named changes come first, as they need a problem that is still a checked one."""
    warnings = []
    for number, change in enumerate(changes):
        if not isinstance(change, Change):
            made = _named(problem, change, f"{field}.{number}")
            problem = made.problem
            warnings += made.warnings
    by_path = {number: change for number, change in enumerate(changes) if isinstance(change, Change)}
    made = changed(problem, list(by_path.values()), field, trial, list(by_path))
    return Changed(made.problem, [*dict.fromkeys(warnings), *made.warnings])
