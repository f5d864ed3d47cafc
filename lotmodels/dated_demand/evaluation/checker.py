"""What a schedule costs and which rules it breaks. Every plan passes this check before it is returned.

The holding and lateness costs here repeat `batch_cost.py` on purpose. They come from each period's stock, not
from the solvers' arrays, so an error in a solver cannot also hide in its check. Do not merge the two.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ...core.types import Floats
from ..data.clock_marks import clock_marks
from ..data.requirements import Requirements, per_item
from ..schema.lot_lengths import RATE_ROUNDING
from ..schema.metrics import (
    DatedDemandCosts,
    DatedDemandMetrics,
    DatedDemandScheduledBatch,
    DatedDemandViolation,
    Rule,
)
from ..schema.problem import DatedDemandProblem
from ..schema.solution import DatedDemandBatch
from .late_orders import late_orders

MAX_VIOLATIONS = 10_000


@dataclass(frozen=True)
class CheckedSchedule:
    """A checked schedule. The arrays have shape (item, period)."""

    costs: DatedDemandCosts
    batches: list[DatedDemandScheduledBatch]
    violations: list[DatedDemandViolation]
    made: Floats
    """Units made so far."""
    released: Floats
    """Units made so far that may meet demand."""
    stock: Floats
    unavailable_periods: list[int]

    @property
    def cost(self) -> float:
        return self.costs.setup + self.costs.changeover + self.costs.holding + self.costs.lateness

    def metrics(self, problem: DatedDemandProblem) -> DatedDemandMetrics:
        """The schedule in the result's form, with its late orders."""
        metrics = DatedDemandMetrics(
            costs=self.costs,
            batches=self.batches,
            stock=dict(zip(problem.ids, self.stock.tolist(), strict=True)),
            unavailable_periods=self.unavailable_periods,
            late_orders=late_orders(problem, self.released),
            violations=self.violations,
        )
        if problem.calendar:
            metrics.clock_marks = clock_marks(problem.calendar, problem.periods)
            metrics.due_periods = {
                item: problem.due_periods(row).tolist() for row, item in enumerate(problem.ids)
            }
        return metrics


