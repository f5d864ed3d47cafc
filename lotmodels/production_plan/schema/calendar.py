"""The calendar that ties periods to dates, and says when the machines work."""

from datetime import date, timedelta
from typing import Literal

from pydantic import ConfigDict, Field

from ...core.shifts import MAX_CLOSURES, MAX_SHIFTS, Calendar, Closure, Shift

MAX_DAYS = 3700


class ProductionPlanShift(Shift):
    """Working hours, on some days of each week or on some dates."""


class ProductionPlanClosure(Closure):
    """A holiday or planned maintenance. Dates alone also cancel the shifts that begin on those days."""


class ProductionPlanCalendar(Calendar):
    """Period 1 begins at `start`, and every period ends at a midnight of the plant's clock."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "start": "2027-03-01T06:00",
                    "time_zone": "Europe/Berlin",
                    "shifts": [
                        {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "22:00"}
                    ],
                }
            ]
        }
    )

    period: Literal["day", "week", "month"] = "day"
    """A week is seven days, counted from the day of `start`. A month is a calendar month."""
    shifts: list[ProductionPlanShift] | None = Field(default=None, min_length=1, max_length=MAX_SHIFTS)
    """Of every machine that has none of its own. Default: around the clock."""
    closures: list[ProductionPlanClosure] = Field(default_factory=list, max_length=MAX_CLOSURES)
    """Times at which the whole plant stands still."""

    def day_after(self, periods: int) -> date:
        """The day at whose beginning so many periods have passed."""
        first = self.clock().moment(0).date()
        if self.period == "month":
            years, month = divmod(first.month - 1 + periods, 12)
            return date(first.year + years, month + 1, 1)
        return first + timedelta(days=periods * (7 if self.period == "week" else 1))
