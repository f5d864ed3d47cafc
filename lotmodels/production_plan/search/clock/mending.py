"""An annealing that fits a plan to a small change, and leaves the rest of it alone."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ....core.control import Control
from ...evaluation.checker import Checker, Verdict
from .annealer import Annealer
from .first_plan import plans_from

_STRICT_PENALTY = 1e7
# Hours on either side of a focus.
_MARGIN = 72.0


class Focus(NamedTuple):
    """Where a change is felt."""

    machines: Collection[str]
    start: float = 0.0
    end: float | None = None


class Mender(Annealer):
    def __init__(
        self, checker: Checker, seed: int, control: Control, run_cost: float, is_strict: bool
    ) -> None:
        """`run_cost` is that of the plan without the change, which may bring made-up prices."""
        super().__init__(checker, seed, control)
        self._scale = run_cost
        if is_strict:
            self._first_penalty = self._least_penalty = _STRICT_PENALTY

    def _run_cost(self) -> float:
        return self._scale

    def resume(self, start: Verdict) -> None:
        """As `begin`, without the plans by due date."""
        self._take_likeliest(plans_from(self.model, self._fixed, start, lambda: False), lambda: False)

    def look_at(self, focus: Focus | None) -> int:
        """Go on from the best plan, and let moves begin only with these runs. Returns how many they are.

        Purchases are among them, as is the time up to the last run that is too late if the focus has no end.
        """
        model = self.model
        self.return_to_best()
        indices, runs, machines = model.indices(), model.runs(), model.checker.problem.machines
        if focus is None:
            return len(runs)
        is_chosen = np.ones(len(model.shop.machines), bool)
        is_chosen[: len(machines)] = [machine.id in focus.machines for machine in machines]
        near = is_chosen[runs["machine"]]
        end = focus.end or runs["finishes"][near & (runs["start"] > runs["due"] + 1e-6)].max(initial=0.0)
        near &= (runs["finishes"] >= focus.start - _MARGIN) & (runs["begins"] <= end + _MARGIN)
        # Moves draw their run from behind the locked ones in the list. The others are not locked themselves.
        listed = np.concatenate([indices[~near], indices[near]])
        model.plan.lists["listed"][: len(listed)], model.plan.lists["slot"][listed] = (
            listed,
            np.arange(len(listed)),
        )
        model.state["locked"] = np.count_nonzero(~near)
        return int(np.count_nonzero(near))
