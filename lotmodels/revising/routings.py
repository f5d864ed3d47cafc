"""An item that is made in several steps is a chain of items, one for each step. The last is the item."""

import hashlib
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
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


def _bill(item: Document) -> Mapping[str, float]:
    return item.get("components") or {}


def _chains(items: Mapping[str, Document]) -> Iterator[tuple[Routing, dict[str, Document]]]:
    """Each routing whose steps have names, and its items as they would be before `link`."""
    for item, whole in list(items.items()):
        if not whole.get("step") or whole.get("step_of"):
            continue
        routing, loose, name = {whole["step"]: item}, {item: dict(whole)}, item
        while earlier := [
            each
            for each, units in _bill(items[name]).items()
            for step in [items.get(each, {})]
            if units == 1 and step.get("step_of") == item and step.get("step") not in (None, *routing)
        ]:
            loose[name]["components"] = {
                each: n for each, n in _bill(items[name]).items() if each != earlier[0]
            }
            name, own = earlier[0], items[earlier[0]].items()
            routing = {items[name]["step"]: name} | routing
            loose[name] = {
                key: value for key, value in own if key not in INHERITED or value != whole.get(key)
            }
        yield routing, loose


def unlink(items: dict[str, Document]) -> dict[str, Routing]:
    """Undoes `link`, and returns the routings by item."""
    routings = {}
    for routing, loose in _chains(items):
        items |= loose
        routings[next(iter(loose))] = routing
    return routings


def unlink_for_tables(items: dict[str, Document], made: Container[str]) -> dict[str, Routing]:
    """As `unlink`, but only the routings that rows of rates would give back exactly.

    `made` are the items that have a machine.
    """
    routings = {}
    for routing, loose in _chains(items):
        item, again = next(iter(loose)), dict(loose)
        link(again, routing)
        is_named = list(routing.items()) == list(routing_of(item, in_order(routing)).items())
        if is_named and all(name in made and again[name] == items[name] for name in loose):
            items |= loose
            routings[item] = routing
    return routings


def successors(before: Routing, after: Routing) -> dict[str, str | None]:
    """Each step's name now, if it is still there. Where as many have gone as come, they were renamed."""
    gone, come = (
        [name for name in before if name not in after],
        [name for name in after if name not in before],
    )
    renamed = dict(zip(gone, come, strict=True)) if len(gone) == len(come) else {}
    return {name: name if name in after else renamed.get(name) for name in before}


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
        items[name], own = items.get(name, {}) | {"components": bill}, {}
        for machine, operation in step.operations.items():
            operations.setdefault(machine, {})[name] = dict(operation)
    if steps[1:]:
        link(items, routing)
    return list(routing.values())


def with_steps(renames: Renames, problem: Document) -> Renames:
    """The steps that are named after an item follow its new name."""
    pairs, ids = renames.get(ITEMS, {}), {item["id"] for item in problem.get(ITEMS) or ()}
    steps = {
        item["id"]: new
        for item in problem.get(ITEMS) or ()
        if item.get("step_of") in pairs and item["id"] == step_id(item["step_of"], item.get("step") or "")
        for new in [step_id(pairs[item["step_of"]], item.get("step") or "")]
    }
    taken = (ids - steps.keys() - pairs.keys()) | set(pairs.values())
    steps = {old: new for old, new in steps.items() if new not in taken}
    return {**renames, ITEMS: steps | dict(pairs)} if steps else renames
