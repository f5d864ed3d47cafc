"""What a day of work is, for a rate such as 800 a day: the shifts say, if they are alike on all days."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from ...kinds.importer import Fields
from ..cells.names import Names
from ..cells.units import TimeScale
from ..plant.shifts import hours_by_day
from ..questions import Inquiry


class WorkDays:
    def __init__(self, scale: TimeScale, shifts: Mapping[str | None, list[Fields]]) -> None:
        """`shifts` are by machine, with the plant's under None. `scale` holds where they do not tell."""
        self._scale = scale
        self._hours = {
            name: hours for name, own in shifts.items() if (hours := hours_by_day(own)) and scale.machine_unit
        }
        self._names = Names(filter(None, self._hours))

    def scale_of(self, machine: str | None) -> TimeScale:
        own = self._hours.get(self._names.find(machine)) or self._hours.get(None) if machine else None
        weeks = {tuple(each.items()) for each in ([own] if own else self._hours.values())}
        if len(weeks) != 1 or len(week := weeks.pop()) != 1:
            return self._scale
        return replace(self._scale, hours_per_day=week[0][0], working_days=week[0][1])

    def ask_if_assumed(self, inquiry: Inquiry) -> None:
        if self._scale.assumed_hours and self._hours:
            usual = sum(self._hours.values(), Counter[float]()).most_common()
            cause = (
                "a rate or a time is given by the day or week, and the shifts differ in the hours that a "
                "day has"
            )
            inquiry.ask_option(
                "hours_per_day", cause, {hours: f"{hours:g} hours" for hours, _ in usual}, "number"
            )
