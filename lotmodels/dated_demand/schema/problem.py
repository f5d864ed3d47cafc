"""The problem: one machine, its items and their orders, with the checks of its fields against each other."""

import math
from datetime import datetime
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, PrivateAttr, model_validator

from ...core.changeovers import ChangeoverTable, ForbiddenChangeovers, check_forbidden, check_pairs
from ...core.errors import InvalidInputError
from ...core.problem import Problem, Rows
from ...core.schema import (
    WHOLE,
    Count,
    Id,
    NonNegative,
    PositiveCount,
    Schema,
    Text,
    require_known,
    require_unique,
)
from ...core.types import MAX_ITEMS, Ints
from ...core.wall_clock import Moment
from .calendar import MAX_DAYS, MINUTES_IN_A_DAY, DatedDemandCalendar
from .items import DUST, EXAMPLE_ITEM, MAX_ORDERS, DatedDemandItem, DatedDemandOrder
from .lot_lengths import MAX_WORKING_PERIODS, RATE_ROUNDING
from .working_periods import Timeline

MAX_PERIODS = 20_000
MAX_STOCK_VALUES = 600_000


class DatedDemandPinnedBatch(Schema):
    """A batch that every plan must hold as it is. Lot rules do not apply to it."""

    item: Id
    """The item's id."""
    start: PositiveCount | None = None
    """The first production period. Give this or `start_time`."""
    start_time: Moment | None = None
    """With a calendar: the beginning of that period."""
    periods: PositiveCount
    """How many working periods it produces."""


class DatedDemandProblem(Problem):
    """Orders with due dates on one machine that, in each period, idles, sets up or makes one item."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"kind": "dated_demand", "periods": 10, "items": [EXAMPLE_ITEM]}]}
    )

    kind: Literal["dated_demand"] = "dated_demand"
    """Names the model."""
    time_unit: Text | None = None
    """A label for one period, such as "hour"."""
    periods: Annotated[int, Field(ge=1, le=MAX_PERIODS), WHOLE]
    """Length of the horizon."""
    items: Rows[DatedDemandItem] = Field(min_length=1, max_length=MAX_ITEMS)
    """The products, each with its orders."""
    availability: Literal["batch_end", "immediate"] = "batch_end"
    """Whether units can meet demand from their batch's last period on, or from the period they are made."""
    setup_carryover: Annotated[bool, Field(strict=True)] = False
    """If true, a batch that follows one of the same item needs no setup, idle time between or not."""
    changeover_costs: ChangeoverTable | None = None
    """`[from][to]`: paid on top of the next item's setup cost. A pair left out costs nothing."""
    changeover_times: dict[Id, dict[Id, Count]] | None = None
    """`[from][to]`: periods of setup, in place of the next item's `setup_periods`."""
    forbidden_changeovers: ForbiddenChangeovers | None = None
    """By item, the items that may not come next."""
    calendar: DatedDemandCalendar | None = None
    """Ties periods to dates, times and shifts."""
    unavailable_periods: list[PositiveCount] = Field(default_factory=list, max_length=MAX_PERIODS)
    """Breaks and maintenance. A setup or a batch pauses over them."""
    initial_setup: Id | None = None
    """The item that the machine made last. Without carry-over, only a batch of it that starts in the first
    working period needs no setup."""
    pinned_batches: list[DatedDemandPinnedBatch] = Field(default_factory=list, max_length=MAX_WORKING_PERIODS)
    """Batches that are already promised or running."""
    frozen_periods: Count = 0
    """Up to this period the machine runs only pinned batches and their setups."""
    lateness_cost: NonNegative | None = None
    """Per unit and period late. With it, orders may be late; without it, due dates are firm."""

    # Timestamps are slow to convert, so that is done once.
    _due_times: list[list[float]] = PrivateAttr(default_factory=list)

    @property
    def ids(self) -> list[str]:
        return [item.id for item in self.items]

    def timeline(self) -> Timeline:
        """The periods in which the machine works."""
        return Timeline(self.periods, self.calendar, self.unavailable_periods)

    def due_times(self, item: int) -> list[float]:
        """For each order of the item at this position, the periods from the start until it is due."""
        return self._due_times[item]

    def due_periods(self, item: int) -> Ints:
        """For each such order, the period that it counts for. That is period 1 if it is due any earlier."""
        return np.maximum(self._due_times[item], 1).astype(np.int64)

    def pinned_start(self, batch: DatedDemandPinnedBatch) -> int:
        """The first period of a pinned batch, whether it gives a period or a time."""
        if batch.start_time is not None and self.calendar is not None:
            return math.floor(_pinned_time(self.calendar, batch.start_time)) + 1
        return batch.start or 1

    def pins(self) -> set[tuple[str, int, int]]:
        """The item, start and periods of each pinned batch."""
        return {(batch.item, self.pinned_start(batch), batch.periods) for batch in self.pinned_batches}

    def lateness(self) -> list[float]:
        """By item, the cost of a unit and period late; infinite where dates are firm."""
        default = math.inf if self.lateness_cost is None else self.lateness_cost
        return [default if item.lateness_cost is None else item.lateness_cost for item in self.items]

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_problem(self)
        self._due_times = _checked_due_times(self)
        _check_overdue(self)
        return self


