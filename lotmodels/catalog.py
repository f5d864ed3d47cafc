"""Kind and algorithm name -> solver: the one place where an algorithm is registered.

Solvers are named, not imported, so that reading the catalog loads no compiled code.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from .core.control import Control
from .core.model_modules import class_prefix, model_module
from .core.request import Request
from .core.result import Result
from .core.team import Jobs

Solver = Callable[[Any, Any, Any, int, Control], Result]
"""A function of (problem, settings, start, seed, control)."""
Assistant = Callable[[Any, Control], Jobs]
"""Prepares a helper for a request."""


@dataclass(frozen=True)
class Kind:
    """A model. Its folder has the kind's name, and `request/request.py` there names its schemas."""

    name: str
    solvers: dict[str, str]
    """Algorithm name -> the module in the model's `algorithms/` whose `solve` runs it."""
    scorers: tuple[str, ...] = ("evaluate",)
    """The algorithms for which `start` is an input to judge, and no mere place to search from."""
    assisted: tuple[str, ...] = ()
    """The solvers' modules that can share their work out among workers, by `algorithms/assist.py`."""
    precompilers: Mapping[str, Callable[[Any], bool]] = field(
        default_factory=lambda: {"precompile": lambda problem: True}
    )
    """The functions of `precompile.py`, each with a test of whether a problem needs its kernels."""
    questions: tuple[str, ...] = ()
    """The algorithms that answer a question about `start`, and whose result never goes in force."""
    conclusion: str | None = None
    """The module in `algorithms/` whose `conclude` adds to the final result of a search."""

    def searches(self, algorithm: str) -> bool:
        return algorithm not in (*self.scorers, *self.questions)

    def conclude(self, request: Request, result: Result, control: Control) -> None:
        if self.conclusion and self.searches(request.algorithm.name):
            self._load(f"algorithms.{self.conclusion}", "conclude")(request, result, control)

    def _load(self, module: str, attribute: str) -> Any:
        return getattr(model_module(self.name, module), attribute)

    def _schema(self, role: str) -> Any:
        return self._load("request.request", class_prefix(self.name) + role)

    @property
    def request_type(self) -> type[Request]:
        return self._schema("Request")  # type: ignore[no-any-return]

    @property
    def result_type(self) -> type[Result]:
        return self._schema("Result")  # type: ignore[no-any-return]

    def solver(self, algorithm: str) -> Solver:
        return self._load(f"algorithms.{self.solvers[algorithm]}", "solve")  # type: ignore[no-any-return]

    def solve(self, request: Request, control: Control) -> Result:
        solver = self.solver(request.algorithm.name)
        return solver(request.problem, request.algorithm, request.start, request.seed, control)

    def assistant(self, request: Request) -> Assistant | None:
        """None if helpers can do no part of this request's search."""
        is_assisted = self.solvers[request.algorithm.name] in self.assisted
        if is_assisted and self._load("algorithms.assist", "can_share")(request):
            return self._load("algorithms.assist", "prepare")  # type: ignore[no-any-return]
        return None

    def import_solvers(self) -> None:
        for algorithm in self.solvers:
            self.solver(algorithm)
        if self.assisted:
            self._load("algorithms.assist", "prepare")

    def precompile(self, function: str) -> None:
        self._load("precompile", function)()


_PLAN_QUESTIONS = ("promise", "remedies", "bottlenecks")
_KINDS = (
    Kind(
        "make_to_order",
        {
            "auto": "auto",
            "evaluate": "evaluate",
            "surrogate": "surrogate",
            "stochastic_comparison": "stochastic_comparison",
        },
    ),
    Kind(
        "make_to_stock",
        {
            "auto": "auto",
            "evaluate": "evaluate",
            "common_cycle": "heuristics",
            "doll_whybark": "heuristics",
            "elsp": "heuristics",
            "fixed_cycle": "policy_search",
            "cyclic_schedule": "policy_search",
            "fixed_cycle_preemption": "policy_search",
            "base_stock": "policy_search",
            "can_order": "policy_search",
            "urgency": "policy_search",
            "approximate_value_iteration": "approximate_value_iteration",
            "relative_value_iteration": "relative_value_iteration",
        },
    ),
    Kind(
        "dated_demand",
        {
            "auto": "auto",
            "evaluate": "evaluate",
            "annealing": "annealing",
            "milp": "milp",
            "target_inventory": "target_inventory",
            "rolling_horizon": "rolling_horizon",
        },
        scorers=("evaluate", "rolling_horizon"),
    ),
    Kind(
        "flow",
        {
            "auto": "auto",
            "evaluate": "evaluate",
            "ipa": "ipa",
            "online": "online",
        },
        scorers=("evaluate", "online"),
    ),
    Kind(
        "production_plan",
        {name: name for name in ("auto", "evaluate", "milp", *_PLAN_QUESTIONS)},
        assisted=("auto",),
        precompilers={
            "clock_moves": lambda problem: problem.by_the_clock and not problem.has_bills,
            "clock_plans": lambda problem: problem.by_the_clock,
            "period_moves": lambda problem: problem.has_bills or not problem.by_the_clock,
            "period_plans": lambda problem: problem.has_bills or not problem.by_the_clock,
            "bill_moves": lambda problem: problem.by_the_clock and problem.has_bills,
            "bill_plans": lambda problem: problem.by_the_clock and problem.has_bills,
            "day_moves": lambda problem: problem.by_the_clock and problem.has_bills,
            "pattern_moves": lambda problem: problem.has_bills,
        },
        questions=_PLAN_QUESTIONS,
        conclusion="remedies",
    ),
)

KINDS = {kind.name: kind for kind in _KINDS}
