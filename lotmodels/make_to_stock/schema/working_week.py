"""When the machine works."""

from typing import Annotated, Literal, get_args

from pydantic import Field

from ...core.schema import HoursPerDay, Schema

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]

UNITS_IN_A_DAY = {"second": 86_400, "minute": 1440, "hour": 24, "day": 1, "week": 1 / 7}
UNITS_IN_A_DAY |= {"month": 12 / 365.25, "year": 1 / 365.25}


class MakeToStockWorkingWeek(Schema):
    """Outside these hours a unit or a setup pauses. Demand, holding costs and reviews go on.

    All times and rates of the problem are then in calendar time: in days, 11 units an hour are a
    `unit_time` of 1 / (11 x 24).
    """

    days: list[Weekday] = Field(min_length=1, max_length=7)
    """The days on which work begins."""
    hours_per_day: HoursPerDay = 24.0
    """How long it lasts."""
    start_hour: Annotated[float, Field(strict=True, ge=0, lt=24)] = 0.0
    """When it begins, in hours after midnight."""
    first_day: Weekday = "mon"
    """The day that begins at time 0, and so the first day of `demand_history`."""

    @property
    def share(self) -> float:
        """The part of all time in which the machine works."""
        return len(set(self.days)) * self.hours_per_day / 168

    def edges(self) -> list[float]:
        """The hours of the first week at which work starts and stops, in turn."""
        names, spans = get_args(Weekday), []
        for day in set(self.days):
            start = (names.index(day) - names.index(self.first_day)) % 7 * 24 + self.start_hour
            end = start + self.hours_per_day
            spans += [(start, min(end, 168.0)), *([(0.0, end - 168)] if end > 168 else [])]
        edges: list[float] = []
        for start, end in sorted(spans):
            if edges and start <= edges[-1] + 1e-9:
                edges[-1] = end
            else:
                edges += [start, end]
        return edges
