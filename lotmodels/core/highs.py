"""Solve a mixed-integer `Program` with HiGHS under a run's budget and cancel flag."""

import math
import queue
import threading
from collections.abc import Callable
from typing import Any, Literal

import highspy
import numpy as np

from .control import Control
from .linear_program import AbandonedError, Program, total
from .types import Floats, Ints

__all__ = ["AbandonedError", "Program", "Status", "solve_program", "total"]

Status = Literal["optimal", "infeasible", "stopped"]

# HiGHS works to absolute tolerances, so the costs are scaled until the largest lies in this range.
_MIN_LARGEST_COST = 1e2
_MAX_LARGEST_COST = 1e6
# Taken off the scaled dual bound, which holds only to within those tolerances.
_BOUND_ERROR = 1e-5
# HiGHS takes a coefficient up to this for 0.
_VANISHING = 1e-9
# A row that has such a one is scaled up, as far as the first of these limits asks and the second allows.
_MIN_COEFFICIENT, _MAX_COEFFICIENT = 1e-3, 1e6
_POLL_SECONDS = 0.05
_SECONDS_TO_WIND_UP = 0.2


def solve_program(
    program: Program,
    control: Control,
    *,
    on_solution: Callable[[Floats], object],
    on_bound: Callable[[float], object],
    seed: int = 0,
    cutoff: float = math.inf,
    presolve: bool = True,
    has_penalties: bool = False,
) -> Status:
    """Solve `program` on one thread, to a gap of zero or until `control` stops it.

    Each of HiGHS's checks for an interrupt counts as one evaluation. Both callbacks run on the caller's
    thread, and may be given the same news twice.

    - `on_solution` gets the values of all variables, for each improving solution.
    - `on_bound` gets a proven lower bound on the objective: at most `cutoff`, and -inf while there is none.
      Under a count-based budget it is called only at the end, so that the clock changes no result.
    - `cutoff` is the objective of a solution that the caller has. Worse ones are not looked for.
    - `has_penalties` says that a few costs dwarf the rest, which are then scaled as high as is safe.

    Returns "optimal", "infeasible" (no solution within `cutoff`), or "stopped" if neither is proven.
    Nothing is proven, and no bound given, if HiGHS fails or cannot hold the program's numbers as they are.
    """
    values, units, factors = _rescaled(program)
    costs = np.array(program.cost) * units
    largest = float(np.abs(costs).max(initial=0)) or 1.0
    least = _MAX_LARGEST_COST if has_penalties else _MIN_LARGEST_COST
    scale = float(np.clip(largest, least, _MAX_LARGEST_COST)) / largest
    highs, loading = _load(program, costs * scale, values, units, factors)
    if loading == highspy.HighsStatus.kError:
        return "stopped"
    highs.setOptionValue("presolve", "on" if presolve else "off")
    highs.setOptionValue("random_seed", seed % 2**31)
    highs.setOptionValue("time_limit", max(control.seconds_left, 1e-3))
    highs.setOptionValue("objective_bound", cutoff * scale + 1)

    def on_scaled_solution(solution: Floats) -> None:
        on_solution(solution * units)

    def on_scaled_bound(bound: float) -> None:
        on_bound((min(bound, cutoff * scale) - _BOUND_ERROR) / scale)

    if highs.getNumNz() < np.count_nonzero(values):
        # It dropped coefficients. Its solutions are still worth a check by the caller.
        _BackgroundSolve(highs, control, on_scaled_solution, lambda _: None).run()
        return "stopped"
    return _BackgroundSolve(highs, control, on_scaled_solution, on_scaled_bound).run()


def _extremes(sizes: Floats, groups: Ints, count: int) -> tuple[Floats, Floats]:
    """The smallest size above 0, and the largest, in each of `count` rows or columns."""
    smallest, largest = np.full(count, math.inf), np.zeros(count)
    np.minimum.at(smallest, groups, np.where(sizes > 0, sizes, math.inf))
    np.maximum.at(largest, groups, sizes)
    return smallest, largest