def _pinned_time(calendar: DatedDemandCalendar, moment: datetime, field: str = "problem") -> float:
    """Periods until a pinned start. Stored requests may count them as if the clocks never changed."""
    time = calendar.elapsed(moment, field)
    return time if time.is_integer() else calendar.elapsed_evenly(moment)


def _check_problem(problem: DatedDemandProblem) -> None:
    ids = problem.ids
    require_unique(ids, "problem.items")
    check_pairs(problem.changeover_costs, ids, "problem.changeover_costs")
    check_pairs(problem.changeover_times, ids, "problem.changeover_times")
    check_forbidden(problem.forbidden_changeovers, ids, "problem.forbidden_changeovers")
    if problem.initial_setup is not None:
        require_known([problem.initial_setup], ids, "problem.initial_setup")
    _check_horizon(problem)
    _check_lots(problem)
    _check_pins(problem)


def _check_horizon(problem: DatedDemandProblem) -> None:
    periods, calendar, shorten = problem.periods, problem.calendar, "use longer periods or a shorter horizon"
    if periods * len(problem.items) > MAX_STOCK_VALUES:
        raise InvalidInputError(
            "problem.periods", f"periods times items is above {MAX_STOCK_VALUES:,}; {shorten}"
        )
    if calendar and calendar.shifts and periods * calendar.period_minutes > MAX_DAYS * MINUTES_IN_A_DAY:
        raise InvalidInputError(
            "problem.periods", f"with shifts the horizon can be {MAX_DAYS} days at most; shorten it"
        )
    for field, last in (
        ("unavailable_periods", max(problem.unavailable_periods, default=0)),
        ("frozen_periods", problem.frozen_periods),
    ):
        if last > periods:
            raise InvalidInputError(
                f"problem.{field}",
                f"period {last} is after the last one ({periods}); lower it or raise `periods`",
            )
    working = len(problem.timeline().working)
    if working > MAX_WORKING_PERIODS:
        raise InvalidInputError(
            "problem.periods",
            f"{working} working periods are above the limit of {MAX_WORKING_PERIODS}; {shorten}",
        )
    if working == 0:
        raise InvalidInputError(
            "problem.calendar" if calendar else "problem.unavailable_periods",
            "the machine works in no period; a period must lie wholly within shifts and be available. "
            "If the shifts are shorter than a period, shorten `period_minutes` or use `production_plan`",
        )


def _check_lots(problem: DatedDemandProblem) -> None:
    for index, item in enumerate(problem.items):
        lengths, field = item.batch_lengths(), f"problem.items.{index}"
        if lengths.step > MAX_WORKING_PERIODS:
            raise InvalidInputError(
                f"{field}.pack_multiple",
                f"at {item.units_per_period:.12g} units a period, no batch of {item.id!r} of up to "
                f"{MAX_WORKING_PERIODS} periods is an allowed lot in whole packs; "
                "correct units_per_period or the lot rules",
            )
        if lengths.least > lengths.most:
            raise InvalidInputError(
                f"{field}.max_lot",
                f"no batch of {item.id!r} up to max_lot meets min_lot and pack_multiple; raise max_lot",
            )


