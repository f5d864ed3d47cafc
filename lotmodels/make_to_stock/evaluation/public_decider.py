"""A policy's decisions for a Python caller, whose arguments are not yet validated."""

from collections.abc import Mapping
from typing import Any

from ...core.field_errors import naming_fields
from ...core.schema import validated
from ..schema.decision import MakeToStockDecision, MakeToStockState
from ..schema.problem import MakeToStockProblem
from ..schema.solution import MakeToStockSolution
from .decider import Decider


class MakeToStockDecider:
    """Applies a policy to states of the plant, as `POST /v1/runs/{id}/decision` does.

    It compiles nothing and keeps nothing between calls, so threads can share it.
    """

    def __init__(
        self,
        problem: MakeToStockProblem | Mapping[str, Any],
        solution: MakeToStockSolution | Mapping[str, Any],
    ) -> None:
        """Raises `InvalidFieldsError` for a policy that does not fit the problem."""
        with naming_fields():
            self._decider = Decider(
                validated(MakeToStockProblem, problem), validated(MakeToStockSolution, solution)
            )

    def decide(self, state: MakeToStockState | Mapping[str, Any]) -> MakeToStockDecision:
        """Whether to go on, change over or idle. Raises `InvalidFieldsError` for a state that cannot be."""
        with naming_fields():
            return self._decider.decide(validated(MakeToStockState, state))
