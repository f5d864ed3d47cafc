"""Odoo's working hours and time off, as shifts and closures by the plant's clock."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import get_args
from zoneinfo import ZoneInfo

from lotmodels.core.shifts import MAX_SHIFT_DATES
from lotmodels.core.wall_clock import Day

from ..connection import Record, moment_of, text_of
from .catalog import Catalog
from .work_centres import WorkCentre

_WEEK = get_args(Day)
_HOURS_FIELDS = "calendar_id dayofweek hour_from hour_to day_period week_type display_type date_from date_to"
_DAY_MINUTES = 24 * 60


def _minutes(hours: float) -> int:
    """Odoo has no 24:00 on its screen, so a day's end is written 23:59."""
    return _DAY_MINUTES if round(hours * 60) >= _DAY_MINUTES - 1 else round(hours * 60)


def _clock_time(minutes: int) -> str:
    return f"{minutes // 60:02}:{minutes % 60:02}"


class Calendars:
    def __init__(self, catalog: Catalog) -> None:
        odoo, self._catalog = catalog.odoo, catalog
        self._of_company = catalog.site.company["resource_calendar_id"]
        used = [each.row["resource_calendar_id"] for each in catalog.work_centres.values()]
        rows = odoo.read(
            "resource.calendar", [*used, self._of_company], "tz two_weeks_calendar flexible_hours"
        )
        self._calendars = {row["id"]: row for row in rows}
        active = [each for each in catalog.work_centres.values() if each.row["active"]]
        zones = Counter(self._zone_of(each) for each in [*active, None] if self._calendar_of(each))
        self.zone = ZoneInfo(max(zones, key=zones.__getitem__, default="UTC"))
        """That of most work centres."""
        self._hours = defaultdict(list)
        own = [("calendar_id", "in", sorted(self._calendars))]
        for row in odoo.find("resource.calendar.attendance", own, f"{_HOURS_FIELDS} resource_id"):
            is_work = row["day_period"] != "lunch" and not row["display_type"]
            if is_work and _minutes(row["hour_from"]) < _minutes(row["hour_to"]):
                self._hours[row["calendar_id"]].append(row)

    def _calendar_of(self, centre: WorkCentre | None) -> int:
        return int(centre.row["resource_calendar_id"] if centre else self._of_company)

    def _zone_of(self, centre: WorkCentre | None) -> str:
        """Version 14 reads a calendar's hours in the work centre's own zone."""
        is_own = centre is not None and self._catalog.odoo.version == 14
        return str((centre.row if centre and is_own else self._calendars[self._calendar_of(centre)])["tz"])

    def shifts(self, centre: WorkCentre | None, first: date) -> list[Record] | None:
        """Of a work centre, or else of the company. None if it has no fixed hours."""
        calendar = self._calendars.get(self._calendar_of(centre))
        if calendar is None or calendar["flexible_hours"]:
            return None
        resources = (None, False, centre and centre.row["resource_id"])
        rows = [row for row in self._hours[calendar["id"]] if row["resource_id"] in resources]
        groups = defaultdict(list)
        for row in rows:
            is_dated = calendar["two_weeks_calendar"] or row["date_from"] or row["date_to"]
            if is_dated or self._zone_of(centre) != self.zone.key:
                for start, end in self._occurrences(calendar | {"tz": self._zone_of(centre)}, row, first):
                    groups["dates", f"{start:%H:%M}", f"{end:%H:%M}"].append(start.date().isoformat())
            else:
                start_time, end_time = (_clock_time(_minutes(row[each])) for each in ("hour_from", "hour_to"))
                groups["days", start_time, end_time].append(_WEEK[int(row["dayofweek"])])
        return [
            {sort: sorted(set(days), key=_WEEK.index if sort == "days" else None), "start": start, "end": end}
            for (sort, start, end), days in sorted(groups.items())
        ] or None

    def _occurrences(self, calendar: Record, row: Record, first: date) -> Iterator[tuple[datetime, datetime]]:
        for day in (first + timedelta(count) for count in range(-1, MAX_SHIFT_DATES - 2)):
            # Odoo's two weeks alternate from the first of January of the year 1.
            is_other_week = calendar["two_weeks_calendar"] and row["week_type"] != str(
                (day.toordinal() - 1) // 7 % 2
            )
            is_valid = (row["date_from"] or "") <= day.isoformat() <= (row["date_to"] or "9999")
            if day.weekday() == int(row["dayofweek"]) and is_valid and not is_other_week:
                midnight = datetime.combine(day, time(), ZoneInfo(calendar["tz"]))
                start, end = (
                    (midnight + timedelta(minutes=_minutes(row[each]))).astimezone(self.zone)
                    for each in ("hour_from", "hour_to")
                )
                yield start, end

    def time_off(self, start: datetime) -> dict[int | None, list[tuple[datetime, datetime]]]:
        """By work centre, and under None the company's. Odoo's bookings of work orders are no time off."""
        catalog = self._catalog
        resources = [False, *(each.row["resource_id"] for each in catalog.work_centres.values())]
        domain = [
            ("time_type", "=", "leave"),
            ("date_to", ">", text_of(start)),
            ("resource_id", "in", resources),
            *catalog.site.of_company,
        ]
        rows = catalog.odoo.find(
            "resource.calendar.leaves", domain, "calendar_id resource_id date_from date_to"
        )
        return {
            centre.id if centre else None: [
                (moment_of(row["date_from"]), moment_of(row["date_to"]))
                for row in rows
                if row["calendar_id"] in (False, self._calendar_of(centre))
                and row["resource_id"] in (False, centre and centre.row["resource_id"])
            ]
            for centre in [None, *catalog.work_centres.values()]
        }
