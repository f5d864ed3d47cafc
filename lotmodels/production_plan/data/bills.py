"""The bills of materials as a graph over the items."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from ...core.errors import InvalidInputError
from ...core.types import Ints, Records, record_type
from ..schema.limits import MAX_LEVELS
from ..schema.problem import ProductionPlanProblem

BILL_LINE = record_type(floats="units", ints="parent component")


def _refuse(problem: ProductionPlanProblem, path: list[str], what: str) -> InvalidInputError:
    index = next(at for at, item in enumerate(problem.items) if item.id == path[0])
    shown = path if len(path) <= 2 * MAX_LEVELS else [*path[:MAX_LEVELS], "...", *path[-2:]]
    return InvalidInputError(f"problem.items.{index}.components", what.format(" > ".join(map(repr, shown))))


def levels(problem: ProductionPlanProblem) -> dict[str, int]:
    """By item, the longest way up to one that is no component. Parents come before their components."""
    parents: dict[str, list[str]] = {item.id: [] for item in problem.items}
    for item in problem.items:
        for component in item.components:
            parents[component].append(item.id)
    try:
        order = list(TopologicalSorter(parents).static_order())
    except CycleError as error:
        what = "the bills of materials have a loop, {}; remove one of these components"
        raise _refuse(problem, error.args[1], what) from None
    level: dict[str, int] = {}
    for name in order:
        level[name] = max((level[parent] + 1 for parent in parents[name]), default=0)
        if level[name] >= MAX_LEVELS:
            path = [name]
            while parents[path[0]]:
                path.insert(0, max(parents[path[0]], key=level.__getitem__))
            raise _refuse(problem, path, f"a bill has more than {MAX_LEVELS} levels, {{}}; join some steps")
    return level


def bill_lines(problem: ProductionPlanProblem) -> Records:
    """By parent, with the items as positions in the problem."""
    number = {item.id: at for at, item in enumerate(problem.items)}
    lines = [
        (units, at, number[name])
        for at, item in enumerate(problem.items)
        for name, units in item.components.items()
    ]
    return np.array(lines, BILL_LINE)


def joined_ranges(first: Ints, end: Ints) -> Ints:
    """The numbers from each `first` up to its `end`, one range after another."""
    counts = end - first
    numbers: Ints = np.arange(counts.sum()) + np.repeat(end - np.cumsum(counts), counts)
    return numbers
