"""Lot sizes and policies carried over: each item keeps its own, and a removed item's are dropped."""

import copy
from typing import Any

from .carried import Carried, Document

_POLICY_TYPES = {
    "common_cycle": "fixed_cycle",
    "doll_whybark": "base_stock",
    "elsp": "cyclic_schedule",
    "approximate_value_iteration": "value_function",
    "relative_value_iteration": "decision_table",
}


class CarriedLotSizes(Carried):
    def __init__(self, problem: Any, earlier_problem: Document, solution: Document) -> None:
        super().__init__(problem, earlier_problem, solution)
        self.solution, ids = copy.deepcopy(solution), {item.id for item in problem.items}
        tables = self._tables(self.solution).values()
        for table in tables:
            for removed in table.keys() - ids:
                del table[removed]
        self.lacks_items = any(0 < len(table) < len(ids) for table in tables)
        """Whether there are new items beside old ones. `complete_from` gives them their entries."""

    def _tables(self, solution: Document) -> dict[str, Document]:
        """The parts of a solution that have an entry for each item, by any name."""
        return {"": solution["lot_sizes"]}

    def search_for_its_like(self, algorithm: Any) -> Any:
        """What to run in place of this algorithm, for a solution that `complete_from` can take."""
        return algorithm

    def complete_from(self, found: Document) -> None:
        others = self._tables(found)
        for name, table in self._tables(self.solution).items():
            table.update(others.get(name, {}) | table)


class CarriedLine(CarriedLotSizes):
    def _tables(self, solution: Document) -> dict[str, Document]:
        return dict(solution["lot_sizes"])


class CarriedPolicy(CarriedLotSizes):
    def _tables(self, solution: Document) -> dict[str, Document]:
        """A sequence or a table of values ties the items together, so such a policy holds only whole."""
        policy = solution["policy"]
        return {policy["type"]: policy["items"]} if policy.keys() == {"type", "items"} else {}

    def suits(self, algorithm: Any) -> bool:
        """Every search but `auto` is for one type of policy."""
        own = self.solution["policy"]["type"]
        if algorithm.name == "auto":
            return not algorithm.families or own in algorithm.families
        return bool(_POLICY_TYPES.get(algorithm.name, algorithm.name) == own)

    def search_for_its_like(self, algorithm: Any) -> Any:
        return {"name": self.solution["policy"]["type"]} if algorithm.name == "auto" else algorithm