class Checker:
    """Checks any number of schedules for one problem."""

    def __init__(self, problem: DatedDemandProblem, requirements: Requirements | None = None) -> None:
        """`requirements` replaces the problem's own demand and opening stocks."""
        self.problem = problem
        self.requirements = requirements or Requirements(problem)
        self._row = {item: row for row, item in enumerate(problem.ids)}
        self._timeline = problem.timeline()
        self._pins = problem.pins()
        self._lateness = np.array(problem.lateness())
        self._violations: list[DatedDemandViolation] = []

    def check(self, batches: list[DatedDemandBatch]) -> CheckedSchedule:
        """Cost `batches`, given in any order, and list up to `MAX_VIOLATIONS` broken rules by period."""
        problem, needs = self.problem, self.requirements
        self._violations = []
        scheduled = self._place_all(batches)
        running, finished = np.zeros((2, len(problem.items), problem.periods))
        for given, batch in zip(sorted(batches, key=lambda batch: batch.start), scheduled, strict=True):
            running[self._row[batch.item], batch.start - 1 : batch.end] += 1
            if batch.end <= problem.periods:
                finished[self._row[batch.item], batch.end - 1] += given.periods
        running[:, np.array(self._timeline.unavailable, dtype=int) - 1] = 0
        periods_made = running.cumsum(axis=1)
        periods_released = finished.cumsum(axis=1) if problem.availability == "batch_end" else periods_made
        output = per_item(problem, "output_per_period")[:, None]
        made, released = periods_made * output, periods_released * output
        stock = made - needs.net
        stock = np.where(periods_made >= needs.periods, np.maximum(stock, 0), stock)
        short = np.where(periods_released < needs.periods, needs.net - released, 0)
        may_be_late = np.isfinite(self._lateness)
        self._find_shortages(short * ~may_be_late[:, None], stock)
        # Backordered demand has not yet left the stock.
        stock[may_be_late] = np.maximum(stock[may_be_late] + short[may_be_late], 0)
        costs = DatedDemandCosts(
            setup=math.fsum(batch.setup_cost for batch in scheduled),
            changeover=math.fsum(batch.changeover_cost for batch in scheduled),
            holding=math.fsum(per_item(problem, "holding_cost") * np.maximum(stock, 0).sum(axis=1)),
            lateness=math.fsum(self._lateness[may_be_late] * short[may_be_late].sum(axis=1)),
        )
        violations = sorted(self._violations, key=lambda violation: violation.period)
        return CheckedSchedule(
            costs, scheduled, violations, made, released, stock, self._timeline.unavailable
        )

    def _report(
        self, rule: Rule, item: str, period: int, batch: int | None, message: str, short: float | None = None
    ) -> None:
        if len(self._violations) < MAX_VIOLATIONS:
            self._violations.append(
                DatedDemandViolation(
                    rule=rule, item=item, period=period, batch=batch, message=message, quantity=short
                )
            )

    def _place_all(self, batches: list[DatedDemandBatch]) -> list[DatedDemandScheduledBatch]:
        """Give each batch its setup, in the order of time."""
        scheduled: list[DatedDemandScheduledBatch] = []
        latest: DatedDemandScheduledBatch | None = None
        for position, batch in sorted(enumerate(batches), key=lambda entry: entry[1].start):
            placed = self._place(batch, scheduled[-1].item if scheduled else self.problem.initial_setup)
            for rule, fault in chain(self._clashes(batch, placed, latest), self._shop_rule_faults(placed)):
                message = f"the batch of {batch.item!r} that starts in period {batch.start} {fault}"
                self._report(rule, batch.item, batch.start, position, message)
            scheduled.append(placed)
            if latest is None or placed.end > latest.end:
                latest = placed
        for item, start, periods in sorted(self._pins - {(b.item, b.start, b.periods) for b in batches}):
            message = f"the pinned batch of {item!r}, {periods} period(s) from period {start}, is missing"
            self._report("pinned", item, start, None, message)
        return scheduled

    def _place(self, batch: DatedDemandBatch, previous: str | None) -> DatedDemandScheduledBatch:
        problem, timeline = self.problem, self._timeline
        item, position = problem.items[self._row[batch.item]], timeline.position(batch.start)
        setup_periods, setup_cost, changeover_cost = item.setup_periods, item.setup_cost, 0.0
        if previous == item.id and (problem.setup_carryover or position == 0):
            setup_periods, setup_cost = 0, 0.0
        elif previous is not None:
            changeover_cost = (problem.changeover_costs or {}).get(previous, {}).get(item.id, 0.0)
            setup_periods = (problem.changeover_times or {}).get(previous, {}).get(item.id, setup_periods)
        placed = DatedDemandScheduledBatch(
            item=item.id,
            previous_item=previous,
            setup_start=timeline.period(position - setup_periods) if setup_periods else batch.start,
            setup_periods=setup_periods,
            start=batch.start,
            end=timeline.period(position + batch.periods - 1),
            quantity=batch.periods * item.output_per_period,
            setup_cost=setup_cost,
            changeover_cost=changeover_cost,
            pinned=(item.id, batch.start, batch.periods) in self._pins,
        )
        if problem.calendar is not None and placed.setup_start >= 1 and placed.end <= problem.periods:
            placed.setup_start_time, placed.start_time, placed.end_time = (
                problem.calendar.moment(passed).isoformat()
                for passed in (placed.setup_start - 1, placed.start - 1, placed.end)
            )
        return placed

    def _clashes(
        self,
        given: DatedDemandBatch,
        batch: DatedDemandScheduledBatch,
        latest: DatedDemandScheduledBatch | None,
    ) -> Iterator[tuple[Rule, str]]:
        """Conflicts with the horizon, the calendar and `latest`, the earlier batch that ends last."""
        timeline, busy_until = self._timeline, latest.end if latest else 0
        if batch.end > self.problem.periods:
            yield "horizon", f"ends in period {batch.end}, after the last one ({self.problem.periods})"
        if timeline.period(timeline.position(batch.start)) != batch.start:
            yield "unavailable", "starts while the machine does not work"
        if latest and batch.start <= busy_until:
            yield "overlap", f"overlaps the batch of {latest.item!r} that runs until period {busy_until}"
        elif batch.setup_start <= busy_until:
            free = timeline.position(batch.start) - timeline.position(busy_until + 1)
            yield "setup", f"needs {batch.setup_periods} free period(s) before it to set up, and has {free}"
        if given.quantity is not None and not math.isclose(given.quantity, batch.quantity, rel_tol=1e-6):
            yield "quantity", f"makes {batch.quantity:.12g} units, not {given.quantity:.12g}"

    def _shop_rule_faults(self, batch: DatedDemandScheduledBatch) -> Iterator[tuple[Rule, str]]:
        """Violations of forbidden changeovers, the frozen window and the lot rules."""
        problem, quantity = self.problem, batch.quantity
        item = problem.items[self._row[batch.item]]
        if batch.item in (problem.forbidden_changeovers or {}).get(batch.previous_item or "", ()):
            yield "forbidden", f"may not follow {batch.previous_item!r}"
        if batch.pinned:
            return
        if problem.frozen_periods and batch.setup_start <= problem.frozen_periods:
            yield (
                "frozen",
                f"is not pinned, but uses the frozen window (periods 1 to {problem.frozen_periods})",
            )
        if item.min_lot is not None and quantity < item.min_lot * (1 - 2e-9):
            yield "lot", f"makes {quantity:.12g} units, below min_lot ({item.min_lot:.12g})"
        if item.max_lot is not None and quantity > item.max_lot * (1 + 2e-9):
            yield "lot", f"makes {quantity:.12g} units, above max_lot ({item.max_lot:.12g})"
        if (
            item.pack_multiple is not None
            and abs(math.remainder(quantity, item.pack_multiple)) > 2 * RATE_ROUNDING * quantity
        ):
            yield "lot", f"makes {quantity:.12g} units, which is no multiple of {item.pack_multiple:.12g}"

    def _find_shortages(self, short: Floats, stock: Floats) -> None:
        falls_due = self.requirements.due > 0
        falls_due[:, 0] |= self.requirements.opening < 0
        for period, row in np.argwhere(((short > 0) & falls_due).T)[:MAX_VIOLATIONS]:
            item = self.problem.items[row].id
            message = f"{item!r} is {short[row, period]:.12g} unit(s) short at the end of period {period + 1}"
            if stock[row, period] >= 0:
                message += "; the units are made, but their batch has not ended"
            self._report("shortage", item, int(period) + 1, None, message, float(short[row, period]))
