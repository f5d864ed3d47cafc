"""What re-optimization needs to know of a solution in force."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from ..core.problem import Problem
from ..core.result import Difference
from ..core.wall_clock import WallClock
from ..revising.differences import all_differences

Document = dict[str, Any]


def hours_on(clock: WallClock, moment: datetime) -> float:
    """A time of another calendar on this clock. Where either has no zone, local times are compared."""
    return clock.hours(moment if clock.zone else moment.replace(tzinfo=None))


def setup_warning(machine: str, item: str) -> str:
    return (
        f"By the plan in force, {machine} is set up for {item!r} at the start. The problem says otherwise, "
        "so the setup is planned again and delays what follows. If it has been made, give `initial_setup`."
    )


class Carried:
    """A solution of an earlier problem, carried over to `problem`."""

    def __init__(self, problem: Any, earlier_problem: Document, solution: Document) -> None:
        self._in_force = self.solution = solution
        """In the terms of `problem`. It need not be feasible."""
        self.stops_short = False
        """Whether the horizon now reaches beyond the one that the solution was made for."""
        self.warnings: list[str] = []

    def suits(self, algorithm: Any) -> bool:
        """Whether it is the sort of solution that the algorithm is asked for."""
        return True

    def narrowings(self) -> list[Callable[[Any], Problem]]:
        """Ways to make of a solution a problem whose solutions stay close to it. The closest comes first."""
        return []

    def changes_to(self, solution: Any) -> list[Difference]:
        return list(all_differences(self._in_force, solution.model_dump(mode="json")))