def _due_time(
    problem: DatedDemandProblem, order: DatedDemandOrder, field: str, item: DatedDemandItem
) -> float:
    if order.period is not None and order.due is None:
        field, time = f"{field}.period", float(order.period)
    elif order.period is None and order.due is not None:
        field = f"{field}.due"
        if problem.calendar is None:
            raise InvalidInputError(
                field, f"an order of {item.id!r} has a timestamp; add a `calendar` or give its `period`"
            )
        time = problem.calendar.elapsed(order.due, field)
        # Neither the rest of its due day nor a change of the clocks pushes an order out of the horizon.
        if time >= problem.periods + 1 > problem.calendar.elapsed_evenly(order.due):
            time = problem.periods
    else:
        raise InvalidInputError(f"{field}.period", f"give an order of {item.id!r} either `period` or `due`")
    if time >= problem.periods + 1:
        raise InvalidInputError(
            field,
            f"an order of {item.id!r} is due in period {math.floor(time)}, after the last period "
            f"({problem.periods}); raise `periods` or remove the order",
        )
    return time


def _checked_due_times(problem: DatedDemandProblem) -> list[list[float]]:
    """By item and order."""
    orders = sum(len(item.demand) for item in problem.items)
    if orders > MAX_ORDERS:
        raise InvalidInputError(
            "problem.items",
            f"{orders} orders are more than the limit of {MAX_ORDERS}; add up those that share a period",
        )
    return [
        [
            _due_time(problem, order, f"problem.items.{index}.demand.{position}", item)
            for position, order in enumerate(item.demand)
        ]
        for index, item in enumerate(problem.items)
    ]


def _check_overdue(problem: DatedDemandProblem) -> None:
    """A firm order that is due before anything can be made has to come from stock."""
    for index, (item, lateness) in enumerate(zip(problem.items, problem.lateness(), strict=True)):
        times, stock, total = problem.due_times(index), max(item.initial_inventory, 0), 0.0
        early = sorted((time, position) for position, time in enumerate(times) if time < 1)
        for _, position in early if math.isinf(lateness) else ():
            total += item.demand[position].quantity
            if total * (1 - RATE_ROUNDING) > stock + DUST:
                raise InvalidInputError(
                    f"problem.items.{index}.demand.{position}.due",
                    f"{total:.12g} units of {item.id!r} are due before period 1 ends, and {stock:.12g} are "
                    "in stock; set a `lateness_cost` to have them made late, or move the order",
                )


def _check_pins(problem: DatedDemandProblem) -> None:
    timeline, known, taken = problem.timeline(), set(problem.ids), set[int]()
    for index, batch in enumerate(problem.pinned_batches):
        field, name = f"problem.pinned_batches.{index}", f"the pinned batch of {batch.item!r}"
        require_known([batch.item], known, f"{field}.item")
        if (batch.start is None) == (batch.start_time is None):
            raise InvalidInputError(f"{field}.start", f"give {name} either `start` or `start_time`")
        if batch.start_time is not None:
            if problem.calendar is None:
                raise InvalidInputError(f"{field}.start_time", f"{name} has a timestamp; add a `calendar`")
            if not _pinned_time(problem.calendar, batch.start_time, f"{field}.start_time").is_integer():
                raise InvalidInputError(
                    f"{field}.start_time", f"{name} starts inside a period; move it to the beginning of one"
                )
        start = problem.pinned_start(batch)
        first = timeline.position(start)
        if start < 1 or first + batch.periods > len(timeline.working):
            raise InvalidInputError(
                field, f"{name} does not fit into the horizon; pin only the part that lies inside"
            )
        if timeline.period(first) != start:
            raise InvalidInputError(
                field, f"{name} starts in period {start}, in which the machine does not work; move it"
            )
        if not taken.isdisjoint(range(first, first + batch.periods)):
            raise InvalidInputError(
                field, f"{name} overlaps another pinned batch; move or shorten one of them"
            )
        taken.update(range(first, first + batch.periods))
