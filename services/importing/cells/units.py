"""Converts times and rates to the problem's unit of time."""

from dataclasses import dataclass

from .words import BRACKETS, keys, words_of

TIME_WORDS = {
    word: unit
    for unit, words in {
        "second": "s sec secs second seconds sek sekunde sekunden",
        "minute": "min mins minute minutes minuten",
        "hour": "h hr hrs hour hours hourly std stunde stunden heure heures hora horas",
        "shift": "shift shifts schicht",
        "day": "d day days daily täglich tag tage jour jours día días",
        "week": "wk week weeks weekly wöchentlich woche wochen",
        "month": "mo month months monthly monatlich monat monate mois mes",
        "year": "yr year years yearly annual annum pa jahr jährlich année annuel año anual",
    }.items()
    for word in keys(words)
}
FILLERS = set(
    keys("per in pro je par por unit units piece pieces pc pcs ea stück stk st kg t l eur usd gbp chf")
)
"""Words in a unit that have nothing to do with time."""

HOURS = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1.0}
_DAYS = {"day": 1.0, "week": 7.0, "month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}


@dataclass
class TimeScale:
    """The problem's unit of time, and the machine's working hours, which link hours to days."""

    unit: str
    hours_per_day: float | None
    working_days: int = 0
    """In a week. With any, the problem is in calendar time, in which a day has 24 hours."""
    machine_unit: str | None = None
    """That of the machine's times and rates, if it is not `unit`. The problem is then in calendar time."""
    is_stated: bool = False
    """Whether the caller has said that bare numbers are in `unit`."""
    assumed_hours: bool = False
    """Whether a conversion has rested on the default of 24."""

    def unit_of(self, is_work: bool) -> str:
        return self.machine_unit if is_work and self.machine_unit else self.unit

    def knows(self, unit: str, is_work: bool = False) -> bool:
        """Whether `length`, or `work_length`, can convert it."""
        own = self.unit_of(is_work)
        return unit == own or all(each in HOURS or each in _DAYS for each in (unit, own))

    def length(self, unit: str) -> float:
        """One `unit`, in the problem's unit of time."""
        if unit == self.unit:
            return 1.0
        if (unit in HOURS) != (self.unit in HOURS) and self.hours_per_day is None and not self.machine_unit:
            self.assumed_hours = True
        return self._hours(unit) / self._hours(self.unit)

    def work_length(self, unit: str) -> float:
        """As `length`, for the machine's times: in calendar time, only a part of a day or week is work."""
        if self.machine_unit:
            self.assumed_hours |= unit not in HOURS and self.hours_per_day is None
            days = 1 if unit == "day" else _DAYS.get(unit, 0) * (self.working_days or 7) / 7
            return HOURS.get(unit, days * (self.hours_per_day or 24)) / HOURS[self.machine_unit]
        if not self.working_days or unit in HOURS:
            return self.length(unit)
        return (
            self.length(unit)
            * (self.hours_per_day or 24)
            / 24
            * (1 if unit == "day" else self.working_days / 7)
        )

    @property
    def wall_minutes(self) -> int | None:
        """One unit on a wall clock; None where units are not all alike, or skip the hours without work."""
        round_the_clock = {"minute": 1, "hour": 60} if self.hours_per_day in (None, 24) else {}
        return {"day": 1440, "week": 10_080, **round_the_clock}.get(self.unit)

    def _hours(self, unit: str) -> float:
        return HOURS.get(unit) or _DAYS[unit] * (
            24 if self.working_days or self.machine_unit else self.hours_per_day or 24
        )


_UNITS = set(
    keys("""pcs pc pieces piece ea each unit units stk st stück kg g t l m mm cm ml eur usd gbp
        chf s sec min minutes h hr hours d day days week month year per text date id yyyy mm dd tt
        jjjj""")
)


def is_unit(text: str) -> bool:
    return bool(BRACKETS.fullmatch(text)) or _UNITS.issuperset(words_of(text))
