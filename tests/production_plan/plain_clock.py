"""A calendar read a quarter of an hour at a time. It shares no code with the product."""

from datetime import UTC, date, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class PlainClock:
    """Moments are hours since the start. Without a calendar, a period is a day."""

    def __init__(self, problem):
        self.problem, self.calendar = problem, problem.get("calendar")
        self.days_a_period = 7 if self.calendar and self.calendar.get("period") == "week" else 1
        days = range(1, problem["periods"] * self.days_a_period + 1)
        self.midnights = [24.0 * day for day in days]
        if self.calendar:
            self.zone = ZoneInfo(self.calendar.get("time_zone") or "UTC")
            start = datetime.fromisoformat(self.calendar["start"]).replace(tzinfo=self.zone)
            self.origin = start.astimezone(UTC)
            self.midnights = [self.moment(str(start.date() + timedelta(day))) for day in days]
        self.ends = [0.0, *self.midnights[self.days_a_period - 1 :: self.days_a_period]]

    def moment(self, text, day_ends=False):
        when = datetime.fromisoformat(text) + timedelta(days=day_ends and len(text) == 10)
        when = when if when.tzinfo else when.replace(tzinfo=self.zone)
        return (when.astimezone(UTC) - self.origin) / timedelta(hours=1)

    def due(self, order):
        """The moment, and whether the order has a time of day or is overdue."""
        if "period" in order:
            return self.ends[order["period"]] if order["period"] < len(self.ends) else 1e9, False
        moment = self.moment(order["due"], True)
        return max(moment, 0.0), moment <= 0 or len(order["due"]) > 10

    def _is_within(self, shifts, closures, moment):
        local = (self.origin + timedelta(hours=moment)).astimezone(self.zone)
        if any(self.moment(each["start"]) <= moment < self.moment(each["end"], True) for each in closures):
            return False
        for shift in shifts or ():
            start, end = (time.fromisoformat(shift[name].replace("24:", "00:")) for name in ("start", "end"))
            now = local.time()
            if start <= now < end if start < end else now >= start or now < end:
                day = local.date() - timedelta(days=now < start)
                by_date = (each for each in closures if len(each["start"]) == len(each["end"]) == 10)
                is_closed = any(
                    date.fromisoformat(each["start"]) <= day <= date.fromisoformat(each["end"])
                    for each in by_date
                )
                if not is_closed and (
                    DAYS[day.weekday()] in shift.get("days", ()) or str(day) in shift.get("dates", ())
                ):
                    return True
        return shifts is None

    def stretches(self, machine, cuts=()):
        """Each as [start, end, working hours, is overtime], within one day and between two cuts."""
        periods = self.problem["periods"]
        if not self.calendar:
            found = []
            for day, hours in enumerate(
                zip(
                    *(each_period(machine.get(name, 0), periods) for name in ("hours", "overtime_hours")),
                    strict=True,
                )
            ):
                turn = 24 * (day + hours[0] / (sum(hours) or 1))
                found += [[24 * day, turn, hours[0], False], [turn, 24 * day + 24, hours[1], True]]
            return [each for each in found if each[2]]
        closures, found = self.calendar.get("closures", []) + machine.get("closures", []), []
        left = list(each_period(machine.get("hours", 1e9), periods))
        moments = sorted(
            {
                *(quarter / 4 for quarter in range(round(4 * self.ends[-1]) + 1)),
                *(cut for cut in cuts if 0 < cut < self.ends[-1]),
            }
        )
        for start, end in pairwise(moments):
            is_regular = self._is_within(
                machine.get("shifts") or self.calendar.get("shifts"), closures, start
            )
            if is_regular:
                period = sum(each <= start for each in self.ends) - 1
                end = min(end, start + left[period])
                left[period] -= end - start
            if end > start and (
                is_regular or self._is_within(machine.get("overtime_shifts", []), closures, start)
            ):
                goes_on = found and found[-1][1] == start and found[-1][3] != is_regular
                if goes_on and start not in self.midnights and start not in cuts:
                    found[-1][1:3] = end, found[-1][2] + end - start
                else:
                    found.append([start, end, end - start, not is_regular])
        return found


def each_period(value, periods):
    return value if isinstance(value, list) else [value] * periods


def changeover(problem, machine, before, after):
    """Hours and cost."""
    operation, found = machine["operations"][after], []
    family = {item["id"]: item.get("family") for item in problem["items"]}
    for name, default in (("times", operation.get("setup_time", 0)), ("costs", 0)):
        if before is not None:
            default = (
                machine.get(f"family_changeover_{name}", {})
                .get(family[before], {})
                .get(family[after], default)
            )
            default = machine.get(f"changeover_{name}", {}).get(before, {}).get(after, default)
        found.append(default)
    return found[0], found[1] + operation.get("setup_cost", 0)


def step_of(problem, item):
    numbers = [each["quantity"] for each in item.get("demand", []) + item.get("receipts", [])]
    numbers.append(item.get("initial_inventory", 0))
    for machine in problem["machines"]:
        operation = machine["operations"].get(item["id"], {})
        numbers += [operation.get(name, 0) for name in ("min_lot", "max_lot", "pack_multiple")]
    return item.get("quantity_step", int(any(numbers) and all(each % 1 == 0 for each in numbers)))
