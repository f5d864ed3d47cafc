"""The working week in the problem's unit of time."""

from dataclasses import dataclass

import numpy as np

from ...core.types import Floats
from ..schema.problem import MakeToStockProblem


@dataclass(frozen=True)
class WorkingHours:
    """When the machine works."""

    week: float
    """The length of a week."""
    edges: Floats
    """The times within a week at which work starts and stops, in turn."""

    @classmethod
    def of(cls, problem: MakeToStockProblem) -> "WorkingHours | None":
        """None for a machine that never stops."""
        if problem.working_week is None or problem.working_share == 1:
            return None
        return cls(7.0 * problem.day, np.array(problem.working_week.edges()) / 24 * problem.day)

    @property
    def longest_stop(self) -> float:
        return float(np.diff(self.edges, append=self.edges[0] + self.week)[1::2].max())

    def until(self, times: Floats) -> Floats:
        """The working time from 0 to each of `times`."""
        weeks, rest = np.divmod(times, self.week)
        starts, lengths = self.edges[::2], np.diff(self.edges)[::2]
        return weeks * lengths.sum() + np.clip(rest[:, None] - starts, 0, lengths).sum(axis=1)  # type: ignore[no-any-return]
