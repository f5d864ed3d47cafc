"""An item that is made in several steps is a chain of items, one for each step. The last is the item."""

import hashlib
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from .ids import ITEMS, Document, Renames

INHERITED = ("holding_cost", "family", "quantity_step", "earliest_start", "earliest_period")
"""A step has its item's, unless it has its own. Without a holding cost it would be made weeks ahead."""
_LONGEST_ID = 200

Routing = dict[str, str]
"""Each step's name -> the id of the item that it makes, in their order."""


@dataclass(frozen=True)
class Step:
    name: str
    """Its own within the routing, such as `Mix` or `10`."""
    operations: Mapping[str, Document] = field(default_factory=dict)
    """By machine. Several are alternatives."""
    components: Mapping[str, float] = field(default_factory=dict)
    """What goes in at this step, for each unit."""


def step_id(item: str, step: str) -> str:
    name = f"{item} ({step})"
    if len(name) <= _LONGEST_ID:
        return name
    return f"{name[: _LONGEST_ID - 9]}~{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def in_order(steps: Iterable[str]) -> list[str]:
    """By their numbers if all begin with one, and otherwise as they come."""
    numbers = {name: re.match(r"[0-9]{1,9}(\.[0-9]+)?(?!\w)", name) for name in steps}
    known = {name: float(found[0]) for name, found in numbers.items() if found}
    return sorted(known, key=known.__getitem__) if len(known) == len(numbers) else list(numbers)


def routing_of(item: str, steps: Sequence[str]) -> Routing:
    return {step: step_id(item, step) for step in steps[:-1]} | {steps[-1]: item}


def link(items: dict[str, Document], routing: Routing) -> None:
    """Has each step use one unit of the step before. A step that is not among the `items` is added."""
    *_, item = routing.values()
    inherited = {name: items[item][name] for name in INHERITED if items[item].get(name) is not None}
    earlier: dict[str, float] = {}
    for step, name in routing.items():
        own: Document = items.get(name, {}) | {"step": step}
        items[name] = own if name == item else {"id": name} | inherited | own | {"step_of": item}
        if earlier:
            items[name]["components"] = earlier | (own.get("components") or {})
        earlier = {name: 1}


def unlink(items: dict[str, Document], made: Container[str]) -> dict[str, Routing]:
    """Undoes `link`, and returns the routings by item. `made` are the items that have a machine.

    A chain that `link` would not give back as it is, as one that was written by hand may be, stays.
    """
    routings = {}
    for item in [name for name, each in items.items() if each.get("step") and not each.get("step_of")]:
        whole, routing, loose = items[item], {items[item]["step"]: item}, {item: dict(items[item])}
        name = item
        while name := next((each for each in _bill(items[name]) if _is_step(items, each, item, routing)), ""):
            later = loose[next(iter(routing.values()))]
            later["components"] = {each: units for each, units in _bill(later).items() if each != name}
            routing = {items[name]["step"]: name} | routing
            own = items[name].items()
            loose[name] = {
                key: value for key, value in own if key not in INHERITED or value != whole.get(key)
            }
        again = dict(loose)
        link(again, routing)
        is_same = in_order(routing) == list(routing) and all(again[name] == items[name] for name in loose)
        if is_same and all(name in made for name in loose):
            items |= loose
            routings[item] = routing
    return routings


def _bill(item: Document) -> Mapping[str, float]:
    return item.get("components") or {}


def _is_step(items: Mapping[str, Document], name: str, item: str, later: Routing) -> bool:
    step = items.get(name, {}).get("step")
    return bool(
        step and step not in later and items[name].get("step_of") == item and name == step_id(item, step)
    )


def add_routing(
    items: dict[str, Document], operations: dict[str, dict[str, Document]], item: str, steps: Sequence[Step]
) -> list[str]:
    """Adds the steps to `items`, by id, and to `operations`, by machine and id. Returns the steps' ids.

    The item's own `components` go in at the first step. A step that is among the `items` already keeps its
    other fields, such as a wait or a stock.
    """
    if len({step.name for step in steps}) < len(steps):
        raise ValueError(f"two steps of {item!r} have the same name")
    routing, own = routing_of(item, [step.name for step in steps]), _bill(items[item])
    for name, step in zip(routing.values(), steps, strict=True):
        bill = {each: own.get(each, 0) + step.components.get(each, 0) for each in [*own, *step.components]}
        rest = {key: value for key, value in items.get(name, {}).items() if key != "components"}
        items[name], own = rest | ({"components": bill} if bill else {}), {}
        for machine, operation in step.operations.items():
            operations.setdefault(machine, {})[name] = dict(operation)
    if steps[1:]:
        link(items, routing)
    return list(routing.values())


def with_steps(renames: Renames, problem: Document) -> Renames:
    """The steps that are named after an item follow its new name."""
    pairs, ids = renames.get(ITEMS, {}), {item["id"] for item in problem[ITEMS]}
    steps = {
        item["id"]: new
        for item in problem[ITEMS]
        if item.get("step_of") in pairs and item["id"] == step_id(item["step_of"], item.get("step") or "")
        for new in [step_id(pairs[item["step_of"]], item.get("step") or "")]
    }
    taken = (ids - steps.keys() - pairs.keys()) | set(pairs.values())
    steps = {old: new for old, new in steps.items() if new not in taken}
    return {**renames, ITEMS: steps | dict(pairs)} if steps else renames
