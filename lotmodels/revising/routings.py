"""An item that is made in several steps is a chain of items, one for each step. The last is the item."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .ids import ITEMS, Document, Renames

INHERITED = ("holding_cost", "family", "quantity_step", "earliest_start", "earliest_period")
"""A step has its item's, unless it has its own. Without a holding cost it would be made weeks ahead."""
_LONGEST_ID = 200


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


def _added(*bills: Mapping[str, float]) -> dict[str, float]:
    return {name: sum(each.get(name, 0) for each in bills) for bill in bills for name in bill}


def add_routing(
    items: dict[str, Document], operations: dict[str, dict[str, Document]], item: str, steps: Sequence[Step]
) -> list[str]:
    """Adds the steps to `items`, by id, and to `operations`, by machine and id. Returns the steps' ids.

    The item's own `components` go in at the first step. A step that is among the `items` already keeps its
    other fields, such as a wait or a stock.
    """
    ids = [*(step_id(item, step.name) for step in steps[:-1]), item]
    if len({step.name for step in steps}) < len(steps):
        raise ValueError(f"two steps of {item!r} have the same name")
    inherited = {name: items[item][name] for name in INHERITED if items[item].get(name) is not None}
    earlier = items[item].get("components") or {}
    for name, step in zip(ids, steps, strict=True):
        own = items.get(name, {})
        entry = dict(own) if name == item else {"id": name} | inherited | own | {"step_of": item}
        if steps[1:]:
            entry["step"] = step.name
        if components := _added(earlier, step.components):
            entry["components"] = components
        elif entry.get("components"):
            del entry["components"]
        items[name], earlier = entry, {name: 1}
        for machine, operation in step.operations.items():
            operations.setdefault(machine, {})[name] = dict(operation)
    return ids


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
