"""Dated demand: an item table, with the orders in it or in a file of their own."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from typing import ClassVar

from ..spreadsheets.cell_text import listed, quoted
from .adapter import Adapter, TerminalView
from .importer import (
    COLUMN_HINT,
    FAMILY,
    OWN_MACHINE,
    TEMPLATE_FIRST_DAY,
    TEMPLATE_IDS,
    UNIT_TIME,
    Column,
    Fields,
    ItemRow,
    OrderImporter,
    Orders,
    ProblemDraft,
)


def _whole_periods(time: float) -> tuple[int, bool]:
    """Rounded up, and whether that made it longer."""
    from lotmodels.dated_demand.schema.lot_lengths import RATE_ROUNDING

    periods = math.ceil(time * (1 - RATE_ROUNDING))
    return periods, periods > time * (1 + RATE_ROUNDING)


class DatedDemandImporter(OrderImporter):
    extra_columns = (
        Column("setup_time", "Time to set up.", "other", in_template=False),
        UNIT_TIME,
        OWN_MACHINE,
        FAMILY,
    )
    time_powers: ClassVar = {
        "unit_time": 1,
        "setup_time": 1,
        "units_per_period": -1,
        "holding_cost": -1,
        "lateness_cost": -1,
    }
    rate_column = "units_per_period"
    has_horizon = True
    template: ClassVar = {
        "id": [*TEMPLATE_IDS, *TEMPLATE_IDS[:2]],
        "units_per_period": [200, 150, 100],
        "setup_periods": [1, 1, 2],
        "setup_cost": [60, 60, 90],
        "holding_cost": [0.04, 0.05, 0.06],
        "initial_inventory": [100, 0, 0],
        "due_date": [TEMPLATE_FIRST_DAY + timedelta(days) for days in (0, 7, 11, 16, 18)],
        "quantity": [100, 300, 100, 400, 150],
    }

    def complete_rows(self, draft: ProblemDraft, rows: Iterable[ItemRow]) -> Iterator[ItemRow]:
        """A setup takes whole periods, so a `setup_time` is rounded up."""
        rounded: dict[str, float] = {}
        for row in rows:
            if "setup_time" in row.values and "setup_periods" not in row.values:
                time = row.values["setup_time"]
                periods, is_rounded = _whole_periods(time)
                if is_rounded:
                    rounded[row.id] = time
                yield replace(row, values=row.values | {"setup_periods": periods})
            else:
                yield row
        if rounded:
            name = max(rounded, key=lambda name: math.ceil(rounded[name]) / rounded[name])
            time, periods = rounded[name], math.ceil(rounded[name])
            draft.warnings.append(
                f"Setup times were rounded up to whole periods for {listed(list(rounded))}: that of "
                f"{quoted(name)} from {time:.3g} to {periods} {draft.time_unit}(s), {periods / time:,.3g} "
                "times as long. A shorter `time_unit` loses less, and the kind `production_plan` nothing."
            )

    def changeover_time(self, draft: ProblemDraft, time: float) -> float:
        periods, is_rounded = _whole_periods(time)
        warning = "Changeover times were rounded up to whole periods. The kind `production_plan` keeps them."
        if is_rounded and warning not in draft.warnings:
            draft.warnings.append(warning)
        return periods

    def set_orders(self, draft: ProblemDraft, orders: Orders) -> None:
        draft.add_by_item("demand", orders.demand)
        draft.fields["periods"] = orders.periods
        if orders.first_day is not None and orders.period_minutes is not None:
            start = f"{orders.first_day}T00:00"
            draft.fields["calendar"] = {"start": start, "period_minutes": orders.period_minutes}
        has_shifts = "calendar" in draft.fields and "shifts" in draft.calendar
        if (
            orders.first_day
            and draft.time_unit not in ("week", "month", "year")
            and not (has_shifts or draft.is_partial)
        ):
            days = math.ceil(orders.periods / draft.length_of("day"))
            if weekend := sum((orders.first_day.weekday() + day) % 7 >= 5 for day in range(days)):
                field = "calendar.shifts" if "calendar" in draft.fields else "unavailable_periods"
                draft.warnings.append(
                    f"Weekends count as working time: {weekend:,} of the plan's {days:,} days are Saturdays "
                    f"or Sundays. If the machine stands still then, add `{field}` to the problem."
                )

    def problem_fields(self, draft: ProblemDraft) -> Fields:
        return {**draft.fields, "items": list(draft.items.values())}

    def suspect_values(self, draft: ProblemDraft) -> Iterator[str]:
        if not any("units_per_period" in item for item in draft.items.values()):
            yield f"No units_per_period is given, so one unit is made a {draft.time_unit}. {COLUMN_HINT}"

    def current_solution(self, draft: ProblemDraft) -> None:
        """A schedule does not fit into an item table."""


ADAPTER = Adapter(
    importer=DatedDemandImporter(),
    terminal=TerminalView(hidden_tables=("stock",), hidden_columns=("*_cost", "previous_item", "pinned")),
    min_max_levels=None,
    load_policy=None,
)
