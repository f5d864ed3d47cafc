"""Follows the steps of the routings through an edit of the table of rates."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from lotmodels.revising.routings import Routing, in_order, routing_of, successors

from ...kinds.importer import Fields


@dataclass
class Steps:
    routings: dict[str, Routing] = field(default_factory=dict)
    """By item, as they are now."""
    names: dict[tuple[str, str], str | None] = field(default_factory=dict)
    """An item and one of its stored steps -> that step's name now, or None if it is gone."""
    ids: dict[str, str | None] = field(default_factory=dict)
    """The same for the ids of the steps before an item's last."""


def followed_steps(
    stored: Mapping[str, Routing], rates: list[Fields], renames: Mapping[str, str | None]
) -> Steps:
    """`renames` are those of the items."""
    named: dict[str, list[str]] = {}
    for rate in rates:
        if "step" in rate and "item" in rate:
            named.setdefault(rate["item"], []).append(rate["step"])
    steps = Steps({item: routing_of(item, in_order(names)) for item, names in named.items()})
    for item, before in stored.items():
        after = steps.routings.get(now := renames.get(item, item) or "", {})
        for name, new in successors(before, after).items():
            steps.names[item, name] = new
            if before[name] != item:
                steps.ids[before[name]] = after[new] if new and after[new] != now else None
    return steps