def _rescaled(program: Program) -> tuple[Floats, Floats, Floats]:
    """The matrix's values, lifted above what HiGHS drops; each column's unit; and each row's factor."""
    values, upper = np.array(program.value, dtype=float), np.array(program.upper, dtype=float)
    units, factors = np.ones(len(program.cost)), np.ones(len(program.row_lower))
    columns = np.array(program.index, dtype=np.int64)
    rows = np.repeat(np.arange(len(factors)), np.diff(program.row_start))
    if not ((values != 0) & (np.abs(values) <= _VANISHING)).any():
        return values, units, factors
    # A term that can never amount to anything, such as an error of rounding, may go.
    _, largest = _extremes(np.abs(values), rows, len(factors))
    most = np.abs(values) * np.where(values == 0, 0, upper[columns])
    values[most <= _VANISHING * np.minimum(1, largest[rows])] = 0
    smallest, largest = _extremes(np.abs(values), columns, len(units))
    lifted = (smallest <= _VANISHING) & (largest < 1) & ~np.array(program.integer)
    units[lifted] = 1 / largest[lifted]
    values *= units[columns]
    smallest, largest = _extremes(np.abs(values), rows, len(factors))
    lifted = smallest <= _VANISHING
    factors[lifted] = np.minimum(
        _MIN_COEFFICIENT / smallest[lifted], _MAX_COEFFICIENT / largest[lifted]
    ).clip(1)
    return values * factors[rows], units, factors


def _load(program: Program, costs: Floats, values: Floats, units: Floats, factors: Floats) -> tuple[Any, Any]:
    """HiGHS with the program, and its status on taking it."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0.0)
    status = highs.passModel(
        len(program.cost),
        len(program.row_lower),
        len(program.index),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        costs,
        np.zeros(len(program.cost)),
        np.array(program.upper, dtype=float) / units,
        np.array(program.row_lower, dtype=float) * factors,
        np.array(program.row_upper, dtype=float) * factors,
        np.array(program.row_start[:-1], dtype=np.int32),
        np.array(program.index, dtype=np.int32),
        values,
        np.array(program.integer, dtype=np.int32),
    )
    return highs, status


class _BackgroundSolve:
    """One call of HiGHS, on a thread of its own because some of its stages never check for an interrupt.

    The caller can then return on time, and HiGHS stops at its next check.
    """

    def __init__(
        self,
        highs: Any,
        control: Control,
        on_solution: Callable[[Floats], object],
        on_bound: Callable[[float], object],
    ) -> None:
        self.highs, self.control = highs, control
        self.on_solution, self.on_bound = on_solution, on_bound
        # None marks the end of the solve.
        self.solutions: queue.SimpleQueue[Floats | None] = queue.SimpleQueue()
        self.dual_bound = -math.inf
        self.caller_returned = False
        self.failed = True
        highs.cbMipImprovingSolution.subscribe(
            lambda event: self.solutions.put(np.array(event.data_out.mip_solution))
        )
        highs.cbMipInterrupt.subscribe(self._check_limits)

    def run(self) -> Status:
        control, give_up = self.control, math.inf
        threading.Thread(target=self._work, name="highs").start()
        try:
            while control.elapsed < give_up:
                if control.interrupted:
                    give_up = min(give_up, control.elapsed + _SECONDS_TO_WIND_UP)
                try:
                    values = self.solutions.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    if not control.counted:
                        self.on_bound(self.dual_bound)
                    continue
                if values is None:
                    return self._finish()
                self.on_solution(values)
            return "stopped"
        finally:
            self.caller_returned = True

    def _work(self) -> None:
        try:
            self.failed = self.highs.run() == highspy.HighsStatus.kError
        finally:
            self.solutions.put(None)

    def _check_limits(self, event: Any) -> None:
        if self.caller_returned or self.control.should_stop():
            event.interrupt()
        else:
            self.control.spend()
            self.dual_bound = event.data_out.mip_dual_bound

    def _finish(self) -> Status:
        if self.failed:
            return "stopped"
        info, status = self.highs.getInfo(), self.highs.getModelStatus()
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            self.on_solution(np.array(self.highs.getSolution().col_value))
        if status == highspy.HighsModelStatus.kOptimal:
            self.on_bound(info.objective_function_value)
            return "optimal"
        self.on_bound(self.dual_bound)
        return "infeasible" if status == highspy.HighsModelStatus.kInfeasible else "stopped"
