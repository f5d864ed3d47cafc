// The axis on which a schedule is drawn, and the words for a place on it.
//
// With a calendar, a place is the plant's wall clock read as if it were UTC, in milliseconds, so the viewer's time zone
// plays no part. Without one, period p spans p - 1 to p.

import { words } from "../dom.js";

export const MINUTE = 60_000, HOUR = 60 * MINUTE, DAY = 24 * HOUR;

export const OFFSET = /(Z|[+-]\d\d:\d\d)$/;
/** The place of a timestamp from the service. */
export const wallClock = (time) => Date.parse(`${time.replace(OFFSET, "")}Z`);

export const WEEKDAYS = ["Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"];
export const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
// The seconds are cut off, as a spreadsheet and the result's tables do.
const toMinute = (place) => Math.floor((place + 1) / MINUTE) * MINUTE;
export const timeOfDay = (place) => new Date(place).toISOString().slice(11, 16);

/** How many of the first `values` pass `test`, which must hold for those and for no later one. */
export function countWhile(values, test) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(values[middle])) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** `edges`: where each period begins, and the last ends. */
function axisOver(edges) {
  const count = edges.length - 1, within = (period) => Math.min(Math.max(period, 1), count);
  return {
    edges,
    count,
    start: edges[0],
    end: edges[count],
    periodAt: (place) => within(countWhile(edges, (edge) => edge <= place)),
    startOf: (period) => edges[within(period) - 1],
    endOf: (period) => edges[Math.min(Math.max(period, 0), count)],
  };
}

/** Each axis words a `period(number)`, `when(place)` something begins, `until(place)` it ends, and a `span(from, to)`. */
export function numberedAxis({ periods, time_unit: unit }) {
  const axis = axisOver(Array.from({ length: periods + 1 }, (_, passed) => passed));
  // "Week 3" reads well, and "8 hours 3" does not.
  const name = /^\p{L}+$/u.test(unit ?? "") ? words(unit) : "Period";
  const period = (number) => `${name} ${number}`;
  const when = (place) => period(axis.periodAt(place + 1e-9)), until = (place) => period(axis.periodAt(place - 1e-9));
  const span = (from, to) => (to <= from || when(from) === until(to) ? when(from) : `${when(from)} to ${axis.periodAt(to - 1e-9)}`);
  return { ...axis, hasDates: false, elapsed: (from, to) => to - from, name, period, when, until, span };
}

/** The words for a time, without its day if that is the day of the `known` one. */
export const beside = (known, time) => (known.slice(0, -5) === time.slice(0, -5) ? time.slice(-5) : time);

/** Gives the place of an instant. `calendar` is the problem's. */
function localClock({ start, time_zone: timeZone }) {
  if (!timeZone) return (instant) => instant + (OFFSET.test(start) ? wallClock(start) - Date.parse(start) : 0);
  const format = new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" });
  return (instant) => wallClock(format.format(instant).replace(" ", "T"));
}

/** Also has `dueAt(text)`, the place of a problem's date or time, and `elapsed(from, to)`, which allows for changes of the clocks. */
export function calendarAxis(edges, calendar) {
  const placeOf = localClock(calendar), offsetAt = (instant) => placeOf(instant) - instant;
  const instantOf = (place) => place - offsetAt(place - offsetAt(place));
  const dueAt = (text) => (text.length <= 10 ? Date.parse(text) + DAY : OFFSET.test(text) ? placeOf(Date.parse(text)) : wallClock(text));
  const elapsed = (from, to) => instantOf(to) - instantOf(from);
  const axis = axisOver(edges), yearOf = (place) => new Date(place).getUTCFullYear();
  const severalYears = yearOf(axis.start) !== yearOf(axis.end - 1);
  function day(place, withYear = severalYears || yearOf(place) !== yearOf(axis.start)) {
    const date = new Date(place);
    return `${WEEKDAYS[date.getUTCDay()]} ${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]}${withYear ? ` ${yearOf(place)}` : ""}`;
  }
  const when = (place) => `${day(toMinute(place))} ${timeOfDay(toMinute(place))}`;
  // What ends at midnight belongs to the day before.
  const until = (place) => (toMinute(place) % DAY ? when(place) : `${day(toMinute(place) - 1)} 24:00`);
  const span = (from, to) => (toMinute(to) <= toMinute(from) ? when(from) : `${when(from)} to ${beside(when(from), until(to))}`);
  const days = (from, to, withYear) => (day(from) === day(to - 1) ? day(from, withYear) : `${day(from)} to ${day(to - 1, withYear)}`);
  const endAtMidnight = edges.slice(1).every((edge) => edge % DAY === 0);
  const period = (number) => (endAtMidnight ? days(axis.startOf(number), axis.endOf(number)) : when(axis.startOf(number)));
  return { ...axis, hasDates: true, period, when, until, span, days, dueAt, elapsed };
}
